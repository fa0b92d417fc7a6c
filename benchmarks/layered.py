"""SWEM on layers, with its bed, in both precisions, against the same code compiled as a scalar loop."""

from dataclasses import replace
from functools import partial

import numpy as np
from core import outputs_of, prior_sets
from timing import interleaved, ratio

import calib

SETS = {"single": 16, "double": 16, "scalar": 4}


def measure():
    study = calib.load_study("swem-demo")
    sets, runs = prior_sets(study, max(SETS.values())), {}
    for build, count in SETS.items():
        simulator = replace(study.model, build=build).simulator("year", study.observations)
        runs[build] = partial(outputs_of, simulator, sets[:count])
    expected = runs["double"]()
    np.testing.assert_allclose(runs["scalar"](), expected[: SETS["scalar"]], rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(runs["single"](), expected, rtol=1e-3, atol=1e-5)
    each = {build: seconds / SETS[build] for build, seconds in interleaved(runs, 5).items()}
    return {
        "ratios": {
            "layered_vs_scalar": ratio(each["scalar"], each["double"]),
            "single_layered_vs_scalar": ratio(each["scalar"], each["single"]),
        },
        "figures": {
            "ms_per_run_swem_demo": 1e3 * np.median(each["double"]),
            "ms_per_single_run_swem_demo": 1e3 * np.median(each["single"]),
        },
    }
