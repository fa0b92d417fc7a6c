"""Flows from a hydrodynamic model's file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from calib.study.study import daily_means

TIME = pd.date_range("2020-05-27", "2020-07-11")
BARE = {
    "observations": {"samples": None},
    "predict": None,
    "zones": None,
    "stations": None,
    "hydrodynamics": "flows.nc",
}
pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


def linked(creek, segments, **changes):
    """The creek without its river, so that only the file moves water."""
    return creek(**BARE, reaches={"creek": {"segments": segments}}, sources={"river": None}, **changes)


def ring():
    """Three segments of 3, 2 and 1 layers in a loop, with random flows, and volumes that follow from them."""
    faces = [
        (1, 1, 1, 2),
        (1, 2, 1, 3),
        (2, 1, 2, 2),
        (1, 1, 2, 1),
        (1, 3, 2, 2),
        (2, 1, 3, 1),
        (3, 1, 1, 1),
        (3, 1, 0, 0),
    ]
    random = np.random.default_rng(0)
    flow = 30 * np.array([0, 0, 0, 1, 0, 1, 1, 0]) + random.normal(0, 3, (len(TIME), len(faces)))
    gained = np.zeros((len(TIME), 4, 4))
    for (segment, layer, other, other_layer), passing in zip(faces, flow.T, strict=True):
        gained[:, layer, segment] -= 86400 * passing
        gained[:, other_layer, other] += 86400 * passing
    start = 1e7 * np.array([[1, 2, 3], [2, 2, np.nan], [3, np.nan, np.nan]])
    volume = start + (np.cumsum(gained, axis=0) - gained)[:, 1:, 1:]
    names, field = ("from_segment", "from_layer", "to_segment", "to_layer"), ("time", "layer", "segment")
    variables = {name: ("face", column) for name, column in zip(names, np.transpose(faces), strict=True)} | {
        "volume": (field, volume, {"units": "m3"}),
        "surface_area": ("segment", np.full(3, 1e7), {"units": "m2"}),
        "boundary": ("face", [""] * 7 + ["mouth"]),
        "flow": (("time", "face"), flow, {"units": "m3/s"}),
        "exchange": (("time", "face"), np.full(flow.shape, 10.0), {"units": "m3/s"}),
        "dissipation": (field, np.broadcast_to([[1e-6], [4e-6], [np.nan]], volume.shape), {"units": "W/kg"}),
    }
    return xr.Dataset(variables, {"time": TIME}, {"format_version": 1})


def load(creek, file, engine="h5netcdf", **changes):
    folder = linked(creek, file.sizes["segment"], **changes)
    file.to_netcdf(folder / "flows.nc", engine=engine)
    return calib.load_study(folder)


def test_a_basin_fills_from_the_sea_as_the_analytic_solution_does(creek):
    volume = 1e7 + 86400.0 * np.arange(len(TIME)).reshape(-1, 1, 1)
    variables = {name: ("face", [1]) for name in ("from_segment", "from_layer", "to_layer")} | {
        "to_segment": ("face", [0]),
        "boundary": ("face", ["mouth"]),
        "volume": (("time", "layer", "segment"), volume, {"units": "m3"}),
        "surface_area": ("segment", [2.5], {"units": "km2"}),
        "flow": (("time", "face"), np.full((len(TIME), 1), -1.0), {"units": "m3/s"}),
        "exchange": (("time", "face"), np.full((len(TIME), 1), 20.0), {"units": "m3/s"}),
    }
    study = load(creek, xr.Dataset(variables, {"time": TIME}, {"format_version": 1}))
    wanted = daily_means(["salinity"], study.days()[19:20], cell=[0]).assign(daily_mean=False)
    # V dS/dt = (inflow + exchange) (sea - S), with V growing steadily for 24 days.
    exact = 8 - 7.9 * (1 + 24 * 86400 / 1e7) ** -21
    assert replace(study.model, refinement=8).batch_function(wanted)(study.parameters.values[None]).outputs[
        0, 0
    ] == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_a_loop_with_changing_volumes_keeps_a_uniform_sea_and_its_nitrogen(creek, engine):
    study = load(creek, ring(), engine, waters={"fresh": {"salinity": "8 ppt"}})
    assert calib.simulate(study)["salinity"].fillna(8).to_numpy() == pytest.approx(8, rel=1e-12)
    budget = study.model.simulator("june", daily_means(["do"], study.days()[:1], cell=[0])).budget(
        study.parameters.values[None]
    )
    makeup = {"pon": 1, "don": 1, "nh3": 1, "no23": 1, "chla": 0.04 * 0.176}
    lost = sum(
        budget.fluxes[name] for name in ("pon_settling", "algal_settling", "denitrification", "sediment_nitrate_flux")
    )
    weights = [makeup.get(state.name, 0) for state in study.model.kinetics.states]
    assert (budget.initial + budget.imported - budget.exported + lost) @ weights == pytest.approx(
        budget.final @ weights, 1e-12
    )


def test_dissipation_is_carried_to_the_surface_on_a_logarithmic_line(creek):
    study = load(creek, ring(), reaeration={"formula": "zappa", "dissipation": "supplied"})
    episode, grid = study.model.episodes["june"], study.model.grid
    line = np.polyfit(np.cumsum(grid.depth[:2]), np.log([1e-6, 4e-6]), 1)
    at_wall = (0.05 * episode.speed[0, 5]) ** 3 / (0.4 * grid.depth[5])
    assert episode.forcing["dissipation"][0, [0, 3, 5]] == pytest.approx([np.exp(line[1]), 1e-6, at_wall], rel=1e-9)


def spoil(name, index, value):
    def change(file):
        file[name] = file[name].copy(data=np.array(file[name]))
        file[name][index] = value
        return file

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (spoil("flow", (10, 4), 50), "Continuity is broken in segment 1, layer 3, on 2020-06-06"),
        (spoil("flow", (3, 0), np.nan), "Face 1 has no usable value on 2020-05-30"),
        (spoil("exchange", (3, 1), -1), "Face 2 has no usable value"),
        (spoil("volume", (2, 1, 1), 0), "Layer 2 of segment 2 has no volume on 2020-05-29"),
        (spoil("to_layer", 5, 2), "Face 6 joins segment 2, layer 1 to segment 3, layer 2"),
        (spoil("boundary", 7, "moth"), 'no boundary of the study. Did you mean "mouth"'),
        (lambda file: file.isel(time=slice(0, -1)), "no record for 2020-07-11"),
        (lambda file: file.assign_coords(time=TIME + pd.Timedelta(hours=12)), "not distinct midnights"),
        (lambda file: file.drop_vars("exchange"), 'no variable "exchange" over'),
        (lambda file: file.assign(flow=file["flow"].drop_attrs()), "attribute units"),
        (lambda file: file.assign(flow=file["flow"].assign_attrs(units="m/s")), 'variable "flow"'),
        (lambda file: file.drop_attrs(deep=False), "format_version"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(creek, change, message):
    with pytest.raises(calib.InputError, match=message):
        load(creek, change(ring()))


def test_single_precision_other_units_and_any_order_of_dimensions_read_alike(creek):
    file = ring()
    other = file.assign(
        flow=(file["flow"] / 0.3048**3).astype("f4").assign_attrs(units="cfs"), volume=file["volume"].astype("f4")
    )
    one, two = (calib.simulate(load(creek, each))["do"] for each in (file, other.transpose("segment", "face", ...)))
    np.testing.assert_allclose(one, two, rtol=1e-5)
