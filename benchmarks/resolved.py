"""Runs on resolved flows: a synthetic basin with flats, against the tidally averaged demo with the same kinetics."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from timing import interleaved, ratio

import calib
from calib.study.study import daily_means

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from basins import Basin, write_study

SETS = 8


def _runs(study):
    """Give a function that runs the sets, and the cell-days that it simulates."""
    period = next(iter(study.spec.periods))
    simulator = study.model.simulator(period, daily_means(["do"], study.days()[:1], cell=[0]))
    sets = np.tile(study.parameters.values, (SETS, 1))
    return lambda: simulator.run(sets), SETS * len(simulator.steps) * len(study.cells)


def measure():
    warnings.simplefilter("ignore", calib.ResultWarning)
    with tempfile.TemporaryDirectory() as folder:
        basin = write_study(Path(folder), Basin(nx=70, layers=5).file(), days=2)
        runs = {"averaged": _runs(calib.load_study("delaware-demo")), "resolved": _runs(calib.load_study(basin))}
        seconds = interleaved({name: run for name, (run, _) in runs.items()}, 5)
    each = {name: seconds[name] / cell_days for name, (_, cell_days) in runs.items()}
    return {
        "ratios": {"resolved_cell_day_over_averaged": ratio(each["resolved"], each["averaged"])},
        "figures": {"ms_per_day_of_1000_resolved_cells": 1e6 * np.median(each["resolved"])},
    }
