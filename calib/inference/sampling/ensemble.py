"""One ensemble of emcee walkers: mostly independence proposals, with some differential evolution."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import emcee
import numpy as np

from calib.inference.modes import LogDensity

_TAIL_DEGREES = 10
_INDEPENDENCE_SHARE = 0.8
# Below this acceptance the proposal does not resemble the target, and differential evolution takes the lead.
POOR_ACCEPTANCE = 0.05
_CANDIDATES = 96
_FLOOR = -1e12
_SECONDS_PER_SEGMENT = 2.0

# Makes a cheap approximation of the density that it is given. It holds no model itself, so it can travel.
Surrogate = Callable[[Any], LogDensity]


class StudentProposal:
    """A multivariate Student-t that ignores where a walker is. Its tails are heavier than any posterior's."""

    def __init__(self, centre: np.ndarray, covariance: np.ndarray) -> None:
        self.centre, self.covariance = centre, covariance
        self._root = np.linalg.cholesky(covariance)
        # A triangular solve would wake the threads of BLAS, which then crowd out the model.
        self._whitening = np.linalg.inv(self._root)

    def draw(self, count: int, random: np.random.RandomState) -> np.ndarray:
        stretch = np.sqrt(_TAIL_DEGREES / random.chisquare(_TAIL_DEGREES, (count, 1)))
        return self.centre + stretch * random.standard_normal((count, len(self.centre))) @ self._root.T

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Give the log density at each point, up to a constant."""
        distance = np.sum(((points - self.centre) @ self._whitening.T) ** 2, axis=1)
        return -(_TAIL_DEGREES + len(self.centre)) / 2 * np.log1p(distance / _TAIL_DEGREES)

    def __call__(self, walkers: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        """Propose a point for each walker, with the log Hastings ratio, as emcee's `MHMove` expects."""
        proposed = self.draw(len(walkers), random)
        return proposed, self.log_density(walkers) - self.log_density(proposed)


