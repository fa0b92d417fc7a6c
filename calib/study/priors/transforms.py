"""Maps from a z-score to the same quantile of a prior, singly or for many priors at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads its special functions when they are first used

FromZScore = Callable[[np.ndarray], np.ndarray]
Array = np.ndarray

# Beyond these, a probability near one has lost its digits, and one near zero is about to underflow.
_FAR_Z_SCORE, _TINY_PROBABILITY = 5.5, 1e-250


@dataclass(frozen=True)
class Transform:
    """A map from z-scores to a prior's values.

    `numbers` are its ends, a change of unit, and the shape's constants. Each may have a column for each prior.
    A shape that is a cut normal also gets the constants that follow from the ends of its `cut`.
    """

    shape: Callable[..., Array]
    numbers: Array
    cut: tuple[float, float] | None = None

    @cached_property
    def all_numbers(self) -> Array:
        return np.append(self.numbers, _cut(*self.cut)) if self.cut else self.numbers

    def __call__(self, z_scores: Array) -> Array:
        low, high, offset, factor, *constants = self.all_numbers
        return offset + factor * np.minimum(np.maximum(self.shape(z_scores, *constants), low), high)


class JointTransform:
    """A map from z-scores [..., prior] to the values of many priors.

    Priors of one shape go together, since a sampler's small batches pay by the call.
    """

    def __init__(self, transforms: Sequence[FromZScore]) -> None:
        alike: dict[Callable[..., Array], dict[int, Array]] = {}
        self._parts: list[tuple[int | list[int], FromZScore]] = []
        for column, each in enumerate(transforms):
            if isinstance(each, Transform):
                alike.setdefault(each.shape, {})[column] = each.all_numbers
            else:
                self._parts.append((column, each))
        for shape, numbers in alike.items():
            self._parts.append((list(numbers), Transform(shape, np.column_stack(list(numbers.values())))))

    def __call__(self, z_scores: Array) -> Array:
        values = np.empty(z_scores.shape)
        for columns, transform in self._parts:
            values[..., columns] = transform(z_scores[..., columns])
        return values


def _fixed(z: Array, value: Array) -> Array:
    return np.full(np.shape(z), value)


def _same(z: Array) -> Array:
    return z


UNCHANGED = Transform(_same, np.array([-math.inf, math.inf, 0.0, 1.0]))


def _uniform(z: Array, low: Array, high: Array) -> Array:
    return low + (high - low) * scipy.special.ndtr(z)


def _loguniform(z: Array, low: Array, high: Array) -> Array:
    return low * (high / low) ** scipy.special.ndtr(z)


def _beta(z: Array, low: Array, high: Array, alpha: Array, beta: Array) -> Array:
    share = scipy.special.betaincinv(alpha, beta, scipy.special.ndtr(z))
    if np.any(is_far := z > _FAR_Z_SCORE):
        share = np.where(is_far, 1 - scipy.special.betaincinv(beta, alpha, scipy.special.ndtr(-z)), share)
    return low + (high - low) * share


def cut_normal(z: Array, sign: Array, low: Array, high: Array, under: Array, over: Array, mass: Array) -> Array:
    """Give the quantile of a standard normal that is cut off at `low` and `high`. The constants are as from `_cut`."""
    below, above = under + mass * scipy.special.ndtr(sign * z), over + mass * scipy.special.ndtr(-sign * z)
    tail = np.minimum(below, above)
    distance = scipy.special.ndtri(tail)
    if np.any(is_far := tail < _TINY_PROBABILITY):
        beyond_cut = scipy.special.log_ndtr(np.where(below < above, low, -high))
        log_tail = np.logaddexp(beyond_cut, np.log(mass) + scipy.special.log_ndtr(-np.abs(z)))
        distance = np.where(is_far, scipy.special.ndtri_exp(log_tail), distance)
    return sign * np.minimum(np.maximum(np.copysign(distance, below - above), low), high)


def _normal(z: Array, mean: Array, sd: Array, *cut: Array) -> Array:
    return mean + sd * cut_normal(z, *cut)


def _lognormal(z: Array, median: Array, log_sd: Array) -> Array:
    with np.errstate(over="ignore"):  # a search may try any z-score, and infinity fails the run
        return median * np.exp(log_sd * z)


def _cut_lognormal(z: Array, median: Array, log_sd: Array, *cut: Array) -> Array:
    return _lognormal(cut_normal(z, *cut), median, log_sd)


def _cut(low: float, high: float) -> tuple[float, ...]:
    """Give the constants of a standard normal cut to [low, high], mirrored to where probabilities keep digits."""
    sign, low, high = (-1.0, -high, -low) if low > 0 else (1.0, low, high)
    under, over, below_high = scipy.special.ndtr([low, -high, high])
    return sign, low, high, under, over, below_high - under


def transform_for(family: str, n: dict[str, float], offset: float, factor: float) -> Transform:
    """Build the transform from a prior's numbers `n`, and the change from their unit to the parameter's."""
    positive = {"sd", "median", "log_sd", "alpha", "beta"} | ({"low"} if family == "loguniform" else set())
    if wrong := [key for key in n if key in positive and n[key] <= 0]:
        raise ValueError(f"{wrong[0]} must be above zero")
    low = n.get("low", 0.0 if family in ("beta", "lognormal") else -math.inf)
    high = n.get("high", 1.0 if family == "beta" else math.inf)
    if low >= high or (family == "lognormal" and low < 0):
        raise ValueError("low must be below high" if low >= high else "low must not be negative")

    def of(shape: Callable[..., Array], *constants: float, cut: tuple[float, float] | None = None) -> Transform:
        if cut and not (math.erf(cut[1] / math.sqrt(2)) - math.erf(cut[0] / math.sqrt(2))) / 2 > 1e-12:
            raise ValueError("low and high leave almost none of the distribution")
        return Transform(shape, np.array([low, high, offset, factor, *constants], dtype=float), cut)

    if family == "fixed":
        return of(_fixed, n["value"])
    if family in ("uniform", "loguniform"):
        return of(_uniform if family == "uniform" else _loguniform, low, high)
    if family == "beta":
        return of(_beta, low, high, n["alpha"], n["beta"])
    if family == "lognormal" and (low, high) == (0, math.inf):
        return of(_lognormal, n["median"], n["log_sd"])
    if family == "lognormal":
        ends = [math.log(end / n["median"]) / n["log_sd"] if end else -math.inf for end in (low, high)]
        return of(_cut_lognormal, n["median"], n["log_sd"], cut=(ends[0], ends[1]))
    return of(_normal, n["mean"], n["sd"], cut=((low - n["mean"]) / n["sd"], (high - n["mean"]) / n["sd"]))
