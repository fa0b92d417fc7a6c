import gc
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

import calib
from calib.cli import main

DELAWARE_DATA = Path(__file__).parents[2] / "shared" / "data" / "delaware"
gc.set_threshold(250_000, 2)  # as the command does


@contextmanager
def blank_figures():
    """Reports are built whole and in this process, but their figures are not rendered, which takes most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("calib.report.figures.charts.as_png_and_svg", lambda figure, with_svg=True: (b"", b""))
        patch.setattr("calib.report.helpers._MOST_FURTHER_PROCESSES", 0)
        yield


@pytest.fixture(autouse=True)
def figures(request):
    """Only tests that are marked `renders` or `long` get real pictures."""
    if request.node.get_closest_marker("renders") or request.node.get_closest_marker("long"):
        yield
    else:
        with blank_figures():
            yield


@pytest.fixture(scope="session")
def demo():
    return calib.load_study("delaware-demo")


@pytest.fixture(scope="session")
def delaware_data():
    if not DELAWARE_DATA.is_dir():
        pytest.skip("the real Delaware records are not in ../shared/data/delaware")
    return DELAWARE_DATA


@pytest.fixture(scope="session")
def east_river_data():
    if not (folder := DELAWARE_DATA.with_name("east-river")).is_dir():
        pytest.skip("the real East River records are not in ../shared/data/east-river")
    return folder


@pytest.fixture(scope="session")
def scheldt_data():
    if not (folder := DELAWARE_DATA.with_name("scheldt")).is_dir():
        pytest.skip("the real Scheldt records are not in ../shared/data/scheldt")
    return folder


@pytest.fixture(scope="session")
def recent(delaware_data):
    return calib.load_study("delaware-recent", data=delaware_data)


@pytest.fixture
def no_report(monkeypatch):
    """Drawing it takes longer than most of these campaigns."""
    monkeypatch.setattr("calib.report.page.write_report", lambda *arguments: None)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `calib ...` in this process, and gives its exit status, stdout and stderr."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["calib", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def creek(tmp_path):
    """Writes a copy of the small made-up study in tests/creek, with changes laid over it."""

    def write(observations=None, **changes):
        folder = tmp_path / f"creek{len(list(tmp_path.glob('creek*')))}"
        folder.mkdir()
        if isinstance(observations, str):
            (folder / "own.csv").write_text(observations)
            observations = {"samples": "own.csv"}
        if observations:
            changes["observations"] = observations
        study = {"format_version": 1, "name": "creek", "extends": str(Path(__file__).parent / "creek"), **changes}
        (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        return folder

    return write


@pytest.fixture(scope="session")
def creek_campaign(tmp_path_factory):
    """A finished campaign. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("campaign")
    with pytest.warns(calib.ResultWarning), blank_figures():
        calib.run(Path(__file__).parent / "creek", folder, seed=3, workers=3)
    return folder


@pytest.fixture
def creek_copy(creek_campaign, tmp_path):
    return SimpleNamespace(
        study=Path(__file__).parent / "creek", folder=shutil.copytree(creek_campaign, tmp_path / "copy")
    )
