"""Studies on hydrodynamic files of version 2: places, names, inherited settings and refusals. No model is run."""

import numpy as np
import pandas as pd
import pytest
from basins import FIELD, START, Basin, channel, write_study

import calib
from calib.study.description import describe

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
FLATS = Basin()
RIVER = {"river": {"water": "fresh"}}
# The creek's 20 km, on the basin's 4.
ON_THE_CREEK = {"file": "flows.nc", "repeat": True, "names": {"sea": "mouth"}}
ON_THE_CREEK |= {"centre_line": {0: [0, 750], 20: [4000, 750]}}


def load(folder, file=None, **changes):
    return calib.load_study(write_study(folder, FLATS.file() if file is None else file, **changes))


def segments_of(study, cells):
    return sorted(set(study.cells["segment"][list(cells)]))


def test_a_place_is_a_segment_a_point_or_a_whole_section(tmp_path):
    places = {"number": {"segment": 8}, "point": {"x": 1200, "y": 700}, "section": {"position": 2.75}}
    sources = RIVER | {
        name: place | {"loads": {"nh3": "1 kg/day"}, "layer": "bottom"} for name, place in places.items()
    }
    study = load(tmp_path, stations=places | {"stretch": {"between": [0.1, 0.9]}}, sources=sources)
    found = {name: segments_of(study, cells) for name, (cells, _) in study.model.stations.items()}
    assert found == {"number": [8], "point": [8], "section": [7, 8, 9], "stretch": [19, 20, 21, 22, 23, 24]}
    fed = {name: segments_of(study, each.cells) for name, each in study.model.inflows.sources.items()}
    assert fed == {"river": [1], "number": [8], "point": [8], "section": [7, 8, 9]}
    cells, weights = study.model.stations["section"]
    assert weights == pytest.approx(study.cells["volume"][cells] / study.cells["volume"][cells].sum())
    about = describe(study)
    assert about["stations"]["point"]["position"] == 2.75 and about["sources"]["river"]["position"] == 3.75
    assert about["channel"] == list(range(1, 24, 3)) and about["reaches"] == {"grid": [4.0, 0.0]}


def test_the_fast_core_takes_a_segment_too(creek):
    moved = {"scenarios": {"moved": {"sources": {"plant": {"segment": 8}}}}}
    study = calib.load_study(creek(sources={"plant": {"segment": 4}}, stations={"mid": {"segment": 2}}, predict=moved))
    assert study.model.inflows.sources["plant"].cells == {3: 1.0} and study.spec.stations["mid"].position == 3
    assert study.scenarios.changes["moved"].model.inflows.sources["plant"].cells == {7: 1.0}


def test_segments_keep_the_files_numbers_and_dry_land_is_left_out(tmp_path):
    file = Basin(bank=5.0).file()
    file = file.assign({name: 10 * file[name] for name in ("from_segment", "to_segment", "tile_segment")})
    study = load(tmp_path, file.assign_coords(segment=10 * np.arange(1, 25)), stations={"quay": {"x": 700, "y": 700}})
    assert list(study.cells["segment"].unique()[:4]) == [10, 20, 40, 50]
    assert study.spec.stations["quay"].segment == 50 and any("left out: 8 of them" in note for note in study.notes)


def test_level_layers_that_the_surface_passes_through_are_joined(tmp_path):
    cells = load(tmp_path, Basin(level_layers=True, layers=4).file()).cells
    assert list(cells.query("segment == 1")["depth"]) == pytest.approx([1.25, 1.25, 0.5])
    assert len(cells.query("segment == 3")) == 1


def test_a_file_without_places_lies_on_the_studys_reaches(creek):
    settings = {"file": "flows.nc", "repeat": True, "names": {"sea": "mouth"}}
    folder = creek(hydrodynamics=settings, sources={"river": None})
    channel(np.zeros(10), np.array([0, 3600.0]), np.array([0.1])).drop_vars("position").to_netcdf(folder / "flows.nc")
    study = calib.load_study(folder)
    assert list(study.cells["position"].unique()) == list(range(1, 20, 2))
    assert study.model.episodes["june"].speed == pytest.approx(0.2)  # since its segments are twice as long here


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_other_units_zones_precisions_and_orders_read_alike(tmp_path, engine):
    file = FLATS.file()
    other = file.assign(
        flow=(file["flow"] / 0.3048**3).astype("f4").assign_attrs(units="cfs"),
        volume=file["volume"].where(file["volume"] > 0).astype("f4"),
    ).assign_coords(time=("time", FLATS.seconds / 3600 + 5, {"units": "hours since 2020-06-01 00:00 UTC"}))
    site = {"latitude": 40, "position_unit": "km", "utc_offset_hours": -5}
    studies = (
        load(tmp_path / "a"),
        load(tmp_path / "b", other.transpose("segment", "face", ...), engine=engine, site=site),
    )
    periods = [each.model.episodes["june"].resolved for each in studies]
    one, two = (flows.between(start + 1000.0 * np.arange(50)) for flows, start in periods)
    for ours, theirs in zip(one, two, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-4, abs=1e-3)


