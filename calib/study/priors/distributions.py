"""Prior distributions, as maps from a z-score (a standard normal coordinate) to a parameter's value.

Samplers work on the z-scores. There every prior is exactly N(0, 1), which takes care of bounds and Jacobian.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from calib.data.values.units import convert
from calib.errors import InputError
from calib.study.priors.transforms import FromZScore, transform_for
from calib.study.schema.priors import Prior

_NEEDS = {
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "truncated_normal": ("mean", "sd"),
    "lognormal": ("median", "log_sd"),
    "beta": ("alpha", "beta"),
    "fixed": ("value",),
}
_MAY_HAVE_ENDS = {"truncated_normal", "lognormal", "beta"}
_WORDS = {"distribution", "unit", "rationale", "source", "by", "spread"}
# An unbounded prior may leave this much of itself outside a parameter's bounds: 5 standard deviations.
_NEGLIGIBLE_Z_SCORE = 5.0


@cache
def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    return np.polynomial.hermite_e.hermegauss(150)


@dataclass(frozen=True)
class Distribution:
    from_z_score: FromZScore
    description: str
    rationale: str
    is_fixed: bool
    ends: tuple[float, float] = (-math.inf, math.inf)  # where the user cut it off
    support: tuple[float, float] = (-math.inf, math.inf)  # the same, with the ends that its family has anyway

    def at(self, z_score: float) -> float:
        """Give the parameter's value at a z-score."""
        return float(self.from_z_score(np.array(z_score)))

    @cached_property
    def median(self) -> float:
        return self.at(0)

    @cached_property
    def variance(self) -> float:
        z_scores, weights = _quadrature()
        return float(np.cov(self.from_z_score(z_scores), aweights=weights, bias=True))


@dataclass(frozen=True)
class Unknown:
    unit: str
    meaning: str
    prior: Distribution
    error_key: str | None = None  # for an error term, its key under `errors`, such as "scale" or "station_bias"


def build_distribution(prior: Prior, unit: str, bounds: tuple[float, float], place: str) -> Distribution:
    """Build the prior in the parameter's `unit`, and check it against the parameter's `bounds`."""
    family = prior.distribution
    numbers = prior.model_dump(exclude=_WORDS, exclude_none=True)
    allowed = _NEEDS[family] + (("low", "high") if family in _MAY_HAVE_ENDS else ())
    remedy = f"A {family} prior takes {', '.join(allowed)}."
    if stray := [key for key in numbers if key not in allowed]:
        raise InputError(place, f'"{stray[0]}" has no meaning for this prior.', remedy)
    if lacking := [key for key in _NEEDS[family] if key not in numbers]:
        raise InputError(place, f'The key "{lacking[0]}" is missing.', remedy)
    offset, one = convert(np.array([0.0, 1.0]), prior.unit or unit, unit, place)
    try:
        from_z_score = transform_for(family, numbers, offset, one - offset)
    except ValueError as error:
        raise InputError(place, f"The prior is impossible: {error}.", "Correct its numbers.") from None

    ends = offset + (one - offset) * np.array([numbers.get("low", -math.inf), numbers.get("high", math.inf)])
    lowest, highest = (offset + (one - offset) * from_z_score.numbers[:2]).tolist()
    details = ", ".join(f"{key} {numbers[key]:g}" for key in allowed if key in numbers)
    distribution = Distribution(
        from_z_score=from_z_score,
        description=f"{family}({details})" + (f" {prior.unit}" if prior.unit not in (None, unit) else ""),
        rationale=" ".join(filter(None, [prior.rationale.strip(), prior.source and f"Source: {prior.source}."])),
        is_fixed=family == "fixed",
        ends=(ends[0], ends[1]),
        support=(lowest, highest),
    )
    if bounds[0] <= min(lowest, highest) and max(lowest, highest) <= bounds[1]:
        return distribution
    reach = [distribution.at(-_NEGLIGIBLE_Z_SCORE), distribution.at(_NEGLIGIBLE_Z_SCORE)]
    reach += list(ends[np.isfinite(ends)])
    if min(reach) < bounds[0] or max(reach) > bounds[1]:
        cause = (
            f"The prior reaches from {min(reach):.4g} to {max(reach):.4g}, outside the parameter's bounds "
            f"of {bounds[0]:g} to {bounds[1]:g}."
        )
        raise InputError(place, cause, "Give it a low and a high within them (for a normal, as truncated_normal).")
    return distribution
