"""The deficit by component, algal factors, source shares and budgets of the demo."""

from types import SimpleNamespace

import numpy as np
import pytest

import calib
from calib.execution.options import Options


def analyse(study, values):
    files = study.model.analyse_processes(study, values, Options()).result
    return SimpleNamespace(
        fields=files["processes.nc"], budgets=files["budgets.csv"], source_shares=files["source_shares.csv"]
    )


@pytest.fixture(scope="module")
def found(demo):
    return analyse(demo, demo.parameters.values)


def at_mile_90(fields, day):
    main = fields.sel(time=day, layer=1).isel(segment=slice(84)).swap_dims(segment="position")
    return main.drop_vars("reach").interp(position=90)


@pytest.mark.parametrize("changes", [{}, {"point_loads": 12, "sod": 6}], ids=["demo", "anoxic"])
def test_the_components_sum_to_the_deficit(demo, changes):
    fields = analyse(demo, demo.parameters.with_values(changes, "test").values).fields
    total = sum(values for name, values in fields.items() if name.startswith("deficit_"))
    plain = calib.simulate(demo, parameters=changes)
    assert np.abs(total - (plain["do_saturation"] - plain["do"])).max() < 1e-3


@pytest.mark.parametrize(
    ("component", "reported"), [("nitrification", 2.0), ("cbod", 1.2), ("sod", 0.6), ("algae", -0.5)]
)
def test_components_at_mile_90_are_near_the_reports(found, component, reported):
    value = at_mile_90(found.fields, "1995-09-25")[f"deficit_{component}"].item()
    assert value == pytest.approx(reported, abs=0.5)


def test_the_sod_component_is_what_zeroing_sod_gives_back(demo, found):
    gained = calib.simulate(demo, parameters={"sod": 0})["do"] - calib.simulate(demo)["do"]
    assert np.abs(gained - found.fields["deficit_sod"]).max() < 0.03


def test_budgets_close_and_their_sod_is_the_rate_times_the_bed(demo, found):
    budgets = found.budgets.set_index(["total", "term"])["tonnes_per_day"].sort_index()
    assert (budgets.groupby("total").sum().abs() < 1e-9 * budgets.abs().groupby("total").max()).all()
    warmth = 1.065 ** (demo.model.episodes["summer-1995"].forcing["temperature"][16:, 0] - 20)
    bed = (demo.cells["volume"] / demo.cells["depth"]).sum()
    assert budgets["oxygen", "sod"] == pytest.approx(-0.5e-6 * bed * warmth.mean())
    assert "nitrification" not in budgets["nitrogen"]


def test_gross_productivity_from_daily_means_matches_the_engines_own_tally(demo, found):
    bed = (demo.cells["volume"] / demo.cells["depth"]).to_numpy()
    carbon = found.fields["gross_productivity"].mean("time").to_numpy()[0] @ bed / 1e6
    oxygen = found.budgets[found.budgets["total"] == "oxygen"].set_index("term")["tonnes_per_day"]
    tallied = oxygen["growth_on_ammonia"] / (1 - 0.38) + oxygen["growth_on_nitrate"] / (138 / 106 - 0.38)
    assert carbon == pytest.approx(tallied / (32 / 12), rel=0.03)


def test_source_shares(found):
    shares = found.source_shares.set_index(["demand", "group"])
    mgd_mg_per_litre = 25 * 8 + 25 * 8 + 180 * 6 + 55 * 14 + 100 * 6 + 180 * 14 + 20 * 8 + 30 * 4 + 75 * 10
    assert shares["tonnes_per_day"]["nbod", "point"] == pytest.approx(4.57 * (mgd_mg_per_litre * 3.785412e-3 + 1.5))
    assert shares["share"]["cbod", "point"] == pytest.approx(0.40, abs=0.1)
    inches = 0.4 + 0.9 + 0.8 + 0.2 + 0.3 + 1.1 + 0.6 + 0.6 + 0.5
    assert shares["tonnes_per_day"]["cbod", "cso"] == pytest.approx(518_750 * 0.45359237e-3 * inches / 81)


def test_the_light_factor_is_near_the_most_that_steeles_curve_allows(demo, found):
    """The report plots 0.4 above mile 85, which no saturating light can give as a mean over depth and 24 hours."""
    clear = {"layer": 0, "segment": slice(48)}
    factor = found.fields["limit_light"].isel(clear).mean().item()
    optical_depth = calib.simulate(demo)["extinction"].isel(clear) * demo.model.grid.depth[:48]
    longest_daylight = 14.5 / 24
    ceiling = (np.e * longest_daylight / optical_depth).mean().item()
    assert 0.7 * ceiling < factor < ceiling < 0.25


def test_growth_at_the_reports_light_factor_would_far_exceed_the_reports_chlorophyll(demo):
    run = calib.simulate(demo, parameters={"max_growth": 2 * 0.4 / 0.17})
    assert run["chla"].sel(time="1995-09-25").max() > 4 * 20
