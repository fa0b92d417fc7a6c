"""Compiled code on disk, seen from fresh processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from model.declarations import Flux, Kinetics, Variable
from model.engine.codegen import generate

# The cache treats every program alike, and this one compiles in a moment.
SMALL = """
import sys
from numba import float64
from model.engine.cache import compile_program

source = "from numba import njit\\n@njit(cache=CACHE_ON_DISK)\\ndef run(x):\\n    return {} * x"
print(compile_program(source.format(sys.argv[1]), (float64,))(2.0))
"""
DECAY = """
import sys
from channels import channel, episode, profiles
from model.declarations import Flux, Kinetics, Variable

for rate in map(float, sys.argv[1:]):
    decay = lambda water, rates, env: [Flux("decay", rate * water.dye, takes={"dye": 1})]
    kinetics, grid = Kinetics("dye", (Variable("dye", "mg/L", "Dye"),), (), decay), channel(1, 1000)
    print(profiles(kinetics, grid, episode(kinetics, grid, 2, 0, {"dye": 1}), ["dye"], 1.0, 200)[0, 0])
"""
HITS = """
print(sum(len(core.run.stats.cache_hits) for name, core in sys.modules.items() if name.startswith("estuary_core")))
"""


def run(script, cache, *arguments):
    """The script's results, and how many of its programs came from the cache."""
    environment = os.environ | {"ESTUARY_CALIB_CACHE": str(cache), "PYTHONPATH": str(Path(__file__).parents[1])}
    command = [sys.executable, "-c", script + HITS, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *results, hits = done.stdout.split()
    return pytest.approx(list(map(float, results)), rel=1e-4), int(hits)


@pytest.fixture(scope="module")
def warm_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    assert run(SMALL, folder, 3) == ([6], 0)
    return folder


@pytest.fixture
def cache(warm_cache, tmp_path):
    return shutil.copytree(warm_cache, tmp_path / "cache")


def test_a_second_process_reuses_the_code_unless_the_source_differs(cache):
    assert run(SMALL, cache, 3) == ([6], 1)
    assert run(SMALL, cache, 4) == ([8], 0)


def test_an_edit_in_a_function_that_a_kinetics_calls_changes_the_source():
    def decay(water, rates, env):
        return [Flux("decay", helpers["speed_up"](water.dye), takes={"dye": 1})]

    helpers, sources = {}, []
    for rate in (0.5, 0.5, 0.7):
        helpers["speed_up"] = lambda dye, rate=rate: rate * dye
        sources.append(generate(Kinetics("dye", (Variable("dye", "mg/L", "Dye"),), (), decay), "double").source)
    assert sources[0] == sources[1] != sources[2]


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path):
    # Permissions do not stop root, but nobody can make a folder inside a file.
    (tmp_path / "file").touch()
    assert run(SMALL, tmp_path / "file" / "cache", 3) == ([6], 0)


def test_a_damaged_read_only_cache_does_no_harm(cache):
    (index,) = cache.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    for path in [*cache.rglob("*"), cache]:
        path.chmod(0o555)
    assert run(SMALL, cache, 3) == ([6], 0)


def test_damaged_machine_code_is_never_run_and_is_compiled_again_once(cache):
    (path,) = cache.rglob("*.nbc")
    content = path.read_bytes()
    path.write_bytes(content[:300] + bytes(1000) + content[1300:])
    assert run(SMALL, cache, 3) == ([6], 0)
    assert run(SMALL, cache, 3) == ([6], 1)


@pytest.mark.long
def test_models_cached_by_different_processes_are_reused_and_stay_apart_in_one(tmp_path):
    for rate in (0.5, 0.9):
        assert run(DECAY, tmp_path, rate) == ([np.exp(-rate)], 0)
    assert run(DECAY, tmp_path, 0.5, 0.9) == ([np.exp(-0.5), np.exp(-0.9)], 2)
