"""Runs on resolved flows, against analytic solutions and conservation. All grids have layers, so one build serves."""

import pickle
import re
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from basins import FIELD, START, TIDE, WATER, Basin, as_file, channel, write_study

import calib
from calib.execution.options import Options
from calib.study.study import daily_means
from model.engine.resolved.packing import pack_stretch

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
FRESH = {"waters": {"sea": WATER | {"salinity": 0}}, "hydrodynamics": {"use": "salinity"}}
ONE_WATER = {"waters": {"sea": WATER, "fresh": WATER}}
NITROGEN = {"pon": 1, "don": 1, "nh3": 1, "no23": 1, "chla": 0.04 * 0.176}
BASINS = {
    "flats": Basin(),
    "level layers": Basin(level_layers=True, layers=4, seed=1),
    "long records": Basin(records=6, seed=2),
    "short records": Basin(records=100, size=150.0, seed=3),
}


def load(folder, file, **changes):
    return calib.load_study(write_study(folder, file, **changes))


def at(study, name, hours, sets=None):
    """[run, time, cell]"""
    times = START + pd.to_timedelta(np.atleast_1d(hours), "h")
    wanted = daily_means([name], times, cell=study.cells.index).assign(daily_mean=False)
    runs = study.model.batch_function(wanted)(study.parameters.values[None] if sets is None else sets)
    assert not any(runs.failures)
    return runs.outputs.reshape(len(runs.outputs), len(times), -1)


def budget_of(study):
    wanted = daily_means(["do"], study.days()[:1], cell=[0])
    return study.model.simulator("june", wanted).budget(study.parameters.values[None])


def assert_closes(budget):
    change = budget.imported - budget.exported + sum(budget.fluxes.values())
    assert budget.initial + change == pytest.approx(budget.final, rel=1e-11)


def to_and_fro(cells, courant):
    """The seconds and speeds of a tide that carries the water so many cells either way, within a Courant number."""
    steps = 4 * int(np.ceil(np.pi * cells / courant / 2))
    return 900.0 * np.arange(steps + 1), np.diff(cells * 1000 * np.sin(np.linspace(0, 2 * np.pi, steps + 1))) / 900


