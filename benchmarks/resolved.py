"""Runs on resolved flows, in a synthetic basin with flats.

They stand beside the same code as a scalar loop, and beside the tidally averaged demo with the same kinetics.
"""

import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from timing import interleaved, ratio

import calib
from calib.study.study import daily_means

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from basins import Basin, write_study


def _runs(study, build="double", count=8):
    """Give a function that runs so many sets, and the cell-days that it simulates."""
    period, wanted = next(iter(study.spec.periods)), daily_means(["do"], study.days()[:1], cell=[0])
    simulator = replace(study.model, build=build).simulator(period, wanted)
    sets = np.tile(study.parameters.values, (count, 1))
    return lambda: simulator.run(sets), count * len(simulator.steps) * len(study.cells)


def measure():
    warnings.simplefilter("ignore", calib.ResultWarning)
    with tempfile.TemporaryDirectory() as folder:
        basin = calib.load_study(write_study(Path(folder), Basin(nx=70, layers=5).file(), days=2))
        runs = {"averaged": _runs(calib.load_study("delaware-demo")), "resolved": _runs(basin)}
        runs["scalar"] = _runs(basin, "scalar", 2)
        np.testing.assert_allclose(*(runs[name][0]().outputs[0] for name in ("resolved", "scalar")), rtol=1e-7)
        seconds = interleaved({name: run for name, (run, _) in runs.items()}, 5)
    each = {name: seconds[name] / cell_days for name, (_, cell_days) in runs.items()}
    return {
        "ratios": {
            "resolved_vs_scalar": ratio(each["scalar"], each["resolved"]),
            "resolved_cell_day_over_averaged": ratio(each["resolved"], each["averaged"]),
        },
        "figures": {"ms_per_day_of_1000_resolved_cells": 1e6 * np.median(each["resolved"])},
    }
