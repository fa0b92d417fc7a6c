import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import energy_distance
from unattended import summary_of

import calib
from calib.objective.posterior import values_from_z_scores
from calib.results.integrity import checksum


@pytest.mark.parametrize(("style", "suffix"), [("csv", "csv"), ("json", "json"), ("yaml", "yaml"), ("pest", "csv")])
def test_an_exported_set_reproduces_its_stored_prediction(command, creek_copy, tmp_path, style, suffix):
    file = tmp_path / f"sets.{suffix}"
    assert command("export", creek_copy.folder, "--format", style, "--out", file)[0] == 0
    assert "synthetic" in file.read_text()
    arguments = ["--out", tmp_path / "again", "--parameters", file, "--row", "draw_7"]
    assert command("simulate", creek_copy.study, *arguments)[0] == 0
    oxygen = xr.load_dataset(tmp_path / "again" / "simulation.nc")["do"].sel(time="2020-06")
    stored = pd.read_csv(creek_copy.folder / "scenario_sets.csv").set_index(["scenario", "zone", "set"])
    expected = stored.loc[("baseline", "all", "draw_7"), ["do_minimum", "do_mean"]].tolist()
    assert [oxygen.min().item(), oxygen.mean().item()] == pytest.approx(expected, rel=2e-6)  # single precision
    assert "already exists" in command("export", creek_copy.folder, "--out", file)[2]


def test_exports_carry_units_and_provenance(command, creek_campaign):
    content = json.loads(command("export", creek_campaign, "--format", "json")[1])
    assert content["units"]["sod"] == "g/m2/day"
    assert (content["provenance"]["status"], content["provenance"]["seed"]) == ("converged", 3)
    assert content["not_calibrated"]["max_growth"] == 2
    assert "sod (g/m2/day)" in command("export", creek_campaign)[1].splitlines()[0]


def test_a_representative_subset_is_closer_to_the_posterior_than_random_ones(command, creek_campaign):
    everything = pd.read_csv(creek_campaign / "parameter_sets.csv", index_col="set").drop(["map", "median"])
    chosen = pd.read_csv(io.StringIO(command("export", creek_campaign, "--sets", 15)[1]))["set"]

    def distance(subset):
        return sum(
            energy_distance(subset[n], everything[n]) / everything[n].std() ** 0.5 for n in everything.columns[:3]
        )

    assert chosen.nunique() == 15
    assert distance(everything.loc[chosen]) < min(distance(everything.sample(15, random_state=n)) for n in range(20))


def test_a_template_is_filled_for_each_set(command, creek_campaign, tmp_path):
    template = tmp_path / "model.inp"
    template.write_text('SOD {{ "%8.3f" | format(sod) }} GMAX {{ max_growth }} ! {{ set }}\n')
    arguments = ["--format", "template", "--template", template]
    assert command("export", creek_campaign, *arguments, "--out", tmp_path / "all")[0] == 0
    sod = pd.read_csv(creek_campaign / "parameter_sets.csv", index_col="set")["sod"]["map"]
    assert (tmp_path / "all" / "model_synthetic_map.inp").read_text() == f"SOD {sod:8.3f} GMAX 2.0 ! map\n"

    template.write_text("{{ sodd }}")
    status, _, message = command("export", creek_campaign, *arguments, "--out", tmp_path / "none")
    assert (status, "sodd" in message, (tmp_path / "none").exists()) == (2, True, False)


def test_a_quick_posterior_exports_only_when_forced_and_says_so(command, creek, tmp_path):
    assert command("sample", creek(), "--out", tmp_path / "out", "--quick")[0] == 0
    status, printed, message = command("export", tmp_path / "out")
    assert (status, printed, "--force" in message) == (2, "", True)
    for style in ("csv", "json", "yaml", "pest"):
        status, printed, message = command("export", tmp_path / "out", "--force", "--format", style)
        assert (status, "quick" in printed, "quick" in message) == (0, True, True)
    with pytest.raises(calib.InputError, match="no converged posterior"):
        calib.load_study(creek(prior_sets=[str(tmp_path / "out")]))


