"""Finds where a failed run went wrong: which state, in which cell, and through which flux."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from model.declarations import Flux, Kinetics
from model.engine.arrays import ABSURD, LEAST_ALLOWED
from model.episode import Episode
from model.evaluation import contributions
from model.grid import Grid
from model.run_arrays import environment_of, rates_of

# A flux is blamed for a state's runaway if it explains at least this share of the last change.
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Fault:
    """The state and cell in which a run went wrong, and the flux to blame."""

    state: str
    cell: int
    problem: str  # what became of the state, such as "became negative"
    flux: str | None  # None if the fluxes are too small to explain it
    rate: float  # that flux's, just before


def find_fault(
    kinetics: Kinetics, grid: Grid, episode: Episode, values: np.ndarray, day: int, history: np.ndarray
) -> Fault | None:
    """Find the state, cell and flux at fault on one day of a failed run.

    `history` is [moment, state, cell], evenly from that midnight to the next. Return None if a state is already unsound
    at the start, or if all are sound throughout.
    """
    is_sound = np.array([((states >= LEAST_ALLOWED) & (states < ABSURD)).all() for states in history])
    if is_sound.all() or not is_sound[0]:
        return None
    moment, step = int(is_sound.argmin()), 1 / (len(history) - 1)
    before, after, setting = (
        history[moment - 1],
        history[moment],
        _Setting(kinetics, grid, episode, values, day, history[0]),
    )
    with np.errstate(all="ignore"):
        fluxes, changes = setting.at(before)
        if not np.isnan(after).any():
            return _runaway(fluxes, changes, after, (after - before) / step)
        # Transport spreads a NaN everywhere within a step, so follow the reactions alone until one appears.
        tendencies = np.array([sum(each.values(), np.zeros(grid.cells)) for each in changes.values()])
        trend = (before - history[max(moment - 2, 0)]) / step
        for water in (before, *(before + slope * step * 2.0**n for n in range(4) for slope in (trend, tendencies))):
            if fault := _undefined_flux(*setting.at(np.maximum(water, 0))):
                return fault
        return _runaway(
            fluxes, changes, np.where(np.isnan(after), np.abs(tendencies), -1.0), tendencies, "stopped being a number"
        )


class _Setting:
    def __init__(
        self, kinetics: Kinetics, grid: Grid, episode: Episode, values: np.ndarray, day: int, midnight: np.ndarray
    ) -> None:
        self._kinetics, self._at_top, days = kinetics, grid.top == np.arange(grid.cells), slice(day, day + 1)
        self._rates = rates_of(kinetics, episode, days, values)
        self._env = environment_of(grid, episode, days, values, self._water(midnight))

    def at(self, states: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, dict[str, np.ndarray]]]:
        """Give each flux's rate, and its contribution to each state, as [cell]."""
        fluxes: list[Flux] = list(self._kinetics.fluxes(self._water(states), self._rates, self._env))
        changes = contributions(self._kinetics, fluxes, self._env, self._at_top)

        def by_cell(value: np.ndarray) -> np.ndarray:
            return np.broadcast_to(value, (1, len(self._at_top)))[0]

        by_state = {state: {flux: by_cell(change) for flux, change in each.items()} for state, each in changes.items()}
        return {flux.name: by_cell(flux.rate) for flux in fluxes}, by_state

    def _water(self, states: np.ndarray) -> SimpleNamespace:
        names = (state.name for state in self._kinetics.all_states)
        return SimpleNamespace(**dict(zip(names, states[:, None], strict=True)))


def _undefined_flux(rates: dict[str, np.ndarray], changes: dict[str, dict[str, np.ndarray]]) -> Fault | None:
    for flux, rate in rates.items():
        for state, by_flux in changes.items():
            if flux in by_flux and len(cells := np.flatnonzero(~np.isfinite(by_flux[flux]))):
                return Fault(state, int(cells[0]), "stopped being a number", flux, float(rate[cells[0]]))
    return None


def _runaway(
    rates: dict[str, np.ndarray],
    changes: dict[str, dict[str, np.ndarray]],
    after: np.ndarray,
    change_per_day: np.ndarray,
    problem: str | None = None,
) -> Fault:
    """Take the state and cell that lie farthest out in `after`, and the flux that pushed them there most."""
    sign = -1 if problem is None and after.max() < ABSURD else 1
    index, cell = map(int, np.unravel_index(np.argmax(sign * after), after.shape))
    state = list(changes)[index]
    pushes = {flux: abs(change[cell]) if problem else sign * change[cell] for flux, change in changes[state].items()}
    problem = problem or (f"passed {ABSURD:,.0f}" if sign > 0 else "became negative")
    flux = max(pushes, key=pushes.__getitem__, default=None)
    if flux is None or not pushes[flux] >= _LEAST_SHARE * abs(change_per_day[index, cell]):
        return Fault(state, cell, problem, None, np.nan)
    return Fault(state, cell, problem, flux, float(rates[flux][cell]))
