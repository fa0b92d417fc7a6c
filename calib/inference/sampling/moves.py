"""How walkers move. Each move only proposes: the real model decides every acceptance."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import emcee
import numpy as np

from calib.inference.modes import LogDensity
from calib.inference.sampling.mixture import Mixture

# The kinds of step under a mixture. Of size 1, a step forgets where it began. A leap may land in any part.
SIZES = np.array([1.0, 0.15, 0.85, 0.65, 0.5, 0.35, 0.25, 0.16, 0.1, 0.05, 0.02])
INDEPENDENT, LEAP = 0, 1
THROUGH_SURROGATE, DIFFERENTIAL = len(SIZES), len(SIZES) + 1
KINDS = len(SIZES) + 2
_FLOOR = -1e12
# Steps on a surrogate are many small calls of NumPy. Threads that take them at once spend half their time on the GIL.
_ONE_AT_A_TIME = threading.Lock()

# Makes a cheap approximation of the density that it is given. It holds no model itself, so it can travel.
Surrogate = Callable[[Any], LogDensity]


@dataclass(frozen=True)
class Moves:
    """All that a warm-up chooses."""

    mixture: Mixture
    step_shares: np.ndarray  # among the SIZES
    differential_share: float = 0.0
    surrogate: Surrogate | None = None
    surrogate_share: float = 0.0
    surrogate_steps: int = 0

    @property
    def key(self) -> tuple[object, ...]:
        shares = (self.step_shares, self.differential_share, self.surrogate_share, self.surrogate_steps)
        return (self.mixture.weights, self.mixture.centres, self.mixture.covariances, *shares)


def mixture_step(
    mixture: Mixture, shares: np.ndarray, points: np.ndarray, random: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Propose a step for each point that leaves the mixture unchanged. Give the log Hastings ratios, and the kinds.

    A point takes the coordinates of a part that is likely there, so it follows the local curvature. Its step is
    Crank-Nicolson's, in the form for a Student-t (Grumitt, Karamanis and Seljak, 2024). Where the posterior matches the
    mixture, as in all directions that the data do not inform, it costs no acceptance, whatever the dimension.
    """
    count, size = points.shape
    kinds = np.cumsum(shares)[:-1].searchsorted(random.random_sample((count,)))
    standard, densities = mixture.standardised(points)
    parts = np.argmax(densities + random.gumbel(size=densities.shape), axis=0)
    standard, sizes = standard[parts, np.arange(count)], SIZES[kinds, None]
    stretch = (mixture.degrees + np.sum(standard**2, axis=1)) / random.chisquare(mixture.degrees + size, count)
    stretch = np.where(kinds == INDEPENDENT, mixture.degrees / random.chisquare(mixture.degrees, count), stretch)
    moved = np.sqrt(1 - sizes**2) * standard + sizes * np.sqrt(stretch)[:, None] * random.standard_normal(points.shape)
    proposed = mixture.placed(moved, np.where(kinds <= LEAP, mixture.any_parts(count, random), parts))
    return proposed, np.logaddexp.reduce(densities) - mixture.log_density(proposed), kinds


def surrogate_steps(
    moves: Moves, surrogate: LogDensity, points: np.ndarray, random: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """Propose where many steps on the surrogate lead (delayed acceptance). Give the log Hastings ratios too.

    Those steps are reversible for the surrogate, so the ratio of the true density to it corrects them exactly.
    """
    here = first = np.maximum(surrogate(points), _FLOOR)
    for _ in range(moves.surrogate_steps):
        proposed, ratios, _ = mixture_step(moves.mixture, moves.step_shares, points, random)
        there = np.maximum(surrogate(proposed), _FLOOR)
        accepted = there - here + ratios > -random.standard_exponential(len(points))
        points, here = np.where(accepted[:, None], proposed, points), np.where(accepted, there, here)
    return points, first - here


class _Differential(emcee.moves.DEMove):
    def __init__(self, kinds: list[np.ndarray]) -> None:
        super().__init__()
        self._kinds = kinds

    def propose(self, model: object, state: emcee.State) -> tuple[emcee.State, np.ndarray]:
        self._kinds.append(np.full(len(state.coords), DIFFERENTIAL))
        return super().propose(model, state)


def emcee_moves(moves: Moves, log_density: LogDensity, kinds: list[np.ndarray]) -> list[tuple[Any, float]]:
    """Give the moves with their shares, as emcee takes them. Each adds its walkers' kinds of step to `kinds`."""
    surrogate = moves.surrogate(log_density) if moves.surrogate else log_density

    def plain(points: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        proposed, ratios, own = mixture_step(moves.mixture, moves.step_shares, points, random)
        kinds.append(own)
        return proposed, ratios

    def delayed(points: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        kinds.append(np.full(len(points), THROUGH_SURROGATE))
        with _ONE_AT_A_TIME:
            return surrogate_steps(moves, surrogate, points, random)

    return [
        (emcee.moves.MHMove(plain), 1 - moves.surrogate_share - moves.differential_share),
        (emcee.moves.MHMove(delayed), moves.surrogate_share),
        (_Differential(kinds), moves.differential_share),
    ]
