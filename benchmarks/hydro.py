"""A year of the Delaware's hydrodynamics, on the grid of its bundled study, with a synthetic tide and steady rivers.

A block of runs stands beside the same code as a scalar loop, which is what a run alone takes.
"""

import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from timing import interleaved, ratio

import calib
from calib.execution.options import Options
from model.hydro.block import LANES

_STUDY = """\
format_version: 1
name: year
extends: delaware-hydrodynamics
periods: {"2012": {start: 2012-01-01, end: 2012-12-30, spin_up_days: 0}, 2013-2017: null, 2018-2019: null}
series: {trenton_flow: 11000 cfs, schuylkill_flow: 2000 cfs, assunpink_flow: 100 cfs, smooth_flow: 11000 cfs}
observations: {boat_run: null}
errors: {salinity: null}
hydro:
  constituents: null
  salt_front: null
  gauges: {"8551910": {harmonics: {M2: {amplitude: 0.76 m, phase: 108}}}}
  boundaries:
    ship_john_shoal: {harmonics: {M2: {amplitude: 0.81 m, phase: 72}}}
    chesapeake_city: {harmonics: {M2: {amplitude: 0.41 m, phase: 92}}}
"""


def _ten_days(model, values, build):
    *_, (_, hours) = model.advance(model.block(values[None], 0, build), range(10), 0)
    return hours.level[-1, :, 0]


def measure():
    warnings.simplefilter("ignore", calib.ResultWarning)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(_STUDY)
        study = calib.load_study(folder).hydro
        values = study.parameters.values
        runs = {build: partial(_ten_days, study.model, values, build) for build in ("double", "scalar")}
        np.testing.assert_allclose(*(run() for run in runs.values()), atol=1e-3)  # m, of the last levels
        seconds = interleaved(runs, 5)
        started = time.perf_counter()
        with study.model.bound_to(Options(), Path(folder)) as (model, options):
            model.simulate(study, study.parameters, "", options)
        alone = time.perf_counter()
        study.model.batch_function(study.observations, 2)(np.tile(values, (2 * LANES, 1)))
        batched = (time.perf_counter() - alone) / (2 * LANES)
    return {
        "ratios": {
            "hydro_vs_scalar": LANES * ratio(seconds["scalar"], seconds["double"]),
            "hydro_alone_over_batched": (alone - started) / batched,
        },
        "figures": {"seconds_hydro_year_with_flows": alone - started, "seconds_hydro_year_in_a_batch": batched},
    }
