"""SWEM on layers, with its bed, against the same code compiled as a scalar loop. Both in double precision."""

from dataclasses import replace

import numpy as np
from core import outputs_of, prior_sets
from timing import interleaved, ratio

import calib


def measure():
    study = calib.load_study("swem-demo")
    sets = prior_sets(study, 8)
    batched, scalar = (
        replace(study.model, build=b).simulator("year", study.observations) for b in ("double", "scalar")
    )
    np.testing.assert_allclose(outputs_of(batched, sets), outputs_of(scalar, sets), rtol=1e-7, atol=1e-12)
    timed = interleaved({"core": lambda: outputs_of(batched, sets), "scalar": lambda: outputs_of(scalar, sets)}, 5)
    return {
        "ratios": {"layered_vs_scalar": ratio(timed["scalar"], timed["core"])},
        "figures": {"ms_per_run_swem_demo": 1e3 * np.median(timed["core"]) / len(sets)},
    }
