"""One ensemble of emcee walkers, which goes on in segments that can be kept on file or sent to a cluster."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import emcee
import numpy as np

from calib.execution.stopping import stop_if_asked
from calib.inference.modes import LogDensity
from calib.inference.sampling.mixture import Mixture
from calib.inference.sampling.moves import Moves, emcee_moves

# Half of them fill whole blocks of lanes. More would not help in many dimensions, where no move needs the others.
WALKERS = 32
_SECONDS_PER_SEGMENT = 2.0


@dataclass(frozen=True)
class ChainSegment:
    """All that decides an ensemble's next steps."""

    positions: np.ndarray
    densities: np.ndarray
    random_state: np.ndarray  # the generator's words, its place among them, and its spare normal draw
    moves: Moves
    most_steps: int

    @property
    def key(self) -> tuple[object, ...]:
        return ("chain segment", self.positions, self.random_state, *self.moves.key, self.most_steps)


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

    Give positions [step, walker, unknown], their densities, the kind of each step, and the random state.
    """
    words, (place, has_spare, spare) = segment.random_state[:-3].astype(np.uint32), segment.random_state[-3:]
    random_state = ("MT19937", words, int(place), int(has_spare), spare)
    state = emcee.State(segment.positions, log_prob=segment.densities, random_state=random_state, copy=True)
    kinds: list[np.ndarray] = []
    sampler = _Sampler(segment, log_density, emcee_moves(segment.moves, log_density, kinds))
    deadline = time.monotonic() + _SECONDS_PER_SEGMENT
    for _ in sampler.sample(state, iterations=segment.most_steps, skip_initial_state_check=True):
        if time.monotonic() > deadline:
            break
    return sampler.get_chain(), sampler.get_log_prob(), np.array(kinds, np.int8), _as_array(sampler.random_state)


Walker = Callable[[ChainSegment], Sequence[np.ndarray]]


class Steps(NamedTuple):
    """Each is by [walker, step], or for several ensembles by [ensemble, walker, step]."""

    positions: np.ndarray
    densities: np.ndarray
    kinds: np.ndarray


class Ensemble:
    """A set of walkers with random numbers of its own. Ensembles share only their moves, so their agreement counts."""

    def __init__(self, walker: Walker, positions: np.ndarray, densities: np.ndarray, seed: int) -> None:
        self._walk, self.positions, self.densities = walker, positions, densities
        self._random_state = _as_array(np.random.RandomState(seed).get_state())

    @classmethod
    def around(cls, guess: Mixture, log_density: LogDensity, walker: Walker, seed: int) -> "Ensemble":
        """Start at draws from a guess. One whose run fails moves towards its mode."""
        random = np.random.RandomState(seed)
        positions = guess.draw(WALKERS, random)
        centres, densities = guess.centres[guess.standardised(positions)[1].argmax(axis=0)], log_density(positions)
        for _ in range(30):
            if not (failed := ~np.isfinite(densities)).any():
                break
            positions[failed] = (positions[failed] + centres[failed]) / 2
            densities[failed] = log_density(positions[failed])
        return cls(walker, positions, densities, random.randint(2**31))

    def advance(self, moves: Moves, steps: int) -> Steps:
        """Take steps with the moves held fixed."""
        segments = []
        while steps:
            stop_if_asked()
            *taken, self._random_state = self._walk(
                ChainSegment(self.positions, self.densities, self._random_state, moves, steps)
            )
            self.positions, self.densities = taken[0][-1].copy(), taken[1][-1].copy()
            segments.append(taken)
            steps -= len(taken[0])
        return Steps(*(np.concatenate(part).swapaxes(0, 1) for part in zip(*segments, strict=True)))

    def move_to(self, positions: np.ndarray, densities: np.ndarray, moving: np.ndarray) -> None:
        """Put the walkers that are `moving` in their new places."""
        self.positions[moving], self.densities[moving] = positions[moving], densities[moving]

    def rescue(self, sound: np.ndarray, modes: np.ndarray) -> None:
        """Move each walker that is not `sound` on to one of its own mode that is, if there is one."""
        for mode in np.unique(modes[~sound]):
            lost, donors = (np.flatnonzero((modes == mode) & mask) for mask in (~sound, sound))
            if len(donors):
                donors = np.resize(donors, len(lost))
                self.positions[lost], self.densities[lost] = self.positions[donors], self.densities[donors]
