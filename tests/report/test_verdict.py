"""The verdict says what the result files hold, and the report's defaults come from the results."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from calib.report.opening.cautions import ranked_doubts
from calib.report.opening.verdict import verdict_of
from calib.results.files import read_csv
from calib.results.reading import Results


def text_of(folder):
    return html.unescape(re.sub(r"<[^>]+>", " ", (folder / "report.html").read_text()))


def test_the_verdict_quotes_the_result_files(creek_campaign):
    verdict = verdict_of(Results(creek_campaign))
    load, skill, reliability = verdict.figures
    row = read_csv(creek_campaign / "load_cut.csv").set_index("basis").loc["recommended"]
    lowest = float(xr.load_dataset(creek_campaign / "simulation.nc")["do"].sel(time="2020-06").min())
    assert verdict.headline.startswith("On the days that are judged")  # since July is worse, and is not predicted
    assert f"at {lowest:.1f} mg/L" in verdict.headline
    assert f"cut plant loads by {row['cut_percent']:.0f}%" in verdict.headline
    assert load.value == f"{row['allowed_load']:.0f} kg/day"
    assert float(re.search(r"can take (\d+) to", load.note)[1]) <= row["allowed_load"]
    blind = read_csv(creek_campaign / "predictions.csv").query("variable == 'do' and role == 'validation'")
    assert skill.value == f"{np.sqrt(((blind['observed'] - blind['modelled']) ** 2).mean()):.2f} mg/L"
    assert (reliability.value, "synthetic" in reliability.note) == ("No", True)


def test_the_terminal_ends_with_the_same_verdict(command, creek_campaign):
    verdict, printed = verdict_of(Results(creek_campaign)), " ".join(command("status", creek_campaign)[1].split())
    ending = printed[printed.index(verdict.headline) :]
    for words in [*(each.value for each in verdict.figures), *(each.finding for each in verdict.cautions)]:
        assert words in ending
        assert words in text_of(creek_campaign)
    assert len(ending.split()) < 200


@pytest.fixture
def sound(creek_campaign):
    """The creek's results as if its observations were real and nothing had drawn a warning, with any other skill."""

    def results(converged=True, **scores):
        class Sound(Results):
            warnings = ()

            def skill(self):
                return super().skill().assign(**{"n": 50, "bias": 0.0, "coverage90": 0.9} | scores)

        Sound.converged = converged
        found = Sound(creek_campaign)
        found.is_synthetic = False
        return found

    return results


@pytest.mark.parametrize(
    ("changes", "answer", "reason"),
    [
        ({"rmse": 0.01}, "Yes", "blind test"),
        ({"rmse": 0.01, "converged": False}, "No", "not converged"),
        ({"rmse": 0.01, "role": "calibration"}, "With care", "Nothing was tested blind"),
        ({"rmse": 0.01, "n": 2}, "With care", "blind test is small"),
        ({"rmse": 0.01, "coverage90": 0.7}, "With care", "too narrow"),
        ({"rmse": 0.5, "rmse_climatology": 0.4}, "With care", "A baseline does better"),
    ],
)
def test_a_result_is_called_reliable_only_if_all_holds(sound, changes, answer, reason):
    figure = verdict_of(sound(**changes)).figures[-1]
    assert (figure.value, reason in figure.note) == (answer, True)


@pytest.mark.parametrize("changes", [{}, {"role": "calibration", "coverage90": 0.7}])
def test_assumed_inputs_are_mentioned_once_whatever_else_is_in_doubt(sound, changes):
    results = sound(rmse=0.01, **changes)
    results.study["assumed"] = {"geometry": "The sections are a guess."}
    assert verdict_of(results).figures[-1].note.count("Some inputs are assumed.") == 1


def test_cautions_are_ranked_by_how_far_they_could_move_the_answer(sound):
    def rank_of_bias(bias, **changes):
        doubts = ranked_doubts(sound(bias=bias, rmse=abs(bias), rmse_climatology=9, rmse_regression=9, **changes))
        return next((n, each.finding) for n, each in enumerate(doubts) if " side." in each.finding)

    rank, finding = rank_of_bias(2.0)
    assert (rank, "is 2.0 mg/L too high in the blind test, which is the unsafe side" in finding) == (0, True)
    assert "too low in the blind test, which is the safe side" in rank_of_bias(-2.0)[1]
    assert rank_of_bias(0.02)[0] > 0
    assert rank_of_bias(2.0, converged=False)[0] == 1


def test_criteria_of_another_variable_make_the_report_about_that(command, creek, tmp_path):
    criteria = {"toxic": {"variable": "nh3", "at_most": "0.3 mg/L", "season": [7]}}
    study = creek(predict={"criterion": None, "search": None, "periods": ["june", "july"], "criteria": criteria})
    assert command("zero", study, "--out", tmp_path / "out")[0] == 0
    assert command("simulate", study, "--out", tmp_path / "out")[0] == 0
    highest = float(xr.load_dataset(tmp_path / "out" / "simulation.nc")["nh3"].sel(time="2020-07").max())
    text = text_of(tmp_path / "out")
    assert re.search(rf"ammonia is highest [^.]* in July 2020, at {highest:#.2g} mg/L", text)
    assert "What controls ammonia?" in text
    assert "Without nitrification, ammonia would be" in text


@pytest.mark.slow
def test_defaults_come_from_the_results(command, tmp_path):
    folder = tmp_path / "out"
    assert command("run", Path(__file__).with_name("winter_first"), "--out", folder)[0] == 0
    oxygen = xr.load_dataset(folder / "simulation.nc")["do"].min(["layer", "segment"])
    day, text = pd.Timestamp(oxygen.idxmin().item()), text_of(folder)
    assert day.month == 6
    assert re.search(rf"oxygen is lowest [^.]* on {day.day} June 2018, at {oxygen.min():.1f} mg/L", text)
    assert set(read_csv(folder / "figures" / "zeroing_posterior.csv")["variable"]) == {"do"}
    for name in ("calibration_do", "oxygen_series"):
        assert read_csv(folder / "figures" / f"{name}.csv")["station"].unique().tolist() == ["649", "3", "13"]
    nitrogen = read_csv(folder / "budgets.csv").query("total == 'nitrogen' and term == 'loads_and_boundaries'")
    # 300 m3/s with 0.6 mg/L, and what its 3 ug/L of chlorophyll hold
    assert nitrogen["of_which_loads"].tolist() == pytest.approx([300 * 0.0864 * 0.6] * 2, rel=0.05)
    assert "Loads from rivers and outfalls" in text
    assert "The data contradict a stated input." in [each.finding for each in verdict_of(Results(folder)).cautions]
