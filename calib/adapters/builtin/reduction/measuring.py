"""What the resolved flows show in each section: its size, its tide, its circulation and its vertical mixing."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d
from scipy.sparse import csr_array, diags_array

from calib.adapters.builtin.reduction.sections import Sections
from calib.execution.options import Progress
from calib.execution.stopping import stop_if_asked
from model.engine.resolved.arrays import DRY
from model.flows.stored import VALUES_AT_ONCE, StoredFlows
from model.grid import OUTSIDE, Face, Grid
from model.harmonics import PERIOD_HOURS
from model.layering import cut_into_layers

_HOUR = 3600.0
# Godin's filter: running means of 24, 24 and 25 hours. A plain daily mean would keep 3.5% of the tide.
_LOW_PASS = reduce(np.convolve, (np.full(hours, 1 / hours) for hours in (24, 24, 25)))
_MARGIN_DAYS = 2
_LEAST_SHARE_OF_DEPTH = 1 / 3
_LEAST_MIXING = 1e-7  # m2/s, about that of molecules and heat


@dataclass(frozen=True)
class Measured:
    """Each is by section, in metres and seconds. Those with `days` before that are tidal means."""

    days: pd.DatetimeIndex
    volume: np.ndarray
    surface: np.ndarray  # under water
    excursion: np.ndarray  # as a volume, from slack to slack
    m2: np.ndarray  # complex: that constituent of the volume that has passed upstream, from the first midnight
    speed: np.ndarray  # [day, section] that gives the section's transfer of oxygen, by O'Connor and Dobbins
    net_flow: np.ndarray  # [day, section]
    circulation: np.ndarray  # [day, section]
    vertical_mixing: np.ndarray  # [day, section]


def measure(sections: Sections, spells: list[pd.DatetimeIndex], layers: int, progress: Progress) -> Measured:
    """Measure over these runs of unbroken days."""
    days, passing = spells[0].append(spells[1:]), _passing(sections)
    sheared = passing @ diags_array(_weights_of_circulation(sections, layers))
    daily, net, circulation, moved, hours = [], [], [], [], []
    for spell in spells:
        through = []
        for flows, edges, is_wanted in _days(sections, spell):
            flow = flows.means("flow", edges).T
            through.append(np.hstack([(passing @ flow).T, (sheared @ flow).T]))
            if is_wanted:
                daily += [_daily(sections, flows, edges)]
                progress(sum(len(each[0]) for each in daily), len(days), "")
        whole, shear = np.split(np.vstack(through), 2, axis=1)
        before = _margins(sections, spell)[0]
        net.append(_at_noon(whole, before, len(spell)))
        circulation.append(_at_noon(shear, before, len(spell)))
        passed, own = -_HOUR * np.cumsum(whole, axis=0), slice(24 * before, 24 * (before + len(spell)))
        moved.append((passed - _filtered(passed))[own])
        hours.append((spell[0] - days[0]) / pd.Timedelta(hours=1) + 1 + np.arange(24 * len(spell)))

    volume, surface, transfer, mixing = map(np.vstack, zip(*daily, strict=True))
    tide, is_known = np.vstack(moved), np.isfinite(np.vstack(moved)[:, 0])
    angle = 2 * np.pi * np.concatenate(hours)[is_known] / PERIOD_HOURS["M2"]
    cosine, sine = np.linalg.lstsq(np.column_stack([np.cos(angle), np.sin(angle)]), tide[is_known])[0]
    depth = volume.mean(axis=0) / surface.mean(axis=0)
    return Measured(
        days,
        volume.mean(axis=0),
        surface.mean(axis=0),
        excursion=2 * np.sqrt(2) * tide[is_known].std(axis=0),
        m2=cosine + 1j * sine,
        speed=depth * (transfer / surface.mean(axis=0)) ** 2,
        net_flow=np.vstack(net),
        circulation=np.vstack(circulation),
        vertical_mixing=mixing,
    )


def net_outflow(sections: Sections, faces: list[int], spell: pd.DatetimeIndex) -> np.ndarray:
    """Give the flow out through some faces on each day, with the tide filtered out."""
    hourly = [flows.means("flow", edges)[:, faces].sum(axis=1) for flows, edges, _ in _days(sections, spell)]
    return _at_noon(np.concatenate(hourly)[:, None], _margins(sections, spell)[0], len(spell))[:, 0]


def _margins(sections: Sections, spell: pd.DatetimeIndex) -> tuple[int, int]:
    """Count the days before and after that the filter can have."""
    flows, start = sections.body.period_from(spell[0])
    room = np.array([start, flows.records.seconds[-1] - start]) / (24 * _HOUR) - [0, len(spell)]
    before, after = (_MARGIN_DAYS if flows.repeats else min(int(each), _MARGIN_DAYS) for each in room)
    return before, after


def _days(sections: Sections, spell: pd.DatetimeIndex) -> Iterator[tuple[StoredFlows, np.ndarray, bool]]:
    """Yield the hours' edges for a few days at a time, and whether those are of the spell or of its margins."""
    (flows, start), (before, after) = sections.body.period_from(spell[0]), _margins(sections, spell)
    together = max(VALUES_AT_ONCE // (24 * len(sections.grid.faces)), 1)
    firsts = np.unique([-before, *range(0, len(spell), together), len(spell), len(spell) + after])
    for first, stop in pairwise(firsts):
        stop_if_asked()
        yield flows, start + _HOUR * np.arange(24 * first, 24 * stop + 1), bool(0 <= first < len(spell))


def _filtered(hourly: np.ndarray) -> np.ndarray:
    """Filter out the tide. Too near either end, the result is NaN."""
    return convolve1d(hourly, _LOW_PASS, axis=0, mode="constant", cval=np.nan)


def _at_noon(hourly: np.ndarray, before: int, days: int) -> np.ndarray:
    filtered = pd.DataFrame(_filtered(hourly)).ffill().bfill().to_numpy()
    noons = 24 * (before + np.arange(days)) + 12
    return (filtered[noons - 1] + filtered[noons]) / 2


def _daily(sections: Sections, flows: StoredFlows, edges: np.ndarray) -> tuple[np.ndarray, ...]:
    """Give [day, section] the volume, the wet surface, the sum over that of sqrt(speed / depth), and the mixing."""
    grid = sections.grid
    area, volume = grid.area[np.unique(grid.top)], (grid.by_segment @ flows.at("volume", edges[1:] - _HOUR / 2).T).T
    depth = volume / area
    wet = area * (depth >= DRY)
    # A thin sheet of water on a flat is soon saturated, and so takes up far less than the formula would have it.
    least = _LEAST_SHARE_OF_DEPTH * sections.sums(volume) / np.maximum(sections.sums(wet), 1.0)
    transfer = wet * np.sqrt(flows.means("speed", edges) / np.maximum(depth, DRY + least[:, sections.of_segment]))
    by_day = (each.reshape(-1, 24, len(area)).mean(axis=1) for each in (volume, wet, transfer))

    # Floors resist one after another, and columns mix side by side.
    upper = np.flatnonzero(grid.floors >= 0)
    floors, of_segment = grid.floors[upper], grid.by_segment[:, upper]
    distance = np.array([grid.faces[face].distance for face in floors])
    mixing = np.maximum(flows.means("exchange", edges[::24])[:, floors] * distance / grid.area[upper], _LEAST_MIXING)
    column = (of_segment @ distance) / np.maximum((of_segment @ (distance / mixing).T).T, 1e-300)
    weights = (grid.by_segment @ grid.volume * (of_segment @ distance > 0))[None]
    mean_mixing = sections.sums(column * weights) / np.maximum(sections.sums(weights), 1e-300)
    return *map(sections.sums, by_day), np.maximum(mean_mixing, _LEAST_MIXING)


def _passing(sections: Sections) -> csr_array:
    """Build the matrix [section, face] that gives the flow downstream past each centre, as the mean of its edges'."""
    count, ends, openings = sections.count, sections.ends, sections.body.openings
    faces = np.flatnonzero((ends[:, 1] != OUTSIDE) & np.not_equal(*sections.of_cell[ends].T))
    places = sections.of_cell[ends[faces].T.ravel()], np.tile(faces, 2)
    leaving = csr_array((np.repeat([1.0, -1.0], len(faces)), places), (count, len(ends)))
    # What passes a section's lower edge is what leaves all the water above that edge.
    above, edges = np.zeros((count, count)), np.zeros((count, count))
    for course in reversed(sections.courses):
        own = course.sections
        above[own, own] = 1
        above[own] = np.cumsum(above[own], axis=0)
        edges[own, own] = edges[own[1:], own[:-1]] = 0.5
        if course.junction is not None:
            above[course.junction] += above[own[-1]]
    open_ends = [(sections.courses[0].sections[-1], face, 0.5) for face in openings[sections.sea]]
    for name, number in sections.heads.items():
        open_ends += [(sections.courses[number].first, face, -0.5) for face in openings[name]]
    rows, columns, halves = zip(*open_ends, strict=True)
    return csr_array(edges @ above) @ leaving + csr_array((halves, (rows, columns)), leaving.shape)


def _weights_of_circulation(sections: Sections, layers: int) -> np.ndarray:
    """Weigh each face so that the sum of the flows is the least-squares size of the core's own profile."""
    column = Grid(np.ones(1, int), np.ones(1, int), np.ones(1), np.ones(1), (Face(0, OUTSIDE),))
    profile = cut_into_layers(column, [np.full(layers, 1 / layers)]).circulating(np.ones((1, 1)))[0]
    by_cell = sections.overlaps(layers) @ profile / max(profile @ profile, 1e-300)
    return by_cell[np.where(sections.ends == OUTSIDE, sections.ends[:, :1], sections.ends)].mean(axis=1)