class _SurrogateProposal:
    """A proposal filtered by a surrogate.

    Each walker picks among its own place and several draws, in proportion to the surrogate's importance weights. That
    step is reversible for the surrogate, so the ratio of the true density to the surrogate corrects it exactly.
    """

    def __init__(self, source: StudentProposal, surrogate: LogDensity) -> None:
        self._source, self._surrogate = source, surrogate

    def __call__(self, walkers: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        count, dimension = walkers.shape
        points = np.vstack([walkers, self._source.draw(count * _CANDIDATES, random)])
        guessed = np.maximum(self._surrogate(points), _FLOOR).reshape(-1, count)
        weights = guessed - self._source.log_density(points).reshape(-1, count)
        picked = np.argmax(weights + random.gumbel(size=weights.shape), axis=0), np.arange(count)
        return points.reshape(-1, count, dimension)[picked], guessed[0] - guessed[picked]


class _CountingMove(emcee.moves.MHMove):
    def __init__(self, proposal: StudentProposal | _SurrogateProposal) -> None:
        super().__init__(proposal)
        self.accepted: list[float] = []

    def propose(self, model: object, state: emcee.State) -> tuple[emcee.State, np.ndarray]:
        before = state.coords.copy()
        state, accepted = super().propose(model, state)
        self.accepted.append(np.any(state.coords != before, axis=1).mean())
        return state, accepted


@dataclass(frozen=True)
class ChainSegment:
    """All that decides an ensemble's next steps."""

    positions: np.ndarray
    densities: np.ndarray
    random_state: np.ndarray  # the generator's words, its place among them, and its spare normal draw
    proposal: StudentProposal
    surrogate: Surrogate | None
    independence_share: float
    most_steps: int

    @property
    def key(self) -> tuple[object, ...]:
        moves = (self.proposal.centre, self.proposal.covariance, self.independence_share, bool(self.surrogate))
        return ("chain segment", self.positions, self.random_state, *moves, self.most_steps)


class _Sampler(emcee.EnsembleSampler):
    """emcee's sampler, with the density called directly.

    emcee's own evaluation unpacks walker by walker, and prints a traceback even for a plain request to stop.
    """

    def __init__(self, segment: ChainSegment, log_density: LogDensity, moves: list[tuple[Any, float]]) -> None:
        super().__init__(*segment.positions.shape, log_density, moves=moves, vectorize=True)
        self._log_density = log_density

    def compute_log_prob(self, coords: np.ndarray) -> tuple[np.ndarray, None]:
        densities = self._log_density(coords)
        if np.isnan(densities).any():
            raise ValueError("A log density is NaN.")
        return densities, None


def _as_array(random_state: Any) -> np.ndarray:
    return np.array([*random_state[1], *random_state[2:]], dtype=float)


def walk(log_density: LogDensity, segment: ChainSegment) -> Sequence[np.ndarray]:
    """Advance a chain segment by a few seconds, or by its `most_steps`. Where it ends has no effect on the chain.

    Give positions [step, walker, unknown], their densities, the independence moves' acceptance, and the random state.
    """
    words, (place, has_spare, spare) = segment.random_state[:-3].astype(np.uint32), segment.random_state[-3:]
    random_state = ("MT19937", words, int(place), int(has_spare), spare)
    state = emcee.State(segment.positions, log_prob=segment.densities, random_state=random_state, copy=True)
    filtered = segment.surrogate and _SurrogateProposal(segment.proposal, segment.surrogate(log_density))
    independence = _CountingMove(filtered or segment.proposal)
    moves = [(independence, segment.independence_share), (emcee.moves.DEMove(), 1 - segment.independence_share)]
    sampler = _Sampler(segment, log_density, moves)
    deadline = time.monotonic() + _SECONDS_PER_SEGMENT
    for _ in sampler.sample(state, iterations=segment.most_steps, skip_initial_state_check=True):
        if time.monotonic() > deadline:
            break
    return sampler.get_chain(), sampler.get_log_prob(), np.array(independence.accepted), _as_array(sampler.random_state)


Walker = Callable[[ChainSegment], Sequence[np.ndarray]]


class Ensemble:
    """A set of coupled walkers, with its own proposal and random numbers.

    It shares nothing with other ensembles but its starting guess and any surrogate, so that their agreement means
    something.
    """

    def __init__(self, log_density: LogDensity, walk: Walker, guess: StudentProposal, walkers: int, seed: int) -> None:
        self._walk, self._proposal = walk, guess
        self._independence_share = _INDEPENDENCE_SHARE
        self.surrogate: Surrogate | None = None
        self.acceptance = 0.0  # of independence proposals, in the latest steps
        random = np.random.RandomState(seed)
        positions = StudentProposal(guess.centre, 2 * guess.covariance).draw(walkers, random)
        densities = log_density(positions)
        for _ in range(30):
            if not (failed := ~np.isfinite(densities)).any():
                break
            positions[failed] = (positions[failed] + guess.centre) / 2
            densities[failed] = log_density(positions[failed])
        self._positions, self._densities, self._random_state = positions, densities, _as_array(random.get_state())

    def advance(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Take steps with the moves held fixed. Give positions [walker, step, unknown] and their log densities."""
        segments, moves = [], (self._proposal, self.surrogate, self._independence_share)
        while steps:
            positions, densities, accepted, self._random_state = self._walk(
                ChainSegment(self._positions, self._densities, self._random_state, *moves, steps)
            )
            self._positions, self._densities = positions[-1].copy(), densities[-1].copy()
            segments.append((positions, densities, accepted))
            steps -= len(positions)
        positions, densities, accepted = map(np.concatenate, zip(*segments, strict=True))
        self.acceptance = float(accepted.mean()) if len(accepted) else self.acceptance
        return positions.swapaxes(0, 1), densities.T

    def warm_up(self, steps: int) -> np.ndarray:
        """Take steps and refit the proposal to them. Give the points used, which are not posterior draws."""
        positions, densities = (part[:, steps // 3 :] for part in self.advance(steps))
        points = positions[self._rescue_stragglers(densities.mean(axis=1))].reshape(-1, positions.shape[-1])
        # A little of the old covariance keeps the new one full rank after few accepted moves.
        kept = points.shape[1] / (points.shape[1] + len(np.unique(points, axis=0)))
        covariance = (1 - kept) * np.atleast_2d(np.cov(points.T)) + kept * self._proposal.covariance
        self._proposal = StudentProposal(points.mean(axis=0), covariance)
        poor = self.acceptance < POOR_ACCEPTANCE
        self._independence_share = 1 - _INDEPENDENCE_SHARE if poor else _INDEPENDENCE_SHARE
        return points

    def _rescue_stragglers(self, mean_density: np.ndarray) -> np.ndarray:
        """Move walkers that are far below the rest in density on to others. Say which ones were sound."""
        dimension = self._positions.shape[1]
        # The log density of a Gaussian varies by sqrt(dimension / 2) among its draws.
        sound = mean_density > np.median(mean_density) - 5 - 4 * np.sqrt(dimension / 2)
        donors = np.resize(np.flatnonzero(sound), np.count_nonzero(~sound))
        self._positions[~sound] = self._positions[donors]
        self._densities[~sound] = self._densities[donors]
        return sound
