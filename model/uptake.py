"""How algae choose between their sources of nitrogen."""

from model.expressions import TRACE, Value, minimum


def ammonia_preference(nh3: Value, no23: Value, half_saturation: Value) -> Value:
    """Return the share of nitrogen uptake that is ammonia (DRBC 1998, equation 5-17; SWEM 2001, equation 2-12)."""
    half = half_saturation + TRACE
    both, with_ammonia = nh3 + no23 + TRACE, half + nh3
    return minimum(nh3 * (no23 * both + half * with_ammonia) / (with_ammonia * both * (half + no23)), 1)
