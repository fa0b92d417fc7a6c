"""The core on one thread, against other ways to run the demo's model. All give the same answers.

"core" is in single precision, like most of the runs of the demo's campaign. "double_core" makes the rest.
"""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from array_model import Setting, with_jax, with_numpy
from timing import interleaved, ratio

import calib
from calib.objective.posterior import model_sets, values_from_z_scores

PERIOD, SETS, ROUNDS = "summer-1995", 64, 5


def prior_sets(study, count):
    return model_sets(
        study, values_from_z_scores(study, np.random.default_rng(0).standard_normal((count, len(study.priors))))
    )


def outputs_of(simulator, sets):
    return simulator.run(sets).outputs


def observer(study, setting):
    """The variables to keep, and a function from their history to the observations."""
    rows = study.observations
    variables = [setting.states.index(name) for name in rows["variable"].unique()]
    past, step = np.modf(((rows["time"] - setting.first_day) / pd.Timedelta(days=1) * setting.steps).to_numpy() - 1)
    cells, weights = (np.array([study.model.stations[name][part] for name in rows["station"]]) for part in (0, 1))
    at = step.astype(int)[:, None], pd.factorize(rows["variable"])[0][:, None]

    def observe(history):
        before, after = (
            np.einsum("oks,ok->so", history[at[0] + n, at[1], :, cells.astype(int)], weights) for n in (0, 1)
        )
        return before + past * (after - before)

    return variables, observe


def measure():
    study = calib.load_study("delaware-demo")
    sets, setting = prior_sets(study, SETS), Setting(study, PERIOD)
    variables, observe = observer(study, setting)
    runs = {
        "numpy": (2, lambda: np.vstack([observe(with_numpy(setting, sets[n : n + 1], variables)) for n in range(2)]))
    }
    for name, build, count in (("core", "single", SETS), ("double_core", "double", SETS), ("scalar", "scalar", 16)):
        simulator = replace(study.model, build=build).simulator(PERIOD, study.observations)
        runs[name] = (count, partial(outputs_of, simulator, sets[:count]))
    # Each library is credited with the best of two batch sizes and two precisions.
    for count, each in product((16, SETS), (setting, setting.in_single_precision())):
        ways = {"batched_numpy": partial(with_numpy, each, variables=variables), "jax": with_jax(each, variables)}
        for name, way in ways.items():
            runs[f"{name} {count} {each.initial.dtype}"] = (
                count,
                lambda way=way, count=count: observe(way(sets[:count])),
            )

    expected = runs["double_core"][1]()
    for name, (count, run) in runs.items():
        is_single = name == "core" or name.endswith("float32")
        np.testing.assert_allclose(run(), expected[:count], rtol=2e-4 if is_single else 1e-9, err_msg=name)

    timed, per_run = interleaved({name: run for name, (_, run) in runs.items()}, ROUNDS), {}
    for name in sorted(runs, key=lambda name: -np.median(timed[name]) / runs[name][0]):
        per_run[name.split()[0]] = timed[name] / runs[name][0]
    pairs = product(("core", "double_core"), ("scalar", "jax", "batched_numpy", "numpy"))
    return {
        "ratios": {f"{ours}_vs_{theirs}": ratio(per_run[theirs], per_run[ours]) for ours, theirs in pairs},
        "figures": {f"ms_per_run_{name}": 1e3 * np.median(each) for name, each in per_run.items()},
    }
