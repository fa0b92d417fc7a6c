"""Processor time outside the compiled core, per model run, in the demo's Sobol and sampling stages.

Everything counts: setting up, checkpoints, the analysis, and writing the results. The stages run once beforehand, so
that imports and compiling do not.
"""

import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

import calib
from calib.campaign import calibration_stages, model_stages
from calib.campaign.runner import open_campaign
from calib.execution.options import Options, silent
from calib.sensitivity.sobol import Design
from model.engine import simulator

ROUNDS = 3
STAGES = {"Sobol indices": ("sobol", "sobol"), "Posterior": ("sample", "sampling")}


def measure():
    in_core, outside, compile_program = [], {}, simulator.compile_program

    def timed_program(*arguments):
        run = compile_program(*arguments)

        def timed(*arrays):
            started = time.thread_time()
            run(*arrays)
            in_core.append(time.thread_time() - started)

        return timed

    @contextmanager
    def watch(title):
        in_core.clear()
        started = time.process_time()
        yield silent
        outside[title] = time.process_time() - started - sum(in_core)

    study, rounds = calib.load_study("delaware-demo"), []
    with patch.object(simulator, "compile_program", timed_program), patch("calib.report.page.write_report"):
        for _ in range(1 + ROUNDS):
            with (
                tempfile.TemporaryDirectory() as folder,
                open_campaign(study, Path(folder), Options(workers=1), watch) as campaign,
            ):
                model_stages.sobol(campaign, Design())
                calibration_stages.sample(campaign)
            stages = campaign.store.stages
            rounds.append({name: outside[t] / stages[stage].model_runs for t, (stage, name) in STAGES.items()})
    medians = {name: np.median([each[name] for each in rounds[1:]]) for name in rounds[0]}
    return {"figures": {f"ms_outside_core_{name}": 1e3 * seconds for name, seconds in medians.items()}}
