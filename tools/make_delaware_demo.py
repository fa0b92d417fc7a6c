"""Writes the synthetic forcing and observations of delaware-demo. Run it after a change to that model."""

import numpy as np
import pandas as pd

from calib.adapters.loading import load_study
from calib.inference.twin import synthetic_values
from calib.study.files.bundled import STUDIES

FOLDER = STUDIES / "delaware-demo"
DAYS = pd.date_range("1995-07-01", "1995-10-05")
SURVEYS = pd.date_range("1995-07-18", "1995-10-05", freq="14D")
# Inches. The report tells of three dry weeks from mid August, and of rain on 25 September.
STORMS = {"07-01": 0.3, "07-11": 0.5, "07-17": 0.4, "07-27": 0.9, "08-05": 0.8, "08-14": 0.2, "09-09": 0.3,
          "09-17": 1.1, "09-22": 0.6, "09-25": 0.6, "10-04": 0.5}  # fmt: skip


def through(points: dict[str, float]) -> np.ndarray:
    dates = pd.to_datetime([f"1995-{day}" for day in points])
    return np.interp(DAYS.day_of_year, dates.day_of_year, list(points.values()))


def forcing() -> pd.DataFrame:
    rain = np.array([STORMS.get(f"{day:%m-%d}", 0.0) for day in DAYS])

    def runoff(peak: float, recession_days: float) -> np.ndarray:
        return peak * np.convolve(rain, np.r_[0.4, np.exp(-np.arange(30) / recession_days)])[: len(DAYS)]

    clear_sky = through({"07-01": 700, "08-01": 640, "09-01": 540, "10-05": 400})
    columns = {
        "trenton_flow (cfs)": through({"07-01": 3800, "08-01": 3500, "09-01": 2700, "10-05": 2500}) + runoff(2000, 3),
        "schuylkill_flow (cfs)": through({"07-01": 900, "09-01": 300, "10-05": 350}) + runoff(1200, 2),
        "assunpink_flow (cfs)": through({"07-01": 35, "09-01": 20, "10-05": 22}) + runoff(60, 1),
        "solar_radiation (langley/day)": clear_sky * (0.9 - 0.5 * np.minimum(rain, 1)),
    }
    temperature = through({"07-01": 25, "07-29": 28.5, "08-25": 27, "09-15": 24, "10-05": 20.5})
    table = pd.DataFrame(columns, index=DAYS.rename("date")).round().astype(int)
    return table.assign(**{"temperature (degC)": temperature.round(1), "rain (in/day)": rain})


def observations() -> pd.DataFrame:
    study = load_study(FOLDER)
    # The boat follows the slack tide up the river through the morning.
    stations = list(reversed(study.spec.stations))
    plan = pd.DataFrame(
        (station, survey + pd.Timedelta(minutes=390 + 20 * stop), variable, study.variables[variable].unit)
        for survey in SURVEYS
        for stop, station in enumerate(stations)
        for variable in study.spec.errors
    ).set_axis(["station", "time", "variable", "unit"], axis=1)
    rows = plan.assign(daily_mean=False, moment=plan["time"], period=next(iter(study.spec.periods)))
    rows = rows.assign(value=np.nan, censored="", upper=np.nan, weight=1.0)
    plan.insert(3, "value", synthetic_values(study, rows, study.truth, np.random.default_rng(1995)))
    return plan.assign(flag="synthetic")


if __name__ == "__main__":
    forcing().to_csv(FOLDER / "synthetic_forcing.csv")
    path = FOLDER / "synthetic_observations.csv"
    observations().to_csv(path, index=False, float_format="%.4g", date_format="%Y-%m-%dT%H:%M-05:00")
