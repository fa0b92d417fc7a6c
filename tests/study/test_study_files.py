"""Merges in YAML, copies of studies, and the lists in messages."""

import pytest

from calib.errors import InputError, suggest
from calib.study.files.copying import copy_study
from calib.study.files.document import read_document


def test_the_first_of_a_merged_list_wins_and_own_keys_win_over_all(tmp_path):
    (path := tmp_path / "a.yaml").write_text("a: &a {x: 1, y: 1}\nb: &b {x: 2, y: 2, z: 2}\nc: {y: 3, <<: [*a, *b]}\n")
    assert read_document(path).data["c"] == {"x": "1", "y": "3", "z": "2"}
    path.write_text("c: {<<: [fresh]}\n")
    with pytest.raises(InputError, match=r"<<: \*fresh"):
        read_document(path)


@pytest.mark.parametrize(("written", "copied"), [("first", "first"), ("../first", "priors/first")])
def test_a_copy_takes_along_the_campaign_that_gives_its_priors(tmp_path, written, copied):
    (study := tmp_path / "study").mkdir()
    (study / "study.yaml").write_text(f"name: first\nprior_sets:\n  - delaware-1998\n  - {written}\n")
    (study / written).mkdir()
    for name in ("summary.json", "parameter_sets.csv"):
        (study / written / name).write_text(name)
    path = copy_study(str(study), tmp_path / "copy")
    assert read_document(path).data["prior_sets"] == ["delaware-1998", copied]
    assert (path.parent / copied / "parameter_sets.csv").read_text() == "parameter_sets.csv"


def test_a_choice_is_listed_once():
    assert suggest("extinction", ["temperature", "wind", "wind"]) == "Choose from: temperature, wind."
