"""What a program's input files get from their templates."""

import sys

import pytest
from unattended import sag_study

import calib
from calib.adapters.external.program import _input_file
from calib.cautions import texts_of
from calib.data.templating import Template


def load(tmp_path, **formats):
    names = calib.load_study(sag_study(tmp_path / "function", {"function": "sag.py:oxygen"})).parameters.entries
    text = " ".join(f'{{{{ "{formats.get(name, "%.6e")}" | format({name}) }}}}' for name in names)
    model = {"command": [sys.executable], "templates": {"in.txt": "in.jinja"}, "output": "out.csv", "timeout": "9 min"}
    return calib.load_study(sag_study(tmp_path / "program", model, {"in.jinja": text}))


def test_a_format_that_rounds_a_whole_prior_to_one_value_is_refused(tmp_path):
    with pytest.raises(calib.InputError, match=r"parameters.decay: The templates write the same for every decay"):
        load(tmp_path, decay="%.0f")


def test_a_format_too_coarse_for_slopes_is_a_warning(tmp_path):
    assert load(tmp_path).warnings == []
    (warning,) = texts_of(load(tmp_path, decay="%.2f").warnings)
    assert warning.startswith("The templates round decay")


def test_a_program_gets_its_columns_where_the_template_has_them(tmp_path):
    (path := tmp_path / "in.jinja").write_bytes("T (°C) {{ x }}".encode("cp1252"))
    assert _input_file(Template.read(path), {"x": 1.5}, None).content == b"T (\xb0C) 1.5"
