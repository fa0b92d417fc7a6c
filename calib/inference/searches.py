"""Levenberg-Marquardt searches for the peaks of a posterior, from many starts in step, so that runs come in batches."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from calib.inference.modes import LogDensity, Mode
from calib.objective.linearisation import Slopes, log_volume

Linearise = Callable[[np.ndarray], Slopes]

_FIRST_REACH = 1.0  # in z-scores, for each unknown
_TRIAL_REACHES = np.array([2.0, 1.0, 0.4, 0.1])
_MOST_FAILURES = 4  # in a row, each with steps thirty times shorter
_SAME_PEAK, _ON_THE_FLANK = 1.0, 3.0  # standard deviations
_AS_EXPECTED = 1.0  # in log density
# A search is given up if ten times its latest gains would still leave it this far below the best.
_HOPELESS, _FEWEST_ITERATIONS = 30.0, 10


@dataclass(eq=False)
class Search:
    z_scores: np.ndarray
    log_density: float = -np.inf
    precision: np.ndarray = field(default_factory=lambda: np.empty(0))
    gradient: np.ndarray | None = None  # None after a step, until the next linearisation
    reach: float = 0.0  # the length of step that the linearised model is trusted for
    gains: list[float] = field(default_factory=list)
    settled: bool = False
    starts: int = 1  # its own, and those of the searches that have joined it

    @property
    def mode(self) -> Mode:
        return Mode(self.z_scores, self.log_density, self.settled)

    @property
    def log_mass(self) -> float:
        """The probability around it by Laplace's approximation, up to a constant. A wide peak outweighs a tall one."""
        return self.log_density + log_volume(self.precision)

    def trial_points(self, tolerance: float) -> np.ndarray:
        """Give the points to try next, or none once a full step would gain less than the `tolerance`."""
        strengths, axes = np.linalg.eigh(self.precision)
        strengths, slopes = np.maximum(strengths, 1.0), np.asarray(self.gradient) @ axes
        has_stalled = len(self.gains) >= _MOST_FAILURES and max(self.gains[-_MOST_FAILURES:]) < tolerance / 10
        self.settled = has_stalled or np.sum(slopes**2 / strengths) / 2 < tolerance
        if self.settled:
            return np.empty((0, len(slopes)))
        self.reach = min(self.reach or _FIRST_REACH * np.sqrt(len(slopes)), float(np.linalg.norm(slopes / strengths)))
        lengths = self.reach * _TRIAL_REACHES[:, None]
        # Newton's method on the inverse length finds each step's damping in a few rounds.
        damping = np.zeros_like(lengths)
        for _ in range(12):
            steps = slopes / (strengths + damping)
            length = np.linalg.norm(steps, axis=1, keepdims=True)
            rate = np.sum(steps**2 / (strengths + damping), axis=1, keepdims=True)
            damping = np.maximum(damping + (length / lengths - 1) * length**2 / rate, 0.0)
        return self.z_scores + (steps * lengths / length) @ axes.T

    def take_best(self, points: np.ndarray, densities: np.ndarray) -> None:
        """Move to the best of the trial points if it is higher, and trust steps of its length."""
        best = int(np.argmax(densities))
        self.gains.append(max(densities[best] - self.log_density, 0.0))
        if self.gains[-1]:
            self.z_scores, self.log_density, self.gradient = points[best], float(densities[best]), None
            self.reach *= 1.5 * _TRIAL_REACHES[best]
        else:
            self.reach /= 30


def climb(
    searches: list[Search],
    log_density: LogDensity,
    linearise: Linearise,
    iterations: int,
    tolerance: float,
    progress: Callable[[int], None] = lambda unsettled: None,
) -> list[Search]:
    """Advance the searches until each has settled, joined a better one or been given up. Give the rest, best first."""
    for iteration in range(iterations + 1):
        if moved := [search for search in searches if search.gradient is None]:
            slopes = linearise(np.array([search.z_scores for search in moved]))
            for search, density, gradient, precision in zip(moved, *slopes, strict=True):
                search.log_density, search.gradient, search.precision = float(density), gradient, precision
        searches = _worth_going_on(searches)
        trials = [(s, points) for s in searches if not s.settled and len(points := s.trial_points(tolerance))]
        progress(len(trials))
        if not trials or iteration == iterations:
            break
        densities = log_density(np.vstack([points for _, points in trials])).reshape(len(trials), -1)
        for (search, points), found in zip(trials, densities, strict=True):
            search.take_best(points, found)
        searches = _worth_going_on(searches)  # before those that have met are linearised again
    return searches


def _worth_going_on(searches: list[Search]) -> list[Search]:
    kept: list[Search] = []
    for search in sorted(searches, key=lambda search: -search.log_density):
        hope = search.log_density + 10 * sum(search.gains[-3:]) + _HOPELESS
        is_hopeless = bool(kept) and len(search.gains) >= _FEWEST_ITERATIONS and hope < kept[0].log_density
        if joined := next((better for better in kept if _on_one_peak(search, better)), None):
            joined.starts += search.starts
        elif not is_hopeless:
            kept.append(search)
    return kept


def _on_one_peak(one: Search, other: Search) -> bool:
    """Say whether a search is close to a better one, or fairly close and as much lower as its curvature implies."""
    apart = one.z_scores - other.z_scores
    squares = apart @ one.precision @ apart, apart @ other.precision @ apart
    is_as_expected = abs(other.log_density - one.log_density - squares[1] / 2) < _AS_EXPECTED
    return max(squares) < (_ON_THE_FLANK if is_as_expected else _SAME_PEAK) ** 2
