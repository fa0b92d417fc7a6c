"""Reading what an external model wrote: the right number, or a failed run."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from unattended import sag_study

import calib
from calib.adapters.external.outputs import OutputReader
from calib.adapters.external.runs import RunFailed, RunPeriod
from calib.adapters.external.schema import OwnVariable

PERIOD = RunPeriod("p", date(2020, 6, 1), date(2020, 6, 3), days=3, spin_up_days=1)
CLEAN = "time,station,do (mg/L)\n" + "".join(
    f"2020-06-0{day},{station},{day + n / 2}\n" for day in (1, 2, 3) for n, station in enumerate(("01", "b"))
)
EXPECTED = [[[2, 3], [2.5, 3.5]]]


def read(path, names=None, daily=True):
    return OutputReader({"do": OwnVariable(unit="mg/L")}, ["01", "b"], names or {}, daily).from_file(path, PERIOD)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "\ufeffRun 7\r\n\r\n" + CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        CLEAN.replace("mg/L", "ug/L").replace(".0\n", "000\n").replace(".5\n", "500\n"),
        CLEAN.replace("time", "elapsed_days")
        .replace("2020-06-01", "0")
        .replace("2020-06-02", "1")
        .replace("2020-06-03", "2"),
        "\n".join([CLEAN.splitlines()[0], *CLEAN.splitlines()[:0:-1], "2020-06-02,unused,-999", ""]),
        CLEAN.replace("01,1.0", "01,-999"),  # in the spin-up
    ],
)
def test_tables_read_alike(tmp_path, text):
    (tmp_path / "out").write_bytes(text.encode())
    assert read(tmp_path / "out").values == pytest.approx(np.array(EXPECTED))


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_netcdf_reads_under_its_own_names_and_fails_when_cut(tmp_path, engine):
    values = 1000 * np.array([[3.5, 2.5, 1.5], [3, 2, 1]])
    coordinates = {"seg": ["b", "01"], "time": pd.date_range("2020-06-01", periods=3)[::-1]}
    xr.Dataset({"DOX": (("seg", "time"), values, {"units": "mg m-3"})}, coordinates).to_netcdf(
        path := tmp_path / "out", engine=engine
    )
    assert read(path, {"station": "seg", "do": "DOX"}).values == pytest.approx(np.array(EXPECTED))
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(RunFailed):
        read(path, {"station": "seg", "do": "DOX"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "cannot be read"),
        ("\0\1\2", "cannot be read"),
        (CLEAN[:-3], "incomplete"),
        (CLEAN.replace("2020-06-02,b,2.5\n", ""), "incomplete"),
        (CLEAN.replace(",01,", ",1,"), "incomplete"),
        (CLEAN + "2020-06-03T12:00,b,4\n", "repeats"),
        (CLEAN.replace("2.5", "NaN"), "not a number"),
        (CLEAN.replace("2.5", "9.97e36"), "not a number"),
        (CLEAN.replace("2.5", "Infinity"), "cannot be read"),
        (CLEAN.replace("mg/L", "m"), "cannot be read"),
        (CLEAN.replace("time", "elapsed_days").replace("2020-06-0", ""), "cannot be read"),
    ],
)
def test_garbage_is_a_failed_run(tmp_path, text, cause):
    (tmp_path / "out").write_text(text)
    with pytest.raises(RunFailed) as failed:
        read(tmp_path / "out")
    assert cause in failed.value.cause


def test_daily_values_that_are_called_instants_do_not_cover_the_last_day(tmp_path):
    (tmp_path / "out").write_text(CLEAN)
    with pytest.raises(RunFailed, match="end of 2020-06-03"):
        read(tmp_path / "out", daily=False)


def test_instants_give_the_means_and_moments_of_a_known_curve(tmp_path):
    source = """
import numpy as np, xarray as xr
def run(p, period):
    days = np.sort(np.r_[0, np.random.default_rng(0).uniform(0, period.days, 400 * period.days), period.days])
    curve = xr.DataArray(5 + days / 10 + np.sin(2 * np.pi * days), {"elapsed_days": days})
    place = xr.DataArray(np.arange(5), {"station": ["outfall", "bend", "narrows", "bridge", "mouth"]})
    return xr.Dataset({"do": curve + place, "cbod": 0 * curve + place})
"""
    periods = {"summer": {"start": "2021-07-01", "end": "2021-07-30", "spin_up_days": 2}}
    folder = sag_study(tmp_path, {"function": "own.py:run", "gives": "instants"}, {"own.py": source}, periods=periods)
    study = calib.load_study(folder)
    wanted = pd.DataFrame(
        {
            "time": pd.to_datetime(["2021-07-01 00:00", "2021-07-03 06:00", "2021-07-11 00:00"]),
            "end": pd.to_datetime([None, None, "2021-07-20"]),
            "daily_mean": [True, False, True],
            "station": ["outfall", "bend", "mouth"],
            "variable": "do",
        }
    )
    outputs = study.model.batch_function(wanted)(study.parameters.values[None]).outputs[0]
    assert outputs == pytest.approx([5.25, 5.425 + 1 + 1, 6.7 + 4], abs=1e-3)