def test_a_repeated_tide_keeps_its_clock_unless_it_is_moved(tmp_path):
    file = FLATS.file().assign_coords(
        time=START - pd.Timedelta(days=400, hours=3) + pd.to_timedelta(FLATS.seconds, "s")
    )
    for settings, record in (({}, 6), ({"starts": "2020-05-31 22:00"}, 4)):
        flows, start = load(tmp_path, file, hydrodynamics=settings).model.episodes["june"].resolved
        volume = flows.between(start + np.array([0, 900.0])).volume[0] - flows.film
        assert volume == pytest.approx(FLATS.volume[record].T.ravel())


def test_temperature_from_the_file_is_a_daily_mean_and_can_be_warmed(tmp_path):
    degrees = (
        68 + 9 * np.cos(2 * np.pi * np.arange(25) / 24)[:, None, None] - 1.8 * np.arange(3)[:, None] + 0 * FLATS.volume
    )
    changes = {"hydrodynamics": {"use": "temperature"}, "forcing": {"solar_radiation": "500 langley/day"}}
    file = FLATS.file().assign(temperature=(FIELD, degrees, {"units": "degF"}))
    study = load(tmp_path, file, predict={"scenarios": {"warm": {"warming": 2}}}, **changes)
    for model, top in ((study.model, 20), (study.scenarios.changes["warm"].model, 22)):
        assert model.episodes["june"].forcing["temperature"][1, :3] == pytest.approx(top - np.arange(3))


def test_dissipation_is_averaged_as_the_transfer_of_oxygen_follows_it(tmp_path):
    swinging = np.where(np.arange(25) % 2, 1e-8, 81e-8)[:, None, None] + 0 * FLATS.volume
    file = FLATS.file().assign(dissipation=(FIELD, swinging, {"units": "W/kg"}))
    study = load(tmp_path, file, reaeration={"formula": "zappa", "dissipation": "supplied"})
    assert study.model.episodes["june"].forcing["dissipation"] == pytest.approx(16e-8)


def on_the_creek(creek, base=None, **changes):
    folder = creek(**{"hydrodynamics": ON_THE_CREEK, **({"extends": str(base)} if base else {}), **changes})
    Basin(river=5.0).file().to_netcdf(folder / "flows.nc")
    return folder


def test_a_study_that_extends_a_fast_one_leaves_out_what_the_flows_settle(creek):
    prior = {"distribution": "lognormal", "median": 1, "log_sd": 0.3}
    fast = creek(
        excursion="2 km",
        withdrawals={"cooling": {"position": 3, "flow": "0.1 m3/s"}},
        reaches={"creek": {"uncertainty": {"depth": "20%"}}},
        parameters={"dispersion_factor": 3},
        priors={"dispersion_factor": prior},
    )
    study = calib.load_study(on_the_creek(creek, fast, sources={"plant": {"x": 900, "y": 100}}))
    assert list(study.priors) == ["nitrification", "sod", "sediment_nitrate_transfer"]
    assert study.parameters.entries["dispersion_factor"].default == 1
    assert any("excursion, withdrawals, parameters.dispersion_factor" in note for note in study.notes)
    assert list(study.scenarios.changes) == ["baseline", "half", "warm"]
    assert any('scenario "dry" is left out. It changes river_flow' in each.text for each in study.warnings)
    assert segments_of(study, study.model.inflows.sources["plant"].cells) == [4]
    assert segments_of(study, np.flatnonzero(study.scenarios.zones["head"])) == list(range(1, 10))
    assert not {"depth", "dispersion", "mixing"} & {
        w for each in study.unstated_inputs.inputs for w in each.words.split()
    }


def test_a_sources_load_follows_the_files_flow_and_a_difference_is_told(creek):
    study = calib.load_study(on_the_creek(creek, sources={"river": {"flow": "9 m3/s"}}))
    assert study.model.inflows.sources["river"].total("no23") == pytest.approx(5.0)
    assert any("9 m3/s here, and 5 in the hydrodynamic file" in each.text for each in study.warnings)


def test_a_small_source_that_the_file_lacks_brings_its_load_and_dry_ground_draws_a_warning(tmp_path):
    small = {"segment": 6, "flow": "0.5 m3/s", "water": "fresh"}
    texts = " ".join(each.text for each in load(tmp_path, sources=RIVER | {"works": small}).warnings)
    assert "no discharge called works" in texts and "where the bed falls dry" in texts


def test_check_shows_and_draws_the_grid(command, tmp_path):
    folder = write_study(tmp_path / "study", FLATS.file(), stations={"quay": {"segment": 5}})
    status, said, _ = command("check", folder, "--figures", tmp_path / "figures")
    assert status == 0 and "24 segments in up to 3 layers" in said and "with tidal mixing" not in said
    assert "grid.png, plan.png" in said


