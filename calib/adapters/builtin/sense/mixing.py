"""A tracer at steady state under the core's transport: flushing times, and what a load adds to the water."""

import numpy as np

from model.episode import Episode
from model.grid import OUTSIDE, SECONDS_PER_DAY, Grid
from model.linear_systems import solver_of
from model.run_arrays import adjusted, resized

_NEVER = 1e6  # days
_LEAK = 1e-10  # per day. It keeps the equations of closed water solvable


class SteadyTracer:
    """Transport averaged over some `days` of an episode, at the parameter `values`, with a `loss` per day.

    The water that enters from outside holds no tracer.
    """

    def __init__(self, grid: Grid, episode: Episode, values: np.ndarray, days: slice, loss: float = _LEAK) -> None:
        grid, episode = resized(grid, episode, values)
        self._volume = grid.volume
        first, second = np.array([(face.first, face.second) for face in grid.faces]).T
        forward, backward = _passing(grid, episode, values, days)
        inner = second != OUTSIDE
        one, other = first[inner], second[inner]
        cells, lost = np.arange(grid.cells), grid.volume * loss / SECONDS_PER_DAY
        rows, columns = np.r_[first, other, other, one, cells], np.r_[first, one, other, other, cells]
        rates = np.r_[forward, -forward[inner], backward[inner], -backward[inner], lost]
        self._solve = solver_of(rates, rows, columns, grid.cells)

    def concentrations(self, loads: dict[int, float]) -> np.ndarray:
        """Give each cell's concentration, for loads by cell in concentration times m3/s."""
        released = np.zeros(len(self._volume))
        released[list(loads)] = list(loads.values())
        return self._solve(released)

    def flushing_days(self) -> float:
        """Give the mean time that the water stays: the mass of a tracer released evenly, over its rate of release."""
        days = float(np.average(self._solve(self._volume), weights=self._volume)) / SECONDS_PER_DAY
        return days if days < _NEVER else np.inf


def flows_at(episode: Episode, values: np.ndarray, days: slice) -> np.ndarray:
    """Give the flows [day, face], with the factors on them at these parameter values."""
    return adjusted(episode.flow, episode.adjustable_flows, values)[days]


def _passing(grid: Grid, episode: Episode, values: np.ndarray, days: slice) -> tuple[np.ndarray, np.ndarray]:
    """Give the mean flow each way through each face, with mixing, as model.engine.averaged.transport does for a day."""
    flow, faces = flows_at(episode, values, days), grid.faces
    exchange = np.array([face.exchange for face in faces]) if episode.exchange is None else episode.exchange[days]
    # The first two parameters of a kinetics are the factors on dispersion and on vertical mixing.
    which = [int(grid.is_vertical(face)) for face in faces]
    sides = [face.first for face in faces], [face.first if face.second == OUTSIDE else face.second for face in faces]
    factor = sum(values[episode.slots][episode.patches[days][:, side], which] for side in sides) / 2
    for column, ratio in episode.dispersion_powers.items():
        factor = factor * np.where(which, 1.0, ratio[days, None] ** values[column])
    share = np.array([face.first_distance / face.distance for face in faces])
    onward, back = np.maximum(flow, 0), np.maximum(-flow, 0)
    mixing = np.maximum(factor * exchange - onward * share - back * (1 - share), 0)
    return (mixing + onward).mean(axis=0), (mixing + back).mean(axis=0)
