"""Writes the synthetic observations of swem-demo. Run it after a change to that model."""

import numpy as np
import pandas as pd

from calib.adapters.loading import load_study
from calib.inference.twin import synthetic_values
from calib.study.files.bundled import STUDIES

FOLDER = STUDIES / "swem-demo"
SURVEYS = pd.date_range("2001-01-10", "2001-12-31", freq="21D")
LAYERS = {
    "do": ("surface", "bottom"),
    "nh3": ("surface", "bottom"),
    "no23": ("surface", "bottom"),
    "chla": ("surface",),
}
DETECTION_LIMITS = {"do": 0.1, "nh3": 0.01, "no23": 0.01}
BED_FLUXES = ("sod", "nh3_flux")  # on every third survey


def observations() -> pd.DataFrame:
    study = load_study(FOLDER)
    plan = pd.DataFrame(
        (station, survey, variable, study.variables[variable].unit, layer)
        for number, survey in enumerate(SURVEYS)
        for station in study.spec.stations
        for variable, layers in (LAYERS | dict.fromkeys(BED_FLUXES if number % 3 == 1 else (), ("",))).items()
        for layer in layers
    ).set_axis(["station", "time", "variable", "unit", "layer"], axis=1)
    rows = plan.assign(daily_mean=True, moment=plan["time"], period=next(iter(study.spec.periods)))
    rows = rows.assign(value=np.nan, censored="", upper=np.nan, weight=1.0)
    plan.insert(3, "value", synthetic_values(study, rows, study.truth, np.random.default_rng(2001)))
    limit = plan["variable"].map(DETECTION_LIMITS)
    is_low = plan["value"] < limit
    return plan.assign(value=plan["value"].mask(is_low, limit), censored=np.where(is_low, "left", ""), flag="synthetic")


if __name__ == "__main__":
    observations().to_csv(FOLDER / "synthetic_observations.csv", index=False, float_format="%.4g")
