"""Hierarchical priors: a parameter's parts, by zone, season or period, around a common value.

The form is non-centred. The common value, the spread and each part's own departure have a z-score each, so the prior
of the z-scores stays N(0, I).
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from calib.data.values.units import convert
from calib.errors import InputError
from calib.study.priors.distributions import Distribution, Unknown, build_distribution
from calib.study.priors.scatter import Marginal, Scatter
from calib.study.priors.transforms import Array
from calib.study.schema.priors import ParameterPrior, Prior
from model.declarations import Parameter

COMMON, SPREAD = "common", "spread"
# From 0.5 up, a half-normal spread would leave the parts without a finite variance.
_WIDEST_DEFAULT = 0.4
# Parts that differ by factors of 20 mean that a percentage was written.
_LARGEST_SPREAD = 3.0


@dataclass(frozen=True)
class Hierarchy:
    name: str  # of the parameter
    by: str  # "zone", "season" or "period"
    parts: tuple[str, ...]  # columns of a parameter set
    scatter: Scatter
    common: Distribution
    spread: Distribution

    @property
    def common_name(self) -> str:
        return f"{self.name}.{COMMON}"

    @property
    def spread_name(self) -> str:
        return f"{self.name}.{SPREAD}"

    @cached_property
    def marginal(self) -> Marginal:
        return Marginal(self.scatter, self.common, self.spread)

    def unknowns(self, entries: dict[str, Parameter], meaning: str) -> dict[str, Unknown]:
        """List the common value and the spread, unless they are fixed, and then the parts."""
        unit, is_relative = entries[self.parts[0]].unit, self.scatter.is_relative
        of_what = "the logarithm" if is_relative else "the value"
        above = {
            self.common_name: Unknown(unit, f"{meaning} (common to the {self.by}s)", self.common),
            self.spread_name: Unknown(
                "1" if is_relative else unit, f"Standard deviation of {of_what} between {self.by}s", self.spread
            ),
        }
        centre, spread = (f"{u.prior.median:g}" if u.prior.is_fixed else name for name, u in above.items())
        words = f"{'lognormal' if is_relative else 'normal'} around {centre}, by {spread}"
        rationale = self.common.rationale if self.common.is_fixed else ""
        prior = Distribution(self.marginal, words, rationale, is_fixed=False, ends=self.common.ends)
        parts = {name: Unknown(unit, entries[name].meaning, prior) for name in self.parts}
        return {name: unknown for name, unknown in above.items() if not unknown.prior.is_fixed} | parts

    def record(self) -> dict[str, Any]:
        """Describe it in plain data, for summary.json. A common value or a spread is a name, or a number if fixed."""
        return {
            "by": self.by,
            "parts": list(self.parts),
            COMMON: self.common.median if self.common.is_fixed else self.common_name,
            SPREAD: self.spread.median if self.spread.is_fixed else self.spread_name,
            "relative": self.scatter.is_relative,
            "ends": [float(end) if np.isfinite(end) else None for end in (self.scatter.low, self.scatter.high)],
        }


class Placed:
    """A hierarchy among the columns of an array [..., unknown]."""

    def __init__(self, hierarchy: Hierarchy, unknowns: Sequence[str]) -> None:
        self.hierarchy, self.columns = hierarchy, [unknowns.index(name) for name in hierarchy.parts]
        named = ((hierarchy.common_name, hierarchy.common), (hierarchy.spread_name, hierarchy.spread))
        self._above = [(None if prior.is_fixed else unknowns.index(name), prior) for name, prior in named]

    @property
    def above(self) -> list[int]:
        """The columns of the common value and the spread, unless they are fixed."""
        return [at for at, _ in self._above if at is not None]

    def spread(self, values: Array) -> Array:
        return self._common_and_spread(values)[1]

    def _common_and_spread(self, values: Array) -> list[Array]:
        return [np.array(prior.median) if at is None else values[..., at, None] for at, prior in self._above]

    def parts(self, values: Array, z_scores: Array) -> Array:
        """Give the parts' values, from their `z_scores` and the common value and spread among `values`."""
        common, spread = self._common_and_spread(values)
        return self.hierarchy.scatter.parts(common, spread, z_scores[..., self.columns])

    def z_scores(self, values: Array) -> Array:
        """Give the z-scores of the parts' departures."""
        common, spread = self._common_and_spread(values)
        return self.hierarchy.scatter.z_scores(common, spread, values[..., self.columns])


def hierarchy_from(name: str, prior: ParameterPrior, parts: Collection[str], entry: Parameter, place: str) -> Hierarchy:
    """Build the hierarchy that a prior with `by` describes. `entry` is any of the `parts`."""
    common = build_distribution(prior, entry.unit, (entry.low, entry.high), place)
    low, high = max(entry.low, common.support[0]), min(entry.high, common.support[1])
    scatter = Scatter(low >= 0, low, high)
    if scatter.is_relative and common.median == 0:
        raise InputError(place, "Parts cannot differ by a factor from a common value of zero.", 'Remove "by".')
    spread = _spread(prior, common, scatter, entry.unit, place)
    return Hierarchy(name, str(prior.by), tuple(parts), scatter, common, spread)


def _spread(prior: ParameterPrior, common: Distribution, scatter: Scatter, unit: str, place: str) -> Distribution:
    if (written := prior.spread) is None:
        return _default_spread(common, scatter, place)
    if scatter.is_relative:
        unit = "1"
    else:
        written = written.model_copy(update={"unit": written.unit or prior.unit})
        if convert(0.0, written.unit or unit, unit, place):
            cause = f"A spread is a difference, and {written.unit} and {unit} have different zeros."
            raise InputError(place, cause, f'Give the spread its own "unit: {unit}".')
    spread = build_distribution(written, unit, (0, np.inf), f"{place}.{SPREAD}")
    if spread.median == 0:
        raise InputError(place, "With a spread of zero, the parts would be one.", 'Remove "by" and "spread".')
    if scatter.is_relative and spread.median > _LARGEST_SPREAD:
        cause = f"A spread of {spread.median:g} is far too wide: it is the standard deviation of the parts' logarithm."
        raise InputError(place, cause, "Write 0.2 for about 20%.")
    return spread


def _default_spread(common: Distribution, scatter: Scatter, place: str) -> Distribution:
    """Make a half-normal prior as wide as that of the common value, so that it suits a theta as well as a rate."""
    if common.is_fixed:
        cause = "A fixed common value says nothing of how far the parts may differ."
        raise InputError(place, cause, 'Add "spread", such as 0.2 for about 20%.')
    width = float(scatter.scaled(common.at(1)) - scatter.scaled(common.at(-1))) / 2
    width = float(f"{min(width, _WIDEST_DEFAULT) if scatter.is_relative else width:.3g}")
    half_normal = Prior(distribution="truncated_normal", mean=0, sd=width, low=0)
    spread = build_distribution(half_normal, "1", (0, np.inf), place)
    return replace(spread, description=f"half-normal(sd {width:g})", rationale="The default.")
