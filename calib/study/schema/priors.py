"""The keys of a prior."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from calib.study.schema.base import Section


class Prior(Section):
    distribution: Literal["uniform", "loguniform", "normal", "truncated_normal", "lognormal", "beta", "fixed"]
    """The family."""
    low: float | None = None
    """Lower end: needed by `uniform` and `loguniform`, optional for `truncated_normal`, `lognormal`, `beta`."""
    high: float | None = None
    """Upper end, likewise."""
    mean: float | None = None
    """For `normal`, and for `truncated_normal` before truncation."""
    sd: float | None = None
    """Standard deviation, likewise."""
    median: float | None = None
    """For `lognormal`, before any truncation."""
    log_sd: float | None = None
    """For `lognormal`: standard deviation of the natural logarithm."""
    alpha: float | None = None
    """For `beta`."""
    beta: float | None = None
    """For `beta`."""
    value: float | None = None
    """For `fixed`: the parameter takes this value and is not calibrated."""
    unit: str | None = None
    """The unit of the numbers. The parameter's own, unless given."""
    rationale: str = ""
    """Why this prior. The report repeats it."""
    source: str = ""
    """Where its numbers come from."""


def _number_as_fixed(value: Any) -> Any:
    return {"distribution": "fixed", "value": value} if isinstance(value, str) else value


PriorOrNumber = Annotated[Prior, BeforeValidator(_number_as_fixed)]


class ParameterPrior(Prior):
    by: Literal["zone", "season", "period"] | None = None
    """Gives each its own value, around a common value that has this prior."""
    spread: PriorOrNumber | None = None
    """With `by`: the standard deviation of the parts' logarithm, or of the parts themselves if they can be negative."""
