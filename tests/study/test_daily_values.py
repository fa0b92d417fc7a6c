"""A daily value keeps its day, whichever clock stamped it."""

import pandas as pd
import pytest

import calib

STAMPS = ["03T00:00-04:00", "03T00:30-04:00", "03T00:00-05:00", "03T23:59-04:00", "03T04:00Z", "03T00:00Z", "03T17:00Z"]


@pytest.mark.parametrize("stamp", [f"2020-06-{stamp}" for stamp in STAMPS])
def test_a_daily_mean_is_scored_on_its_own_day_and_a_sample_moves_to_the_studys_clock(creek, stamp):
    rows = f"mid,{stamp},do,7,mg/L,mean\nmid,2020-06-09T00:00-04:00,do,6,mg/L,\nmid,2020-06-12T10:15-04:00,do,5,mg/L,\n"
    study = calib.load_study(creek("station,time,variable,value,unit,statistic\n" + rows))
    expected = ["2020-06-03 00:00:00", "2020-06-08 23:00:00", "2020-06-12 09:15:00"]
    assert study.observations["time"].astype(str).tolist() == expected


def test_a_mean_over_several_days_and_on_a_periods_first_day_keeps_it(creek):
    rows = "mid,2020-06-01T00:00-04:00,2020-06-05,do,7,mg/L\nmid,2020-06-12T10:15-04:00,,do,5,mg/L\n"
    study = calib.load_study(creek("station,time,end,variable,value,unit\n" + rows))
    assert study.observations[["time", "end"]].iloc[0].tolist() == list(pd.to_datetime(["2020-06-01", "2020-06-05"]))


def test_daily_means_drive_the_model_on_their_own_days(creek):
    series = {"file": "means.csv", "variable": "temperature", "time_zone": "America/New_York"}
    folder, days = creek(series={"water_temperature": series}), pd.date_range("2020-05-20", "2020-07-15")
    rows = [f"mid,{day:%Y-%m-%d} 00:00,temperature,{day.day},degC,mean" for day in days]
    rows += ["station,time,variable,value,unit,statistic", "mid,2020-06-12 10:15,do,5,mg/L,"]
    (folder / "means.csv").write_text("\n".join([rows[-2], *rows[:-2], rows[-1]]))
    observed = calib.load_study(folder).observations
    assert observed["temperature"].tolist() == pytest.approx(observed["time"].dt.day.tolist())
