"""Compiled code on disk, seen from fresh processes."""

import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

SCRIPT = """
import sys
from channels import channel, episode, profiles
from helper import speed_up
from model.declarations import Flux, Kinetics, Variable

decay = lambda water, rates, env: [Flux("decay", speed_up(water.dye), takes={"dye": 1})]
kinetics, grid = Kinetics("dye", (Variable("dye", "mg/L", "Dye"),), (), decay), channel(1, 1000)
print(profiles(kinetics, grid, episode(kinetics, grid, 2, 0, {"dye": 1}), ["dye"], 1.0, 200)[0, 0])
core = next(module for name, module in sys.modules.items() if name.startswith("estuary_core"))
print(len(core.run.stats.cache_hits))
"""


def run(folder, rate, cache):
    """The dye left after a day, and whether the code came from the cache."""
    helper = folder / "helper.py"
    helper.write_text(f"RATE = {rate}\nspeed_up = lambda dye: RATE * dye\n")
    os.utime(helper, (0, 0))  # so that no time stamp can give the edit away
    paths = os.pathsep.join([str(folder), str(Path(__file__).parents[1])])
    environment = os.environ | {"ESTUARY_CALIB_CACHE": str(cache), "PYTHONPATH": paths}
    done = subprocess.run([sys.executable, "-B", "-c", SCRIPT], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    left, hits = done.stdout.split()
    return pytest.approx(float(left), rel=1e-4), bool(int(hits))


@pytest.fixture(scope="module")
def warm_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warm")
    assert run(folder, 0.5, folder / "cache") == (np.exp(-0.5), False)
    return folder / "cache"


def test_a_second_process_reuses_the_code_and_an_edit_in_a_helper_does_not(warm_cache, tmp_path):
    assert run(tmp_path, 0.5, warm_cache) == (np.exp(-0.5), True)
    assert run(tmp_path, 0.7, warm_cache) == (np.exp(-0.7), False)


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path):
    # Permissions do not stop root, but nobody can make a folder inside a file.
    (tmp_path / "file").touch()
    assert run(tmp_path, 0.5, tmp_path / "file" / "cache") == (np.exp(-0.5), False)


def test_a_damaged_read_only_cache_does_no_harm(warm_cache, tmp_path):
    cache = shutil.copytree(warm_cache, tmp_path / "cache")
    indexes = list(cache.rglob("*.nbi"))
    assert indexes
    for path in indexes:
        path.write_bytes(path.read_bytes()[:40])
    for path in [*cache.rglob("*"), cache]:
        path.chmod(0o555)
    assert run(tmp_path, 0.5, cache) == (np.exp(-0.5), False)


def test_damaged_machine_code_is_never_run_and_is_compiled_again_once(warm_cache, tmp_path):
    cache = shutil.copytree(warm_cache, tmp_path / "cache")
    assert run(tmp_path, 0.5, cache) == (np.exp(-0.5), True)
    for path in cache.rglob("*.nbc"):
        content = path.read_bytes()
        path.write_bytes(content[:8192] + bytes(4096) + content[12288:])
    assert run(tmp_path, 0.5, cache) == (np.exp(-0.5), False)
    assert run(tmp_path, 0.5, cache) == (np.exp(-0.5), True)


def test_programs_cached_by_different_processes_stay_apart_in_one(warm_cache, tmp_path):
    assert run(tmp_path, 0.9, warm_cache)[0] == np.exp(-0.9)
    script = SCRIPT.replace("from helper import speed_up", "").partition("decay =")
    both = script[0] + "for rate in (0.5, 0.9):\n    speed_up = lambda dye: rate * dye\n"
    both += textwrap.indent("decay =" + script[2].partition("core =")[0], "    ")
    environment = os.environ | {"ESTUARY_CALIB_CACHE": str(warm_cache), "PYTHONPATH": str(Path(__file__).parents[1])}
    done = subprocess.run([sys.executable, "-B", "-c", both], env=environment, capture_output=True, text=True)
    assert list(map(float, done.stdout.split())) == pytest.approx(np.exp([-0.5, -0.9]), rel=1e-4), done.stderr
