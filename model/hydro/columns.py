"""Cuts each segment of a channel into columns side by side, and joins them by edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from model.engine.averaged.elimination import Plan, plan_elimination
from model.engine.hydro.arrays import ACROSS, ALONG, Mesh
from model.engine.packing import floats, indices


def parabola(strips: int) -> np.ndarray:
    """Give the mean depths of equal strips of a parabolic section, whose own mean is 1."""
    edges = np.linspace(-1, 1, strips + 1)
    return 1.5 * (1 - np.diff(edges**3) / (3 * np.diff(edges)))


class OpenEnd(NamedTuple):
    segment: int
    is_upstream: bool


class _Edge(NamedTuple):
    first: int
    second: int
    width: float
    axis: int
    lever: tuple[float, float]
    behind: tuple[int, int]
    is_in_line: bool = True


@dataclass(frozen=True, eq=False)
class Columns:
    """Segments count from 0, and a segment's columns from its right bank, looking downstream."""

    segment_length: np.ndarray  # m
    segment_width: np.ndarray
    depths: Sequence[np.ndarray]  # for each segment, its columns' depths below mean level
    reaches: Sequence[tuple[np.ndarray, int | None]]  # the segments from upstream, and the one that the last joins
    open_ends: Sequence[OpenEnd]

    @cached_property
    def strips(self) -> np.ndarray:
        return np.array([len(each) for each in self.depths])

    @cached_property
    def segment(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.strips)), self.strips)

    @cached_property
    def strip(self) -> np.ndarray:
        return np.concatenate([np.arange(count) for count in self.strips])

    @cached_property
    def width(self) -> np.ndarray:
        return (self.segment_width / self.strips)[self.segment]

    @cached_property
    def length(self) -> np.ndarray:
        return self.segment_length[self.segment]

    def of(self, segment: int) -> np.ndarray:
        return np.flatnonzero(self.segment == segment)

    def bed(self, depth_factor: np.ndarray, relief: np.ndarray) -> np.ndarray:
        """Give the depths under these parameters, which are [..., column]."""
        depth, mean = np.concatenate(self.depths), np.array([each.mean() for each in self.depths])[self.segment]
        return depth_factor * (mean + relief * (depth - mean))

    @cached_property
    def packed(self) -> tuple[Mesh, Plan, int]:
        """The mesh, the plan that solves for its levels, and the size of their matrix."""
        inner = list(self._inner_edges())
        outer = [(n, edge) for n, end in enumerate(self.open_ends) for edge in self._open_edges(end)]
        by_field: list[Any] = [np.array(each) for each in zip(*inner, *(edge for _, edge in outer), strict=True)]
        edges = _Edge(*by_field)
        plan, entries = plan_elimination(len(self.segment), [edge[:2] for edge in inner])
        mesh = Mesh(
            area=floats(self.width * self.length),
            first=indices(edges.first),
            second=indices(edges.second),
            boundary=indices([n for n, _ in outer]),
            width=floats(edges.width),
            length=floats(np.abs(edges.lever).sum(axis=1)),
            axis=indices(edges.axis),
            lever=floats(edges.lever),
            is_in_line=np.array(edges.is_in_line),
            behind=indices(edges.behind),
            entries=indices([(entries[one, other], entries[other, one]) for one, other, *_ in inner]).reshape(-1, 2),
        )
        return mesh, plan, len(entries)

    def _inner_edges(self) -> Iterator[_Edge]:
        for segment in range(len(self.strips)):
            row = self.of(segment)
            half, beside = self.width[row[0]] / 2, np.r_[row[0], row, row[-1]].tolist()
            for before, one, other, beyond in zip(beside, beside[1:], beside[2:], beside[3:], strict=False):
                yield _Edge(one, other, self.segment_length[segment], ACROSS, (half, half), (before, beyond))
        for segments, junction in self.reaches:
            line = [segments[0], *segments, segments[-1]]
            for four in zip(line, line[1:], line[2:], line[3:], strict=False):
                yield from self._edges_between(*four)
            if junction is not None:
                bank = int(self.of(junction)[0])
                for one in self.of(segments[-1]).tolist():
                    yield _Edge(one, bank, self.width[one], ALONG, (self.length[one] / 2, 0.0), (one, bank), False)

    def _edges_between(self, before: int, upper: int, lower: int, beyond: int) -> Iterator[_Edge]:
        """Two columns are joined wherever their shares of the width overlap."""
        cuts = np.union1d(*(np.linspace(0, 1, self.strips[each] + 1).round(12) for each in (upper, lower)))
        width, lever = self.segment_width[[upper, lower]].mean(), self.segment_length[[upper, lower]] / 2
        for middle, share in zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), strict=True):
            at = [int(self.of(each)[int(middle * self.strips[each])]) for each in (before, upper, lower, beyond)]
            yield _Edge(at[1], at[2], share * width, ALONG, (lever[0], lever[1]), (at[0], at[3]))

    def _open_edges(self, end: OpenEnd) -> Iterator[_Edge]:
        for one in self.of(end.segment).tolist():
            lever = self.length[one] / (-2 if end.is_upstream else 2)
            yield _Edge(one, one, self.width[one], ALONG, (lever, 0.0), (one, one), False)