@pytest.mark.parametrize("courant", [0.3, 0.1])
def test_a_square_pulse_keeps_its_peak_through_four_tides_and_is_never_negative(tmp_path, courant):
    seconds, speed = to_and_fro(7, courant)
    pulse, hours = 1.0 * (np.abs(np.arange(50) - 24.5) < 5), 4 * seconds[-1] / 3600
    study = load(tmp_path, channel(pulse, seconds, speed), days=int(hours // 24) + 1, **FRESH)
    found = at(study, "salinity", np.arange(0, hours + 0.1, 0.25))[0, :, ::2]
    assert np.abs(speed).max() * 0.9 <= courant
    assert found.min() >= 0 and found.max() <= 1 + 1e-12
    assert found[-1].max() > 0.98
    assert found.sum(axis=1) == pytest.approx(10, rel=1e-9)
    assert found[len(seconds) // 4] @ np.arange(50) / 10 == pytest.approx(24.5 + 7, abs=0.05)


def test_a_smooth_front_converges_at_third_order(tmp_path):
    errors = []
    for cells in (40, 80):
        length = 40_000 / cells

        def means(shift, length=length, cells=cells):
            edges = (np.arange(cells + 1) * length - 12_000 - shift) / 2500
            return 1 - np.diff(np.log(np.cosh(edges))) / np.diff(edges)

        file = channel(means(0), np.array([0, 86400.0]), np.array([0.2]), length=length)
        waters = {"sea": WATER | {"salinity": "2 ppt"}}
        study = load(tmp_path / str(cells), file, days=1, **FRESH | {"waters": waters})
        errors.append(np.abs(at(study, "salinity", 20)[0, 0, ::2] - means(0.2 * 20 * 3600)).mean())
    assert 2.6 < np.log2(errors[0] / errors[1]) < 3.4


def test_dispersion_and_its_factor_spread_a_cloud_as_the_analytic_solution_does(tmp_path):
    x = (np.arange(80) - 39.5) * 1000
    file = channel(np.exp(-(x**2) / (2 * 4000.0**2)), *to_and_fro(3, 0.5), dispersion=100.0)
    study = load(tmp_path, file, **FRESH)
    sets = np.array([study.parameters.with_values({"dispersion_factor": f}, "").values for f in (1, 2.5)])
    seconds = 4 * float((file["time"][-1] - file["time"][0]) / np.timedelta64(1, "s"))
    variance = 4000.0**2 + 2 * 100 * np.array([[1], [2.5]]) * seconds
    exact = 4000 / np.sqrt(variance) * np.exp(-(x**2) / (2 * variance))
    assert at(study, "salinity", seconds / 3600, sets)[:, 0, ::2] == pytest.approx(exact, abs=0.004)


def test_a_cloud_that_crosses_the_grid_at_an_angle_stays_round(tmp_path):
    count, segments = 26, np.arange(26 * 26)
    i, j = np.divmod(segments, count)
    ways = [(n, n + step if index[n] < count - 1 else -1, 1) for step, index in ((count, i), (1, j)) for n in segments]
    ways += [(n, -1, -1) for index in (i, j) for n in segments[index == 0]]
    faces = [(a + 1, k, b + 1, k, "sea" if b < 0 else "") for a, b, _ in ways for k in (1, 2)]
    volume = np.full((2, 2, len(segments)), 2e6)

    def cloud(centre):
        return np.exp(-((i - centre) ** 2 + (j - centre) ** 2) / (2 * 2.2**2))

    others = {name: ("segment", 1000.0 * index, {"units": "m"}) for name, index in (("x", i), ("y", j))}
    others["salinity"] = (FIELD, np.broadcast_to(cloud(7), volume.shape), {"units": "ppt"})
    flow = np.repeat([sign for *_, sign in ways], 2)[None] * 2000 * 0.4
    study = load(tmp_path, as_file([0, 86400], volume, 1e6, faces, flow, **others), days=1, **FRESH)
    found, centre = at(study, "salinity", 7)[0, 0, ::2], 7 + 0.4 * 7 * 3.6
    along, across = (found @ (offset**2 / 2) / found.sum() for offset in (i + j - 2 * centre, i - j))
    assert along == pytest.approx(2.2**2, rel=0.06) and across == pytest.approx(2.2**2, rel=0.06)
    assert found.max() > 0.8  # the limiter clips a narrow peak. Upwinding would leave under half


@pytest.mark.slow
def test_the_manuals_file_is_diluted_by_its_tidal_prism(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "flow-files.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    study = load(tmp_path, None, waters={"sea": WATER | {"salinity": 0}, "salt": WATER}, initial="salt")
    assert at(study, "salinity", [12, 24])[0, :, 0] == pytest.approx([20, 40 / 3], rel=1e-11)


def test_outside_water_enters_on_the_flood_only(tmp_path):
    """One well-mixed basin: the ebb leaves its salinity alone, and the flood dilutes it by the tidal prism."""
    seconds = np.linspace(0, TIDE, 13)
    volume = np.repeat((2e6 + 5e5 * np.cos(2 * np.pi * seconds / TIDE))[:, None, None], 2, axis=1)
    faces, flow = [(1, 1, 0, 0, "sea"), (1, 2, 0, 0, "sea")], -np.diff(volume[:, :, 0], axis=0) / 3600
    others = {"salinity": (FIELD, 0 * volume + 10, {"units": "1e-3"}), "position": ("segment", [1.0], {"units": "km"})}
    study = load(tmp_path, as_file(seconds, volume, 1e6, faces, flow, **others), **FRESH)
    expected = 10 * np.array([1, 0.6, 0.6, 0.36])
    assert at(study, "salinity", [6, 12, 18, 24])[0, :, 0] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("name", BASINS)
def test_a_uniform_sea_stays_uniform_while_flats_dry(tmp_path, name):
    study = load(tmp_path, BASINS[name].file(), **ONE_WATER)
    assert at(study, "salinity", np.arange(0, 48, 0.75)) == pytest.approx(30, rel=1e-10)


@pytest.mark.parametrize("name", BASINS)
def test_mass_is_kept_and_salt_stays_between_river_and_sea(tmp_path, name):
    sources = {"river": {"water": "fresh"}, "plant": {"segment": 7, "loads": {"nh3": "500 kg/day"}}}
    study = load(tmp_path, BASINS[name].file(), sources=sources)
    salinity, oxygen = (at(study, each, np.arange(0, 48, 0.25)) for each in ("salinity", "do"))
    assert 0 <= salinity.min() < 20 and salinity.max() <= 30 + 1e-9
    assert 3 < oxygen.min() < oxygen.max() < 12
    assert_closes(budget := budget_of(study))
    weights = [NITROGEN.get(state.name, 0) for state in study.model.kinetics.states]
    lost = ("pon_settling", "algal_settling", "denitrification", "sediment_nitrate_flux")
    assert sum(budget.fluxes.values()) @ weights == pytest.approx(sum(budget.fluxes[each] for each in lost) @ weights)


def test_the_mass_that_is_counted_is_that_in_the_files_own_volumes(tmp_path):
    basin = Basin(bank=-2.0)
    study = load(tmp_path, basin.file(), waters={"sea": WATER | {"salinity": 0}, "fresh": WATER}, days=1)
    salt = at(study, "salinity", 1.5)[0, 0] @ basin.volume[3].T.ravel()
    assert salt == pytest.approx(30 * basin.river * 1.5 * 3600, rel=1e-6)  # none has reached the sea yet


def test_water_passes_through_cells_far_smaller_than_a_step_can_follow(tmp_path):
    """A ditch of two tiny segments lies in a long channel."""
    file = channel(1.0 * (np.arange(600) < 20), np.array([0, 86400.0]), np.array([0.5]))
    file["volume"][:, :, 22:24] *= 1e-4
    file["surface_area"] = file["surface_area"].copy(data=file["volume"][0].sum("layer") / 5)
    study = load(tmp_path, file, days=1, **FRESH | {"waters": {"sea": WATER | {"salinity": "1 ppt"}}})
    assert study.model.simulator("june", daily_means(["do"], study.days(), cell=[0]))._stretch(0, 4).parts.max() == 1
    found = at(study, "salinity", 10)[0, 0, ::2]
    assert found.min() >= 0 and found.max() <= 1 + 1e-12
    assert found @ file["volume"][0, 0].to_numpy() == pytest.approx(2.5e5 * (20 + 18), rel=1e-9)


def test_a_discharge_that_changes_within_the_day_brings_its_water_as_it_flows(tmp_path):
    seconds = np.linspace(0, TIDE, 13)
    river = 50.0 * (np.arange(12) >= 6)
    faces = [(1, 1, 0, 0, "river"), (1, 1, 0, 0, "sea"), (1, 1, 1, 2, "")]
    others = {"position": ("segment", [1.0], {"units": "km"})}
    file = as_file(seconds, np.full((13, 2, 1), 1e6), 1e6, faces, np.outer(river, [-1, 1, 0]), **others)
    found = at(load(tmp_path, file, waters={"sea": WATER | {"salinity": 0}, "fresh": WATER}), "salinity", [6, 12])
    assert found[0, :, 0] == pytest.approx([0, 30 * (1 - (1 - 50 * 900 / 1e6) ** 24)], abs=1e-9)


def test_evaporation_concentrates_salt_and_keeps_its_mass(tmp_path):
    seconds, volume = np.array([0, 86400.0]), np.full((2, 2, 1), 1e6)
    others = {
        "position": ("segment", [1.0], {"units": "km"}),
        "rain": (("time", "segment"), [[-1.0]] * 2, {"units": "m3/s"}),
    }
    file = as_file(seconds, volume, 1e6, [(1, 1, 0, 0, "sea"), (1, 1, 1, 2, "")], [[-1.0, 0]], [0, 1e4], **others)
    assert at(load(tmp_path, file), "salinity", 24).mean() == pytest.approx(30 * (1 + 86400 / 2e6), rel=1e-12)


def test_still_water_reacts_as_in_the_tidally_averaged_core(tmp_path):
    """That core is checked against the reports. Here it has the same two layers, and very short steps."""
    speed = {
        "speed": (("time", "segment"), [[0.3]] * 2, {"units": "m/s"}),
        "position": ("segment", [0.5], {"units": "km"}),
    }
    faces, volume = [(1, 1, 0, 0, "sea"), (1, 1, 1, 2, "")], np.full((2, 2, 1), 2e6)
    file = as_file([0, 86400], volume, 1e6, faces, [[0.0, 0.0]], [0, 1e-4 * 1e6 / 2], **speed)
    resolved = load(tmp_path / "resolved", file, days=10)
    folder = write_study(tmp_path / "averaged", None, days=10)
    (folder / "sections.csv").write_text("position (km),area (m2),depth (m)\n0,4000,4\n1,4000,4\n")
    reach = {"sections": "sections.csv", "upstream": 0, "downstream": 1, "segments": 1}
    (folder / "own.yaml").write_text(
        f"format_version: 1\nname: own\nextends: study.yaml\nhydrodynamics: null\nmodel: {{steps_per_day: 384}}\n"
        f"reaches: {{basin: {reach | {'tidal_speed': '0.3 m/s', 'dispersion': '0 m2/s'}}}}\n"
        "layers: {shares: 2, vertical_mixing: 1 cm2/s}\n"
    )
    averaged = calib.load_study(folder / "own.yaml")
    for name in ("do", "chla", "nh3"):
        hours = np.arange(0, 240, 7)
        assert at(resolved, name, hours) == pytest.approx(at(averaged, name, hours), rel=0.004, abs=1e-4)


def test_a_sensors_extremes_are_those_of_every_step_and_a_stations_nearly_so(tmp_path):
    study = load(tmp_path, Basin().file(), stations={"quay": {"segment": 4}})
    cell, day = int(study.cells.query("segment == 4").index[0]), study.days()[1:]
    series = at(study, "do", np.minimum(24 + np.arange(97) / 4, 48 - 1e-9))[0, :, cell]
    extremes = daily_means(["do_minimum", "do_maximum"], day, cell=[cell])
    wanted = pd.concat([extremes, extremes.assign(station="quay", layer="surface")], ignore_index=True)
    found = study.model.batch_function(wanted)(study.parameters.values[None]).outputs[0]
    assert np.ptp(series) > 0.3
    assert found[:2] == pytest.approx([series.min(), series.max()], abs=1e-6)
    assert found[2:] == pytest.approx(found[:2], abs=0.05 * np.ptp(series))


def test_a_simulation_has_from_one_run_what_the_outputs_give_one_by_one(tmp_path):
    periods = {"late": {"start": "2020-06-09", "end": "2020-06-10", "spin_up_days": 2}}
    periods["early"] = {"start": "2020-06-01", "end": "2020-06-01", "spin_up_days": 0}
    study = load(tmp_path, Basin().file(), periods=periods)
    names, values = list(study.variables), study.parameters.values
    wanted = daily_means(names, study.days(), cell=study.cells.index)
    expected = study.model.batch_function(wanted)(values[None]).outputs[0]
    assert np.array_equal(study.model.whole_fields(study, values, names, Options()).ravel(), expected)


def test_a_run_that_fails_names_the_state_and_the_segment(tmp_path):
    sources = {"river": {"water": "fresh"}, "plant": {"segment": 7, "group": "plant", "loads": {"nh3": "500 kg/day"}}}
    multipliers = {"plant_load": {"groups": "plant", "states": "nh3"}}
    study = load(tmp_path, Basin().file(), sources=sources, multipliers=multipliers)
    with pytest.raises(calib.InputError, match=r'blew up on 2020-06-01.* "nh3" passed 1,000,000 in segment 7'):
        calib.simulate(study, parameters={"plant_load": 1e9})


def test_no_run_depends_on_its_neighbours_in_the_lanes(tmp_path):
    study = load(tmp_path, Basin().file(), days=1)
    factors = np.random.default_rng(0).uniform(0.5, 2, (11, 4))
    names = ("dispersion_factor", "vertical_mixing_factor", "sod", "nitrification")
    sets = np.array([study.parameters.with_values(dict(zip(names, row, strict=True)), "").values for row in factors])
    together = at(study, "do", 20, sets)
    assert np.ptp(together, axis=0).min() > 0
    assert np.array_equal(together[[9, 2]], at(study, "do", 20, sets[[9, 2]]))


def test_flows_are_read_in_parts_with_the_same_result(tmp_path, monkeypatch):
    one = Basin().file()
    tides = [one.assign_coords(time=one["time"] + pd.Timedelta(seconds=n * TIDE)) for n in range(4)]
    timed = [each.isel(time=slice(0, None if n == 3 else -1)) for n, each in enumerate(tides)]
    long = xr.concat(timed, "time", data_vars="minimal")
    repeated = at(load(tmp_path / "repeated", one), "do", [13, 47])

    for module in ("model.flows.stored", "model.engine.resolved.simulator", "calib.adapters.builtin.resolved.survey"):
        monkeypatch.setattr(f"{module}.VALUES_AT_ONCE", 30 * one.sizes["face"])
    read, original = [], xr.Variable.load
    monkeypatch.setattr(
        xr.Variable, "load", lambda self: read.append(self.sizes.get("time", 0) * (self.ndim > 1)) or original(self)
    )
    study = load(tmp_path / "long", long, hydrodynamics={"repeat": False})
    assert at(study, "do", [13, 47]) == pytest.approx(repeated, rel=1e-9)
    assert 0 < max(read) <= 32 < long.sizes["time"]
    assert pack_stretch.cache_info().currsize <= 8


def test_the_stored_flows_can_be_sent_to_a_cluster_after_use(tmp_path):
    study = load(tmp_path, Basin().file(), days=1)
    found = at(study, "do", 20)
    episodes = pickle.loads(pickle.dumps(study.model.episodes))
    assert np.array_equal(at(replace(study, model=replace(study.model, episodes=episodes)), "do", 20), found)


def test_a_run_can_be_given_up_between_stretches(tmp_path):
    study = load(tmp_path, Basin().file(), days=1)

    def give_up():
        raise CancelledError

    with pytest.raises(CancelledError):
        study.model.simulator("june", daily_means(["do"], study.days(), cell=[0])).run(
            study.parameters.values[None], None, give_up
        )


def upwind_salinity(path, outside):
    """An explicit upwind run straight from the coupling's own files, with implicit mixing between layers."""

    def records(suffix, count):
        return np.fromfile(path.with_suffix(suffix), [("time", "<i4"), ("values", "<f4", count)])["values"].astype(
            float
        )

    one, other = np.fromfile(path.with_suffix(".poi"), "<i4").reshape(-1, 4)[:, :2].T.clip(0)  # 0 is outside
    volume, salinity, diffusivity, flow = (*(records(s, 1130) for s in (".vol", ".sal", ".vdf")), records(".flo", 3054))
    area, found = np.fromfile(path.with_suffix(".srf"), "<f4", offset=24), salinity[0].clip(0)
    for n, part in np.ndindex(50, 3):
        before, after = (volume[n] + (volume[n + 1] - volume[n]) * each / 3 for each in (part, part + 1))
        carried = 300 * flow[n] * np.r_[outside, found][np.where(flow[n] > 0, one, other)]
        mass = before * found + (np.bincount(other, carried, 1131) - np.bincount(one, carried, 1131))[1:]
        layers = after.reshape(5, -1).T
        mixing = (
            300 * diffusivity[n].reshape(5, -1).T[:, :-1] * area[:, None] ** 2 / ((layers[:, 1:] + layers[:, :-1]) / 2)
        )
        steps = np.diff(np.eye(5), axis=0)
        matrix = layers[:, :, None] * np.eye(5) + np.einsum("fa,cf,fb->cab", steps, mixing, steps)
        found = np.linalg.solve(matrix, mass.reshape(5, -1).T[..., None])[..., 0].T.ravel()
    return found.reshape(5, -1).T.ravel(), salinity[-1].reshape(5, -1).T.ravel()


def test_the_friesian_inlet_keeps_a_uniform_sea_and_its_mass_and_beats_upwinding(tmp_path, command, friesian_inlet):
    assert command("flows", "convert", friesian_inlet, "--out", tmp_path / "flows.nc")[0] == 0
    settings = {"starts": f"{START}", "names": {"boundary_1": "sea", "outfall": "river"}}
    river = {"sources": {"river": {"water": "fresh"}}, "days": 1}
    uniform = load(tmp_path, None, hydrodynamics=settings, **river, **ONE_WATER)
    assert at(uniform, "salinity", np.arange(0, 24, 0.5)) == pytest.approx(30, rel=1e-10)

    waters = dict.fromkeys(("sea", "fresh"), WATER | {"salinity": 0})  # as in the tutorial that made the coupling
    study = load(tmp_path, None, hydrodynamics=settings | {"use": "salinity"}, waters=waters, **river)
    assert_closes(budget_of(study))
    upwind, theirs = upwind_salinity(friesian_inlet, outside=0.0)
    ours, baseline = (np.sqrt(np.mean((each - theirs) ** 2)) for each in (at(study, "salinity", 12.5)[0, 0], upwind))
    print(f"RMSE of salinity: {ours:.2f} ppt, and {baseline:.2f} by upwinding")
    assert ours < 0.5 * baseline
