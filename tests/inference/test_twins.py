import json
from pathlib import Path

import pandas as pd
import pytest

CREEK = Path(__file__).parents[1] / "creek"


def test_a_twin_recovers_the_values_that_were_set(command, tmp_path):
    status, printed, _ = command("twin", CREEK, "--out", tmp_path, "--set", "sod=2.4", "--set", "error.do.scale=0.05")
    table = pd.read_csv(tmp_path / "posterior.csv", index_col="parameter")
    assert (status, "synthetic" in printed) == (0, True)
    assert table["truth"][["sod", "error.do.scale"]].tolist() == [2.4, 0.05]
    assert table["median"]["sod"] == pytest.approx(2.4, abs=0.06)


@pytest.mark.slow
def test_a_plan_shows_what_its_samples_would_buy(command, tmp_path):
    rows = [f"{station},2020-06-{day:02},nh3,0.1,mg/L" for station in ("01467200", "mid", "mouth") for day in (5, 15)]
    (plan := tmp_path / "plan.csv").write_text("station,date,variable,limit,unit\n" + "\n".join(rows))
    assert command("twin", CREEK, "--out", tmp_path / "out", "--plan", plan)[0] == 0
    contraction = pd.read_csv(tmp_path / "out" / "posterior.csv", index_col="parameter")["contraction"]
    assert contraction["nitrification"] > 0.8 > 0.2 > contraction["sod"]
    made = pd.read_csv(tmp_path / "out" / "predictions.csv", dtype=str).set_index("station")
    assert made.loc["mouth", ["censored", "observed"]].to_numpy().tolist() == [["left", "0.1"]] * 2

    plan.write_text("station,date,variable\nmid,2020-06-05,chla\n")
    assert "line 2" in command("twin", CREEK, "--out", tmp_path / "other", "--plan", plan)[2]


@pytest.mark.slow
def test_replicates_lengthen_without_starting_again(command, tmp_path):
    for count in (2, 3):
        status, _, progress = command("twin", CREEK, "--out", tmp_path, "--replicates", count, "--quick")
    assert (status, "Twin 2" in progress, "Twin 3" in progress) == (0, False, True)
    assert pd.read_csv(tmp_path / "replicates.csv").groupby("parameter")["truth"].nunique().tolist() == [3] * 4


def replicates(command, study, count, folder):
    assert command("twin", study, "--out", folder, "--replicates", count)[0] == 0
    twins, coverage = (pd.read_csv(folder / name) for name in ("replicates.csv", "coverage.csv"))
    pooled = twins["truth"].between(twins["q05"], twins["q95"]).mean()
    print(coverage.to_string(), f"pooled coverage {pooled:.3f}", sep="\n")
    return coverage, pooled


@pytest.mark.long
def test_twenty_twins_of_the_demo(command, tmp_path):
    coverage, pooled = replicates(command, "delaware-demo", 20, tmp_path)
    assert 0.82 <= pooled <= 0.97
    best = coverage["median_contraction"].groupby(coverage["parameter"].str.partition(".")[0]).max()
    assert (best[["grazing", "nitrification", "sediment_nitrate_transfer", "salinity_inhibition"]] > 0.5).all()


@pytest.mark.long
def test_ranks_are_uniform_over_four_hundred_twins(command, tmp_path):
    coverage, _ = replicates(command, CREEK, 400, tmp_path)
    assert (coverage[["coverage_p", "uniform_ranks_p"]] > 0.01).all(axis=None)
    assert not json.loads((tmp_path / "summary.json").read_text())["warnings"]
