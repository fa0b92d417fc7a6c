"""SWEM against its tables, written out again here, and its demo through a year."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from channels import channel, episode, profiles
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import calib
from calib.study.study import daily_means
from model import SWEM_2001
from model.reaeration import aerated, benson_krause

START = {"salinity": 25, "winter_algae": 0.4, "summer_algae": 0.3, "lpoc": 0.5, "rpoc": 0.4, "ldoc": 0.6, "rdoc": 2}
START |= {"redoc": 0.3, "exdoc": 0.1, "lpon": 0.06, "rpon": 0.05, "ldon": 0.07, "rdon": 0.15, "nh3_with_algae": 0.2}
START |= {"no23": 0.15, "lpop": 0.01, "rpop": 0.008, "ldop": 0.006, "rdop": 0.01, "po4_with_algae": 0.04, "bsi": 0.2}
START |= {"si_with_algae": 0.45, "sulfide": 0.5, "do": 6}
T, H = 15.0, 5.0
TABLE_3_1 = {"n": ((5.67, 7.2), (5.67, 10), 10), "p": ((40, 90), (40, 90), 200), "si": ((2.2, 8), (10, 10), 12)}


def ratios(midnight):
    """Equation 3-1, solved for each nutrient: its ratio to carbon in [winter, summer] algae."""
    algae, found = np.array([midnight["winter_algae"], midnight["summer_algae"]]), {}
    totals = (midnight["nh3_with_algae"] + midnight["no23"], midnight["po4_with_algae"], midnight["si_with_algae"])
    for (name, (*groups, co)), total in zip(TABLE_3_1.items(), totals, strict=True):
        ratio = lambda x: np.array([1 / (low + (high - low) * np.exp(-min(10, co * x))) for low, high in groups])  # noqa: B023, E731
        found[name] = ratio(brentq(lambda x: x + ratio(x) @ algae - total, 0, total))  # noqa: B023
    return found


def tables(t, y, a):
    """Tables 2-1 to 2-6 in a basin that keeps what reaches its bed out of reach."""
    (
        _,
        p1,
        p2,
        lpoc,
        rpoc,
        ldoc,
        rdoc,
        redoc,
        exdoc,
        lpon,
        rpon,
        ldon,
        rdon,
        s20,
        no23,
        lpop,
        rpop,
        ldop,
        rdop,
        s15,
        bsi,
        s23,
        h2s,
        do,
    ) = y
    algae, r = np.array([p1, p2]), 1.08 ** (T - 20)
    nh3, dip, si = s20 - a["n"] @ algae, s15 - a["p"] @ algae, s23 - a["si"] @ algae
    light = 500 * np.pi / (2 * 0.55) * np.sin(np.pi * np.clip((t % 1 - 0.225) / 0.55, 0, 1)) / 300
    kh = (0.8 + 17 * (p1 / 50 + p2 / 100)) * H
    g_n = min((nh3 + no23) / (0.01 + nh3 + no23), dip / (0.001 + dip), si / (0.02 + si))
    growth = np.array([1.7 * np.exp(-0.006 * (T - 6) ** 2), 3 * np.exp(-0.004 * (T - 26) ** 2)]) * algae
    growth *= g_n * np.e / kh * (np.exp(-light * np.exp(-kh)) - np.exp(-light))
    respired, grazed = np.array([0.085, 0.125]) * 1.068 ** (T - 20) * algae, 0.05 * algae
    sunk, eaten = (0.2 + 0.5 * (1 - g_n)) / H * algae, grazed.sum()
    alpha = nh3 * no23 / ((0.01 + nh3) * (0.01 + no23)) + nh3 * 0.01 / ((nh3 + no23) * (0.01 + no23))
    n, p, s = (a[name] @ (respired + grazed) for name in ("n", "p", "si"))
    on_nitrate, nitrified = (1 - alpha) * 0.8 * a["n"] @ growth, 0.05 * r * do / (1 + do) * nh3
    denitrified, sulfide = 0.05 * 1.045 ** (T - 20) * 0.1 / (0.1 + do) * no23, 0.15 * r * do / (0.1 + do) * h2s
    burnt = (
        np.array([0.15 * r * ldoc, 0.008 * r * rdoc, 0.3 * 1.047 ** (T - 20) * redoc, 0.1 * r * exdoc])
        * do
        / (0.2 + do)
    )
    saturation = benson_krause(T, 25.0)
    air = 3.93 * 0.5**0.5 / H**1.5 * 1.024 ** (T - 20) * (saturation - do)
    return [
        0,
        *(0.8 * growth - respired - grazed - sunk),
        0.4 * eaten - (0.2 * r + 1 / H) * lpoc,
        0.05 * eaten - (0.01 * r + 1 / H) * rpoc,
        0.45 * eaten + 0.2 * r * lpoc - burnt[0] - 5 / 4 * 12 / 14 * denitrified,
        0.1 * eaten + 0.01 * r * rpoc - burnt[1],
        -burnt[2],
        0.2 * growth.sum() - burnt[3],
        0.3 * n - (0.05 * r + 1 / H) * lpon,
        0.1 * n - (0.008 * r + 1 / H) * rpon,
        0.125 * n + 0.05 * r * lpon - 0.085 * r * ldon,
        0.125 * n + 0.008 * r * (rpon - rdon),
        r * (0.085 * ldon + 0.008 * rdon) - nitrified + on_nitrate - 0.65 * n - a["n"] @ sunk,
        nitrified - on_nitrate - denitrified,
        0.25 * p - (0.085 * r + 1 / H) * lpop,
        0.1 * p - (0.01 * r + 1 / H) * rpop,
        0.1 * p + 0.085 * r * lpop - 0.1 * r * ldop,
        0.1 * p + 0.01 * r * (rpop - rdop),
        r * (0.1 * ldop + 0.01 * rdop) - 0.55 * p - a["p"] @ sunk,
        s - (0.08 * r + 1 / H) * bsi,
        0.08 * r * bsi - s - a["si"] @ sunk,
        -sulfide,
        32 / 12 * (growth.sum() - respired.sum() - burnt.sum()) + 64 / 14 * (on_nitrate - nitrified) - sulfide + air,
    ]


@pytest.fixture(scope="module")
def swem():
    return calib.load_study("swem-demo")


def basin(swem, names, time, steps, daily_mean=False):
    kinetics, grid = swem.model.kinetics, channel(1, 1000)
    run = episode(kinetics, grid, 4, 0, START, temperature=T)
    no_bed = dict.fromkeys(("sediment_nitrification", "dissolved_sulfide_oxidation", "sorbed_sulfide_oxidation"), 0)
    return profiles(kinetics, grid, run, names, time, steps, daily_mean, wind_reaeration=0, **no_bed)[:, 0]


def test_a_closed_basin_follows_the_tables(swem):
    assert list(START) == [state.name for state in aerated(SWEM_2001).states]
    exact = list(START.values())
    for day in range(3):
        quotas = ratios(dict(zip(START, exact, strict=True)))
        exact = solve_ivp(tables, (day, day + 1), exact, args=(quotas,), rtol=1e-10, atol=1e-12, max_step=0.01).y[:, -1]
    assert basin(swem, START, 3.0, 64) == pytest.approx(exact, rel=1e-4)


def test_what_can_be_observed(swem):
    names = ["bod5", "chla", "extinction", "tn", "tkn", "tp", "doc", "toc", "nh3", "productivity"]
    found, quotas = dict(zip(names, basin(swem, names, 0.0, 4), strict=True)), ratios(START)
    nh3, used = 0.2 - quotas["n"] @ [0.4, 0.3], lambda rate: 1 - np.exp(-5 * rate)
    carbon = (
        0.6 * used(0.15) + 2 * used(0.008) + 0.3 * used(0.3) + 0.1 * used(0.1) + 0.4 * used(0.085) + 0.3 * used(0.125)
    )
    bod5 = 32 / 12 * carbon + 0.5 * used(0.15) + 64 / 14 * nh3 * used(0.05)
    assert list(found.values())[:-1] == pytest.approx([bod5, 11, 0.987, 0.68, 0.53, 0.074, 3, 4.6, nh3], rel=1e-5)
    # Bottles held for a day gain this much more oxygen than in the dark.
    lit = [tables(t, list(START.values()), quotas)[-1] for t in np.arange(0, 1, 0.002)]
    assert found["productivity"] == pytest.approx(H * (np.mean(lit) - lit[0]), rel=0.005)


def organic(symbol):
    return [f"{a}{b}o{symbol}" for a in "lr" for b in "pd"] + [
        f"bed_{c}_{symbol}" for c in ("labile", "refractory", "inert")
    ]


# What each total is made of, and the only fluxes besides burial that may change it.
TOTALS = {
    "carbon": (
        [*organic("c"), "redoc", "exdoc", "winter_algae", "summer_algae"],
        ["winter_growth", "summer_growth", "respiration", "denitrification", "carbon_diagenesis"]
        + [f"{pool}doc_oxidation" for pool in ("l", "r", "re", "ex")],
    ),
    "nitrogen": (
        [*organic("n"), "nh3_with_algae", "no23", "bed_nh3", "bed_no23"],
        [f"{where}denitrification" for where in ("", "coupled_", "skin_", "deep_")],
    ),
    "phosphorus": ([*organic("p"), "po4_with_algae", "bed_po4"], []),
    "silica": (["bsi", "si_with_algae", "bed_bsi", "bed_si"], []),
}
ANOXIC = {"vertical_mixing_factor": 0.03, "circulation_factor": 0.1, "dispersion_factor": 0.3, "city_nitrogen": 4}
HARD_YEARS = [{}, ANOXIC, {"benthic_filtration": 2, "net_deposition": 0.3}]


@pytest.mark.parametrize("steps", [2, 8])
def test_budgets_over_water_and_bed_close_through_anoxia(swem, steps):
    model = replace(swem.model, steps_per_day=steps)
    sets = np.array([swem.parameters.with_values(case, "test").values for case in HARD_YEARS])
    simulator = model.simulator("year", daily_means(["do", "sulfide"], swem.days(), cell=swem.cells.index))
    oxygen, sulfide = simulator.run(sets).outputs[1].reshape(2, -1)
    assert 0 <= oxygen.min() < 0.02
    assert sulfide.max() > 1
    budget = simulator.budget(sets)
    for total, (states, sinks) in TOTALS.items():
        weights = np.isin([state.name for state in model.kinetics.all_states], states)
        gained = sum(budget.fluxes[name] for name in ["burial", *sinks])
        imbalance = (budget.initial + budget.imported - budget.exported + gained - budget.final) @ weights
        assert np.all(np.abs(imbalance) < 1e-9 * (budget.imported @ weights)), total


def test_four_steps_a_day_follow_anoxia_as_short_steps_do(swem):
    wanted, values = daily_means(["do"], swem.days(), cell=swem.cells.index), swem.parameters.values[None]
    usual, short = (replace(swem.model, steps_per_day=n).batch_function(wanted)(values).outputs for n in (4, 96))
    assert short.min() < 1
    assert np.abs(usual - short).max() < 0.05  # 0.46 without the repeat


def test_the_demo_blooms_twice_and_loses_its_bottom_oxygen(swem):
    year = calib.simulate(swem)
    basin = year.sel(segment=3).groupby("time.month").mean()
    surface, bottom = (basin.sel(layer=layer) for layer in (1, 3))
    assert surface["winter_algae"].idxmax() in (3, 4)
    assert surface["summer_algae"].idxmax() in (6, 7, 8)
    chlorophyll = surface["chla"].to_numpy()
    assert min(chlorophyll[3], chlorophyll[6]) > 4 * chlorophyll[0]
    assert year["chla"].sel(segment=3, layer=1, time=slice("2001-05-15", "2001-06-10")).min() < 0.7 * chlorophyll[3]
    assert bottom["do"].sel(month=8) < 3 < 5 < surface["do"].sel(month=8)
    assert bottom["do"].sel(month=2) > 10
    assert year.attrs["step_error_do"] < 0.05
    assert year.attrs["step_error_chla"] < 0.03
    assert year["sod"].dims == ("time", "segment")
    assert year["do"].sel(segment=1).isel(time=0).isnull().to_numpy().tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("factor", "variable", "sign"),
    [("sediment_nitrification", "nh3_flux", 1), ("deep_denitrification", "n2_flux", -1), ("po4_release", "po4", -1)],
)
@pytest.mark.long
def test_the_beds_processes_can_be_zeroed(swem, factor, variable, sign):
    settings = swem.spec.sensitivity.model_copy(update={"variables": [variable]})
    table = calib.zero(replace(swem, spec=swem.spec.model_copy(update={"sensitivity": settings})), factors=[factor])
    assert sign * (table["zeroed"] / table["base"] - 1).median() > 0.01


@pytest.mark.long
def test_the_demos_twin_recovers_its_parameters(command, tmp_path):
    assert command("sample", "swem-demo", "--out", tmp_path)[0] == 0
    posterior = pd.read_csv(tmp_path / "posterior.csv")
    assert posterior["truth"].between(posterior["q05"], posterior["q95"]).all()
    assert (posterior["contraction"] > 0.9).all()


def test_a_water_is_given_as_measured_or_as_analytes(swem, tmp_path):
    start = daily_means(["nh3", "po4", "si", "chla"], swem.days()[:1], cell=[0]).assign(daily_mean=False)
    unspun = replace(swem.model, episodes={"year": replace(swem.model.episodes["year"], bed_cycles=0)})
    assert unspun.batch_function(start)(swem.parameters.values[None]).outputs[0] == pytest.approx(
        [0.03, 0.04, 0.6, 1.5], 1e-5
    )

    analytes = "{source: municipal, TKN: 20 mg/L, NH3: 15 mg/L, NO3: 2 mg/L, DOC: 9 mg/L, TOC: 12 mg/L}"
    sea = f"{{analytes: {analytes}, winter_algae: 0, summer_algae: 0}}"
    (tmp_path / "study.yaml").write_text(f"format_version: 1\nname: a\nextends: swem-demo\nwaters: {{sea: {sea}}}")
    water = dict(zip(START, calib.load_study(tmp_path).model.episodes["year"].initial[0], strict=True))
    assert sum(water[name] for name in ("nh3_with_algae", "lpon", "rpon", "ldon", "rdon")) == pytest.approx(20)
    assert sum(water[name] for name in ("lpoc", "rpoc", "ldoc", "rdoc")) == pytest.approx(12, rel=0.002)
