"""Fits that lie far outside a prior, which mostly means a slip in its unit or its digits."""

import numpy as np

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.objective.posterior import marginal_z_scores
from calib.study.study import Study

_FAR_Z_SCORE = 4.0
# A prior that is computed from its quantiles has none beyond this: their probabilities underflow.
_LAST_QUANTILE = 36.0
_REMEDY = "Check the prior's numbers and unit, and the unit of the observations."


def far_tail_warnings(study: Study, z_scores: np.ndarray) -> list[Caution]:
    """Warn of each unknown that a fit at these z-scores puts far out in its prior.

    Refuse a fit that has run into the end of what a prior can be computed for.
    """
    warnings = []
    for (name, unknown), z_score in zip(study.unknowns.items(), marginal_z_scores(study, z_scores), strict=True):
        prior, side = unknown.prior, "above" if z_score > 0 else "below"
        where = f"{abs(z_score):.0f} of its prior's standard deviations {side} the prior's median of {prior.median:.3g}"
        if abs(z_score) > _LAST_QUANTILE and prior.at(z_score + 3 * np.sign(z_score)) in (*prior.ends, 0.0, 1.0):
            cause = f"The data put {name} more than {where}, which is too far out to be computed."
            raise InputError(study.document.place("priors", name), cause, _REMEDY)
        if abs(z_score) > _FAR_Z_SCORE:
            text = f"The fit puts {name} at {prior.at(z_score):.3g}, which is {where}. {_REMEDY}"
            warnings.append(Caution(Topic.PRIORS, text))
    return warnings
