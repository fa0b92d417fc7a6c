"""How far a hydrodynamic run is from what was observed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.report.labels import unit_words
from calib.report.rounding import significant
from calib.results.names import ResultFile
from calib.results.reading import Results

_SUBJECTS = {"salt front": "The salt front\u2019s weekly mean", "salinity": "Salinity"}


class Miss(NamedTuple):
    of: str
    unit: str
    role: str
    count: int  # type: ignore[assignment]
    rmse: float
    bias: float

    @property
    def sentence(self) -> str:
        against = "observations kept aside" if self.role == "validation" else "the observations for calibration"
        size = significant(self.rmse, 2) + unit_words("miles" if self.unit == "mile" else self.unit)
        return f"{_SUBJECTS.get(self.of, self.of)} typically misses {against} by {size}."


def misses(results: Results) -> list[Miss]:
    """List them for each kind of observation, with calibration before validation."""
    errors: dict[tuple[str, str], pd.DataFrame] = {}
    if (tides := results.table(ResultFile.TIDES)) is not None and len(tides):
        m2 = tides[tides["constituent"] == "M2"]
        errors["M2 amplitude", "m"] = m2.assign(error=m2["amplitude"] - m2["observed_amplitude"])
        errors["M2 phase", "degrees"] = m2.assign(error=(m2["phase"] - m2["observed_phase"] + 180) % 360 - 180)
    if (front := results.table(ResultFile.SALT_FRONT)) is not None and "observed" in front:
        weekly = (front["position"] - front["observed"]).rolling(7, min_periods=1).mean()
        errors["salt front", results.study["position_unit"]] = front.assign(
            error=weekly.where(front["observed"].notna())
        )
    if (samples := results.table(ResultFile.SALINITY)) is not None:
        samples = samples[samples["censored"] == ""]
        errors["salinity", "ppt"] = samples.assign(error=samples["modelled"] - samples["observed"])
    return [
        Miss(of, unit, role, len(error), float(np.sqrt((error**2).mean())), float(error.mean()))
        for (of, unit), rows in errors.items()
        for role, error in rows.dropna(subset="error").groupby("role")["error"]
    ]


def hydro_headline(results: Results) -> str:
    found = {each.of: each.sentence for each in misses(results) if each.of != "M2 phase"}
    headline = " ".join(found.values()) or "Nothing has been compared with an observation."
    return headline + " Some inputs are assumed." * bool(results.study["assumed"])
