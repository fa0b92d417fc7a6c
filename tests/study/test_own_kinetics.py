"""The manual's kinetics, from outside the package."""

import re
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import calib
import model
from calib.campaign.dependencies import input_parts

PAGE = (Path(__file__).parents[2] / "docs" / "kinetics.md").read_text()
FILES = dict(re.findall(r"`(\w+\.py)`:\n\n```python\n(.*?)```", PAGE, re.DOTALL))
pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


def with_file(creek, name, text=None, **changes):
    folder = creek(**changes | {"model": {"kinetics": name, "steps_per_day": 24}})
    (folder / name).write_text(text or FILES[name])
    return folder


def test_the_page_names_all_that_is_public():
    assert [name for name in model.__all__ if name not in PAGE] == []


@pytest.mark.slow
def test_an_added_process_is_calibrated_zeroed_and_accounted_for(creek, command, tmp_path):
    # The synthetic samples were made with a demand of 1.5 at the bed, which the mussels must now supply.
    priors = {
        "sod": {"distribution": "fixed", "value": 0},
        "mussel_respiration": {"distribution": "uniform", "low": 0, "high": 5},
    }
    study = with_file(creek, "mussels.py", priors=priors, sensitivity={"factors": {"shellfish": "mussel_respiration"}})
    assert command("run", study, "--out", tmp_path / "out", "--quick")[0] == 0
    assert pd.read_csv(tmp_path / "out" / "best_fit.csv")["mussel_respiration"][0] == pytest.approx(
        1.5 * 8 / 7, rel=0.1
    )
    assert "mussels" in set(pd.read_csv(tmp_path / "out" / "budgets.csv")["term"])
    assert pd.read_csv(tmp_path / "out" / "figures" / "deficit.csv")["deficit_mussels"].min() > 0.1
    zeroing = pd.read_csv(tmp_path / "out" / "zeroing.csv").query("variable == 'do'")
    assert (zeroing["zeroed"] > zeroing["base"]).all()


@pytest.mark.slow
def test_a_whole_kinetics_gives_streeter_and_phelps_solution(creek, command, tmp_path):
    changes = dict.fromkeys(("priors", "multipliers", "errors", "predict", "sources")) | {
        "observations": {"samples": None}
    }
    changes |= {"forcing": {"temperature": "20 degC", "solar_radiation": None}, "reaeration": {"formula": "prescribed"}}
    changes |= {
        "waters": {"fresh": None, "sea": None, "dirty": {"bod": "6 mg/L", "do": "100 %sat"}},
        "initial": "dirty",
    }
    study = with_file(
        creek, "sag.py", boundaries={"mouth": {"water": "dirty"}}, parameters={"dispersion_factor": 0}, **changes
    )
    day = calib.simulate(loaded := calib.load_study(study)).sel(time="2020-06-01", layer=1)
    aeration, times = 1 / loaded.cells["depth"].to_numpy(), np.linspace(5, 6, 101)[:, None]
    deficit = 6 * 0.2 / (aeration - 0.2 + 1e-9) * (np.exp(-0.2 * times) - np.exp(-(aeration + 1e-9) * times))
    assert (day["do_saturation"] - day["do"]).to_numpy() == pytest.approx(deficit.mean(axis=0), rel=1e-3)
    assert command("simulate", study, "--out", tmp_path / "out")[0] == command("report", tmp_path / "out")[0] == 0


@pytest.mark.slow
def test_a_whole_kinetics_is_followed_into_anoxia_with_shorter_steps(creek):
    def oxygen(steps):
        changes = dict.fromkeys(("priors", "multipliers", "errors", "predict", "sources"))
        changes |= {"observations": {"samples": None}, "forcing": {"solar_radiation": None}, "initial": "dirty"}
        changes["reaeration"] = {"formula": "prescribed"}
        changes["waters"] = {"fresh": None, "sea": None, "dirty": {"bod": "60 mg/L", "do": "100 %sat"}}
        folder = creek(model={"kinetics": "sag.py", "steps_per_day": steps}, **changes)
        (folder / "study.yaml").write_text((folder / "study.yaml").read_text() + "boundaries: {mouth: {water: dirty}}")
        (folder / "sag.py").write_text(FILES["sag.py"])
        return calib.simulate(folder)["do"].to_numpy()

    assert oxygen(24).min() < 1
    assert oxygen(6) == pytest.approx(oxygen(24), abs=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("water.do,", "water.oxygen,", "mussels.py, line 5: AttributeError.*oxygen"),
        ("monod(water.do, 1.0)", "max(water.do, 1.0)", "line 5: .*if_below"),
        ("monod(water.do, 1.0)", "(1.0 if rates.sod == 1 else 0.0)", "line 5: .*if_below"),
        ("monod(water.do, 1.0)", "(water.do != water.nh3)", "line 5: .*if_below"),
        ("monod(water.do, 1.0)", "(env.on_bed in (1, 2))", "line 5: .*if_below"),
        ("monod(water.do, 1.0)", "{1: 0.5}.get(rates.sod, 0.0)", "line 5: .*if_below"),
        ("def fluxes(", "def fluxes((", "line 4: SyntaxError"),
        ('{"do": 1}', '{"o2": 1}', "names o2, which is not a state"),
        ('kind="bed"', 'kind="benthic"', "none of water, surface, bed, settling"),
        ('"mussel_respiration", 0.4', '"sod", 0.4', '"sod" is taken already'),
        ("g/m2/day", "grams/sqm/day", "mussel_respiration"),
        ("KINETICS =", "kinetics =", "sets no KINETICS"),
    ],
)
def test_a_mistake_in_the_file_is_bad_input(creek, old, new, message):
    with pytest.raises(calib.InputError, match=message):
        calib.load_study(with_file(creek, "mussels.py", FILES["mussels.py"].replace(old, new)))


def test_an_edit_in_an_imported_module_changes_the_studys_hashes(creek, monkeypatch):
    folder = with_file(
        creek, "mussels.py", "import shellfish\n" + FILES["mussels.py"].replace("1.07", "shellfish.THETA")
    )
    hashes = []
    for theta in (1.07, 1.07, 1.05):
        monkeypatch.setitem(sys.modules, "shellfish", SimpleNamespace(THETA=theta))
        hashes.append(input_parts(calib.load_study(folder))["model"])
    assert hashes[0] == hashes[1] != hashes[2]
