"""The demo's posterior density on two threads against one.

Two bare threads in the core are timed in the same rounds. They show how much of a second core the machine gave.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from core import PERIOD, prior_sets
from timing import interleaved, ratio

import calib
from calib.objective.posterior import PosteriorDensity

SETS, ROUNDS = 256, 30


def measure():
    study = calib.load_study("delaware-demo")
    scores = np.random.default_rng(0).standard_normal((SETS, len(study.unknowns)))
    one, two = PosteriorDensity(study, 1), PosteriorDensity(study, 2)
    np.testing.assert_array_equal(one(scores), two(scores))
    core, sets = study.model.simulator(PERIOD, study.observations), prior_sets(study, SETS)
    with ThreadPoolExecutor(2) as pool:
        runs = {"one": lambda: one(scores), "two": lambda: two(scores), "one bare": lambda: core.run(sets)}
        timed = interleaved(runs | {"two bare": lambda: list(pool.map(core.run, np.split(sets, 16)))}, ROUNDS)
    return {
        "ratios": {
            "two_threads": ratio(timed["one"], timed["two"]),
            "two_bare_threads": ratio(timed["one bare"], timed["two bare"]),
        }
    }