def test_a_posterior_becomes_the_next_prior_with_its_correlations(creek, creek_copy):
    path = creek_copy.folder / "parameter_sets.csv"
    sets = pd.read_csv(path)
    sets["sod"] -= 3 * (sets["nitrification"] - sets["nitrification"].mean())  # a strong correlation to carry over
    sets.to_csv(path, index=False)
    summary = summary_of(creek_copy.folder)
    summary["stages"]["sample"]["sha256"][path.name] = checksum(path)
    (creek_copy.folder / "summary.json").write_text(json.dumps(summary))
    study = calib.load_study(creek(prior_sets=[str(creek_copy.folder)], priors={"nitrification": None, "sod": None}))
    drawn = pd.DataFrame(
        values_from_z_scores(study, np.random.default_rng(0).standard_normal((20_000, 3))), columns=list(study.priors)
    )
    pair, levels = ["nitrification", "sod"], [0.05, 0.5, 0.95]
    assert drawn[pair].quantile(levels).to_numpy() == pytest.approx(sets[pair].quantile(levels).to_numpy(), rel=0.01)
    assert drawn["sod"].corr(drawn["nitrification"]) == pytest.approx(sets["sod"].corr(sets["nitrification"]), abs=0.03)
    assert study.priors["sediment_nitrate_transfer"].prior.description.startswith("loguniform")


@pytest.mark.parametrize(
    ("encoding", "mark", "ends"),
    [("cp1252", "", "\r\n"), ("utf-8", "\ufeff", "\r"), ("utf-16-be", "\ufeff", "\r\n"), ("latin-1", "\x81", "\n")],
)
def test_a_template_keeps_every_byte_outside_its_fields(command, creek_campaign, tmp_path, encoding, mark, ends):
    def content(field):
        return f"{mark}C T (°C) {field}{ends}MIXED\nEND{ends}\x1a".encode(encoding)

    (template := tmp_path / "model.inp").write_bytes(content(f'{{{{ "%8.3f"{ends} | format(sod) }}}}'))
    arguments = ["--format", "template", "--template", template, "--sets", 1, "--out", tmp_path / "filled"]
    status, _, message = command("export", creek_campaign, *arguments)
    assert (status, "leaves out nitrification, sediment_nitrate_transfer" in message) == (0, True)
    (path,) = (tmp_path / "filled").iterdir()
    sod = pd.read_csv(creek_campaign / "parameter_sets.csv", index_col="set")["sod"][
        path.stem.partition("synthetic_")[2]
    ]
    assert path.read_bytes() == content(f"{sod:8.3f}")


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("SOD {sod} 1.0", 2, "no field"),
        ("{{ set }} {{ max_growth }}", 2, "no field"),
        ('{{ "%.0f" | format(nitrification) }}', 2, "too few digits"),
        ('{{ "%.1f" | format(sod) }} {{ nitrification }}', 0, "rounds sod"),
    ],
)
def test_a_template_that_loses_the_posterior_is_not_passed(command, creek_campaign, tmp_path, text, status, words):
    (template := tmp_path / "model.inp").write_text(text)
    arguments = ["--format", "template", "--template", template, "--sets", 3, "--out", tmp_path / "filled"]
    found, _, message = command("export", creek_campaign, *arguments)
    assert (found, words in message, (tmp_path / "filled").exists()) == (status, True, status == 0)


@pytest.mark.parametrize("place", ["file", "new folder", "present folder"])
def test_an_export_onto_a_full_disk_leaves_nothing(command, creek_campaign, tmp_path, place):
    resource = pytest.importorskip("resource")
    (template := tmp_path / "model.inp").write_text("{{ sod }}{{ ' ' * 30000 if set == 'draw_5' else '' }}")
    (folder := tmp_path / "exports").mkdir()
    arguments = ["export", creek_campaign, "--out", folder if place == "present folder" else folder / "sets"]
    arguments += [] if place == "file" else ["--format", "template", "--template", template]
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, usual[1]))
    try:
        status = command(*arguments)[0]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert (status, list(folder.iterdir())) == (1, [])
    assert command(*arguments)[0] == 0