def spoil(name, index, value):
    def change(file):
        file[name] = file[name].copy(data=np.array(file[name]))
        file[name][index] = value
        return file

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (spoil("flow", (3, 0), 500), "Continuity is broken in segment 1, layer 1, .* at 2020-06-01 01:30"),
        (spoil("flow", (3, 1), np.nan), "Face 2 has no usable value at 2020-06-01 01:30"),
        (spoil("exchange", (0, 1), -1), '"exchange": Face 2 has no usable value'),
        (spoil("volume", (2, 1, 1), -5), "It is -5 in segment 2, layer 2"),
        (spoil("to_layer", 0, 7), "Face 1 joins segment 1, layer 1 to segment 4, layer 7"),
        (spoil("boundary", -1, ""), "leads outside, and has no name"),
        (spoil("boundary", -1, "rivr"), 'enters flows.nc through "rivr".* Did you mean "river"'),
        (spoil("surface_area", 3, 0), "Segment 4 has no surface_area"),
        (spoil("x", 3, np.nan), "A coordinate or its unit is missing"),
        (lambda file: file.isel(time=slice(0, 13)), "does not end as it begins"),
        (lambda file: file.isel(time=slice(None, None, -1)), "each after the one before"),
        (lambda file: file.assign_coords(time=np.arange(25)), "no unit of time"),
        (
            lambda file: file.assign_coords(
                time=("time", FLATS.seconds, {"units": "seconds since 2020-06-01 0:00 +2"})
            ),
            "zone",
        ),
        (lambda file: file.drop_vars(["x", "y"]), "Nothing says how long its cells are"),
        (lambda file: file.assign_attrs(format_version=3), "neither 1 nor 2"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(tmp_path, change, message):
    with pytest.raises(calib.InputError, match=message):
        load(tmp_path, change(FLATS.file()), sources=RIVER)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hydrodynamics": {"repeat": False}}, "runs from 2020-06-01 00:00 to 2020-06-01 12:00.*repeat: true"),
        ({"hydrodynamics": {"use": "salinity"}}, 'flows.nc has no "salinity"'),
        ({"hydrodynamics": {"names": {"see": "sea"}}}, 'no boundary or discharge "see"'),
        ({"hydrodynamics": {"centre_line": {0: [4, 52], 9: [4, 52]}}}, "two or more different points"),
        ({"hydrodynamics": {"centre_line": {0: [4e5, 0], 9: [4.1e5, 0]}}}, "passes 396 km from"),
        ({"boundaries": {"sea": {"water": "sea"}, "canal": {"water": "sea"}}}, "No face in flows.nc leads here"),
        ({"boundaries": {"sea": {"water": "sea", "outflow": "1 m3/s"}}}, "settles this"),
        ({"excursion": "3 km"}, "settles this"),
        ({"stations": {"quay": {"x": -900, "y": 250}}}, "in no segment .* segment 1, whose centre is 1,150 m away"),
        ({"stations": {"quay": {"x": 900}}}, 'only one of "x" and "y"'),
        ({"stations": {"quay": {"segment": 25}}}, "no segment 25"),
        ({"stations": {"quay": {"position": 9}}}, "outside the grid"),
        ({"sources": RIVER | {"works": {"segment": 2, "position": 1, "loads": {"nh3": "1 kg/day"}}}}, "Both"),
        ({"sources": RIVER | {"works": {"loads": {"nh3": "1 kg/day"}}}}, '"position" is missing'),
        (
            {"sources": RIVER | {"canal": {"segment": 2, "flow": "9 m3/s", "water": "fresh"}}},
            "no discharge of this name",
        ),
        ({"sources": {"river": {"water": "fresh", "uncertainty": {"flow": "10%"}}}}, "settles the flows"),
        ({"predict": {"scenarios": {"moved": {"sources": {"river": {"segment": 9}}}}}}, "changes the water of river"),
    ],
)
def test_a_study_that_does_not_fit_the_file_is_refused(tmp_path, changes, message):
    with pytest.raises(calib.InputError, match=message):
        load(tmp_path, **changes)


def test_inherited_positions_are_not_guessed_onto_a_grid(creek):
    with pytest.raises(calib.InputError, match=r"Nothing says where the 24 wet segments .*centre_line"):
        calib.load_study(on_the_creek(creek, hydrodynamics=ON_THE_CREEK | {"centre_line": {}}))


def test_coordinates_need_a_file_that_has_them(creek):
    with pytest.raises(calib.InputError, match="Only a hydrodynamic file with x and y"):
        calib.load_study(creek(stations={"mid": {"x": 1, "y": 2}}))


def test_a_file_that_changes_under_a_loaded_study_is_refused(tmp_path):
    flows, _ = load(tmp_path).model.episodes["june"].resolved
    Basin(nx=9).file().to_netcdf(tmp_path / "flows.nc")
    with pytest.raises(calib.InputError, match="changed since the study was loaded"):
        flows.between(np.array([0, 900.0]))
