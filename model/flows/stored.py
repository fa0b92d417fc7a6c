"""Volumes and flows over any steps, from records at other times. Only the records in use are read."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from model.flows.balancing import Balance
from model.grid import Grid

VALUES_AT_ONCE = 2_000_000  # in one array


class Records(Protocol):
    """Volumes at instants, and flows as means up to the next. Volumes therefore change steadily in between."""

    @property
    def seconds(self) -> np.ndarray:
        """[record] since the first."""

    def opened(self) -> AbstractContextManager[object]:
        """Keep them at hand for several readings."""

    def read(self, name: str, records: slice) -> np.ndarray:
        """Give a quantity as [record, place], in m3 and seconds.

        `volume` is by cell, `flow` and `exchange` are by face, and `speed` and `rain` by segment.
        """


class Movements(NamedTuple):
    """What the water does in consecutive steps."""

    volume: np.ndarray  # [step + 1, cell] m3
    flow: np.ndarray  # [step, face] m3/s
    exchange: np.ndarray  # [step, face] m3/s
    speed: np.ndarray  # [step, segment] m/s


@dataclass(frozen=True, eq=False)
class StoredFlows:
    grid: Grid  # with mean volumes
    records: Records
    balance: Balance
    film: np.ndarray  # [cell] m3 that stays in a cell when it dries, and is added to its volume at all times
    behind: np.ndarray  # [face, 2] the cell in line behind the first, and that beyond the second; or -1
    repeats: bool  # the last record is then the first of the next cycle

    def between(self, edges: np.ndarray) -> Movements:
        """Give the movements between these times, in seconds since the first record."""
        over = self._over(edges)
        with self.records.opened():
            volume = np.maximum(self._weighted("volume", self._at(edges, closed=self.repeats)), 0.0) + self.film
            flow, exchange, speed, rain = (self._weighted(name, over) for name in ("flow", "exchange", "speed", "rain"))
        growth = np.diff(volume, axis=0) / np.diff(edges)[:, None]
        growth[:, np.unique(self.grid.top)] -= rain
        return Movements(volume, self.balance(flow, growth), exchange, speed)

    def means(self, name: str, edges: np.ndarray, of_instants: bool = False) -> np.ndarray:
        """Give a quantity's means between these times. If it is `of_instants`, it changes steadily between records."""
        over = self._over(edges)
        if of_instants:  # an interval that is cut counts with its whole mean
            rows, records, halves = over.row, over.col, over.data / 2
            over = scipy.sparse.coo_array(
                (np.r_[halves, halves], (np.r_[rows, rows], np.r_[records, records + 1])), over.shape
            )
        with self.records.opened():
            return self._weighted(name, over)

    def at(self, name: str, times: np.ndarray) -> np.ndarray:
        """Interpolate a quantity that is recorded at instants."""
        return self._weighted(name, self._at(times, closed=False))

    def _within_records(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the record before each time, and the seconds since the first record of its cycle."""
        seconds = self.records.seconds
        times = times % seconds[-1] if self.repeats else times
        return np.clip(np.searchsorted(seconds, times, "right") - 1, 0, len(seconds) - 2), times

    def _at(self, times: np.ndarray, closed: bool) -> "scipy.sparse.coo_array":
        """Give weights [time, record]. If `closed`, the jump from the last record to the first is spread over all."""
        seconds, (before, times) = self.records.seconds, self._within_records(times)
        past = (times - seconds[before]) / np.diff(seconds)[before]
        records, weights = [before, before + 1], [1 - past, past]
        if closed:
            records += [np.zeros_like(before), np.full_like(before, len(seconds) - 1)]
            weights += [times / seconds[-1], -times / seconds[-1]]
        rows = np.tile(np.arange(len(times)), len(records))
        return scipy.sparse.coo_array(
            (np.concatenate(weights), (rows, np.concatenate(records))), (len(times), len(seconds))
        )

    def _over(self, edges: np.ndarray) -> "scipy.sparse.coo_array":
        """Give the share [step, record] of each step that lies in the interval after each record."""
        seconds = starts = self.records.seconds
        if self.repeats:
            cycles = np.arange(edges[0] // seconds[-1], edges[-1] // seconds[-1] + 1)
            starts = (seconds[-1] * cycles[:, None] + seconds[:-1]).ravel()
        cuts = np.union1d(edges, starts[(starts > edges[0]) & (starts < edges[-1])])
        step = np.searchsorted(edges, cuts[:-1], "right") - 1
        record, _ = self._within_records((cuts[1:] + cuts[:-1]) / 2)
        return scipy.sparse.coo_array(
            (np.diff(cuts) / np.diff(edges)[step], (step, record)), (len(edges) - 1, len(seconds))
        )

    def _weighted(self, name: str, weights: "scipy.sparse.coo_array") -> np.ndarray:
        """Sum the records with their weights [row, record], reading a few neighbours at a time."""
        used, by_record, total = np.unique(weights.col), scipy.sparse.csc_array(weights), None
        together = max(VALUES_AT_ONCE // len(self.grid.faces), 1)
        for run in np.split(used, np.flatnonzero(np.diff(used) > 1) + 1):
            for first in range(run[0], run[-1] + 1, together):
                part = by_record[:, (records := slice(first, min(first + together, run[-1] + 1)))].tocsr()
                values, rows = self.records.read(name, records), np.flatnonzero(np.diff(part.indptr))
                total = np.zeros((weights.shape[0], values.shape[1])) if total is None else total
                total[rows] += part[rows] @ values
        assert total is not None
        return total


class ResolvedPeriod(NamedTuple):
    """The stored flows of one episode."""

    flows: StoredFlows
    start: float  # its first midnight, in seconds since the first record
