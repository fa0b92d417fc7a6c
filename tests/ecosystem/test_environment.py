"""What the package declares, and how it behaves in a user's own process."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from unattended import CREEK

ROOT = Path(__file__).parents[2]
FORKING = """
import multiprocessing, sys, calib
study = calib.load_study(sys.argv[1])
def lowest(sod):
    return float(calib.simulate(study, parameters={"sod": sod}, workers=1)["do"].min())
here = lowest(1.0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(lowest, [1.0]).get(timeout=120) == [here])
"""


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["fetch"]
    declared = {
        re.match(r"[\w-]+", each)[0].lower() for each in requirements + project["optional-dependencies"]["dask"]
    }
    imported = set()
    for path in (*(ROOT / "calib").rglob("*.py"), *(ROOT / "model").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            imported |= {alias.name for alias in node.names} if isinstance(node, ast.Import) else set()
            imported |= {node.module} if isinstance(node, ast.ImportFrom) else set()
    libraries = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names - {"calib", "model"}
    providers = packages_distributions()
    assert {providers[name][0].lower() for name in libraries} - declared == set()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.slow
def test_a_forked_process_runs_the_model_after_its_parent_has():
    done = subprocess.run([sys.executable, "-P", "-c", FORKING, CREEK], capture_output=True, text=True)
    assert done.stdout.strip() == "True", done.stderr


def test_checking_a_study_loads_no_library_that_only_runs_and_results_need():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "calib", "check", CREEK], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "pandas" in loaded
    assert not loaded & {"numba", "xarray", "h5py", "matplotlib", "arviz_stats", "scipy.special", "scipy.sparse"}
