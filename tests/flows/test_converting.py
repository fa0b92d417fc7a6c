"""calib flows convert. Nothing here runs the model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from basins import START, Basin, write_study
from couplings import CORNER, write_coupling

import calib

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
DEEP = Basin(bank=-2.0)


@pytest.fixture
def convert(command, tmp_path):
    def run(path, *options):
        status, said, errors = command("flows", "convert", path, "--out", tmp_path / "flows.nc", *options)
        assert status == 0, errors
        return xr.load_dataset(tmp_path / "flows.nc").assign_attrs(said=said)

    return run


def gaps(file):
    """What each cell gains beyond what its faces and the rain bring, as a share of the largest flow."""
    gained = (file["volume"].fillna(0).diff("time") / (file["time"].diff("time") / np.timedelta64(1, "s"))).to_numpy()
    gained[:, 0] -= file["rain"][:-1].to_numpy() if "rain" in file else 0
    for end, sign in (("from", 1), ("to", -1)):
        faces = file.isel(face=(file[f"{end}_segment"] > 0).to_numpy())
        cells = faces[f"{end}_layer"].to_numpy() - 1, np.searchsorted(file["segment"], faces[f"{end}_segment"])
        np.add.at(gained, (slice(None), *cells), sign * faces["flow"][:-1].to_numpy())
    return np.abs(gained) / float(np.abs(file["flow"]).max())


def between(file, one, other):
    """The one face from a (segment, layer) to another."""
    ends = np.column_stack([file[f"{end}_{part}"] for end in ("from", "to") for part in ("segment", "layer")])
    return file.isel(face=np.flatnonzero((ends == [*one, *other]).all(axis=1)).item(), time=slice(0, -1))


@pytest.mark.parametrize("basin", [DEEP, Basin(), Basin(level_layers=True, layers=4)], ids=["deep", "flats", "level"])
@pytest.mark.parametrize("layout", [{}, {"spread": True}, {"flexible": True}], ids=["flow", "spread", "fm"])
def test_each_layout_keeps_its_volumes_closes_and_loads_in_a_study(convert, tmp_path, basin, layout):
    file = convert(write_coupling(tmp_path / "coupling", basin, **layout))
    kept = basin.volume.astype("f4").astype(float)
    assert file.attrs["format_version"] == 2 and file["time"][0] == START
    assert file["volume"].sum("layer").to_numpy() == pytest.approx(kept.sum(axis=1), rel=1e-14)
    assert gaps(file).max() < 1e-6
    river = file.isel(face=(file["boundary"] == "river").to_numpy())
    assert river["flow"][:-1].sum("face").to_numpy() == pytest.approx(-basin.river)
    assert river["from_layer"][int(river["flow"][0].argmin("face"))] == basin.discharge_layer + 1

    names = {} if layout.get("flexible") else {"boundary_1": "sea"}
    point = (
        {"x": 4.012, "y": 52.006} if layout.get("flexible") else dict(zip("xy", (CORNER + 700).tolist(), strict=True))
    )
    changes = {"hydrodynamics": {"names": names}, "stations": {"quay": point}, "sources": {"river": {"water": "fresh"}}}
    assert calib.load_study(write_study(tmp_path, None, **changes)).spec.stations["quay"].segment == 5


def test_exchanges_are_diffusivity_times_area_over_distance(convert, tmp_path):
    file, depth = (
        convert(write_coupling(tmp_path / "coupling", DEEP)),
        (DEEP.volume[1:] + DEEP.volume[:-1]) / 2 / 500**2,
    )
    assert between(file, (4, 1), (4, 2))["exchange"].to_numpy() == pytest.approx(
        1e-3 * 500**2 / depth[:, 0, 3], rel=1e-5
    )
    sections = DEEP.sections[:, 1, DEEP.pairs.index((3, 6))]
    assert between(file, (4, 2), (7, 2))["exchange"].to_numpy() == pytest.approx(sections / 500, rel=1e-5)
    assert not file["exchange"][:, (file["to_segment"] == 0).to_numpy()].any()
    more = convert(tmp_path / "coupling" / "basin.hyd", "--dispersion", "50000 cm2/s")
    assert between(more, (4, 2), (7, 2))["exchange"].to_numpy() == pytest.approx(5 * sections / 500, rel=1e-5)


def test_the_speed_in_a_straight_channel_is_its_flow_over_its_section(convert, tmp_path):
    basin = Basin(nx=30, ny=1, layers=1, bank=-5.0)
    speed = convert(write_coupling(tmp_path / "coupling", basin))["speed"][:-1, 20]
    faces = (basin.level_flow / basin.sections)[:, 0, 19:21]
    assert speed.to_numpy() == pytest.approx(np.sqrt((faces**2).mean(axis=1)), rel=0.03)


def test_merged_layers_hold_the_same_water_and_salt_and_mix_across_their_own_centres(convert, tmp_path):
    basin = Basin(bank=-2.0, layers=5)
    path = write_coupling(tmp_path / "coupling", basin)
    whole, merged = convert(path), convert(path, "--merge-layers", "2,3")
    assert merged["volume"][:, 1].to_numpy() == pytest.approx(whole["volume"][:, 2:].sum("layer").to_numpy(), rel=1e-14)
    salt = [(each["salinity"] * each["volume"]).sum("layer").to_numpy() for each in (whole, merged)]
    assert salt[1] == pytest.approx(salt[0], rel=1e-6)
    one, two = (between(each, (4, 1), (4, 2))["exchange"].to_numpy() for each in (whole, merged))
    assert two == pytest.approx(one / 2.5, rel=1e-5)
    assert gaps(merged).max() < 1e-6
    assert convert(path, "--merge-layers", "all").sizes["layer"] == 1


def test_merged_cells_hold_the_same_water_and_lie_farther_apart(convert, tmp_path):
    path = write_coupling(tmp_path / "coupling", DEEP)
    whole, merged = convert(path), convert(path, "--merge-cells", "2x3")
    assert list(merged["segment"]) == [1, 7, 13, 19]
    assert merged["volume"][:, :, 1].to_numpy() == pytest.approx(whole["volume"][:, :, 6:12].sum("segment").to_numpy())
    face = between(merged, (7, 1), (13, 1))
    assert (face["from_distance"], face["to_distance"]) == pytest.approx((500, 500))
    parts = np.array([between(whole, (n, 1), (n + 3, 1))["flow"] for n in (10, 11, 12)])
    assert face["flow"].to_numpy() == pytest.approx(parts.sum(axis=0), abs=0.01)
    assert (face["exchange"] >= (np.abs(parts).sum(axis=0) - np.abs(parts.sum(axis=0))) / 2).all()
    assert gaps(merged).max() < 1e-6 and list(merged["tile_segment"][6:12]) == [7] * 6

    # 24 does not touch the rest of its group, and stays apart.
    (tmp_path / "groups.csv").write_text("Segment;Group\n4;Head\n1;head\n2;head\n24;head\n")
    listed = convert(path, "--merge-cells", tmp_path / "groups.csv")
    assert list(listed["segment"]) == [1, 3, *range(5, 25)] and listed["surface_area"][0] == 3 * 500**2


def test_evaporation_is_found_in_the_volumes_and_kept_apart(convert, tmp_path):
    file = convert(write_coupling(tmp_path / "coupling", Basin(bank=-2.0, rain=-0.008 / 86400)))
    assert file["rain"][:-1].to_numpy() * 86400 / 500**2 == pytest.approx(-0.008, rel=0.01)
    assert "evaporation" in file.attrs["said"] and gaps(file).max() < 1e-6


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def test_a_discharge_that_has_walked_to_the_next_cell_is_led_there(convert, tmp_path):
    path = write_coupling(tmp_path / "coupling", Basin(bank=-2.0, river=2.0))
    edit(path, "  2  2  1  'river' normal", "  3  2  1  'river' walking")
    assert gaps(convert(path)).max() < 1e-6


def cut(path, count):
    path.write_bytes(path.read_bytes()[:-count])


def test_files_from_windows_or_from_a_killed_run_are_read(convert, tmp_path):
    path = write_coupling(tmp_path / "coupling", DEEP)
    edit(path, "'basin.vol'", "'C:\\runs\\BASIN.VOL'")
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    cut(path.with_suffix(".vol"), 10)
    file = convert(path)
    assert file.sizes["time"] == DEEP.records and "end early" in file.attrs["said"]


def shift_times(path):
    words = np.fromfile(path, "<i4").reshape(DEEP.records + 1, -1)
    words[:, 0] += 900
    words.tofile(path)


def spoil_a_value(path):
    words = np.fromfile(path, "<f4")
    words[5] = np.nan
    words.tofile(path)


@pytest.mark.parametrize(
    ("damage", "options", "message"),
    [
        (lambda path: path.with_suffix(".flo").unlink(), [], 'flows-file: The file "basin.flo" is not beside it'),
        (lambda path: path.with_suffix(".vdf").unlink(), [], '"basin.vdf" is not beside it'),
        (lambda path: path.with_suffix(".lga").unlink(), [], '"basin.lga" is not beside it'),
        (lambda path: edit(path, "discharges\n  2  2  1  'river' normal\nend-discharges", ""), [], "1 gains 20 m3/s"),
        (lambda path: edit(path, "  2  2  1 ", "  1  1  1 "), [], '"river" is at 1, 1, 1, where there is no water'),
        (lambda path: edit(path.with_suffix(".src"), "2 ; number", "3 ; number"), [], "basin.src: It does not hold"),
        (lambda path: edit(path, "layers 3", "layers 2"), [], "basin.poi: Its"),
        (lambda path: edit(path, "'20200529000000'", "'soon'"), [], "conversion-ref-time"),
        (lambda path: cut(path.with_suffix(".poi"), 3), [], "do not hold pointers"),
        (lambda path: cut(path.with_suffix(".srf"), 8), [], "the areas of 24 columns"),
        (lambda path: shift_times(path.with_suffix(".flo")), [], "basin.flo: Its records are at other times"),
        (lambda path: spoil_a_value(path.with_suffix(".vol")), [], "Value 5 of record 1 is not a number"),
        (lambda path: path.write_text("hello"), [], 'no line "volumes-file"'),
        (lambda path: None, ["--merge-layers", "2,2"], "does not add up to the coupling's 3 layers"),
        (lambda path: None, ["--merge-cells", "2"], "neither a block nor a file"),
        (lambda path: None, ["--dispersion", "5"], "needs a unit"),
    ],
)
def test_a_faulty_coupling_is_refused_with_the_place_and_nothing_is_written(
    command, tmp_path, damage, options, message
):
    damage(path := write_coupling(tmp_path / "coupling", DEEP))
    status, _, errors = command("flows", "convert", path, "--out", tmp_path / "flows.nc", *options)
    assert status == 2 and message in errors
    assert [each.name for each in tmp_path.iterdir()] == ["coupling"]


def test_only_an_earlier_conversion_is_replaced(command, tmp_path):
    (out := tmp_path / "flows.nc").write_text("mine")
    status, _, errors = command("flows", "convert", write_coupling(tmp_path / "coupling", DEEP), "--out", out)
    assert status == 2 and "no earlier conversion" in errors and out.read_text() == "mine"


def test_the_friesian_inlet_keeps_its_volumes_to_the_bit(convert, friesian_inlet):
    file = convert(friesian_inlet)
    theirs = np.fromfile(friesian_inlet.with_suffix(".vol"), [("time", "<i4"), ("volume", "<f4", (5, 226))])
    assert np.array_equal(file["volume"], theirs["volume"])
    assert np.array_equal(file["time"], pd.Timestamp("1990-08-05") + pd.to_timedelta(theirs["time"], "s"))
    outfall = file.isel(face=(file["boundary"] == "outfall").to_numpy().argmax())
    assert (outfall["from_segment"], outfall["from_layer"], outfall["flow"][0]) == (207, 1, -10)
    assert gaps(file).max() < 1e-6
    for options in (["--merge-cells", "3x2", "--merge-layers", "1,4"], ["--merge-cells", "100x100"]):
        merged = convert(friesian_inlet, *options)
        total = theirs["volume"].astype(float).sum(axis=(1, 2))
        assert merged["volume"].sum(["layer", "segment"]).to_numpy() == pytest.approx(total, rel=1e-13)
        assert gaps(merged).max() < 1e-6
