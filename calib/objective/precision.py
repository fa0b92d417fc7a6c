"""The tests that a posterior, or a model's outputs, are the same in single precision, which is twice as fast."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.study.model import Model

# In the log density: no probability moves by more than about a hundredth of itself.
_MOST_DISTORTION = 0.01
_MOST_ROUGHNESS = 1e-4  # of a variable's largest value: for oxygen, a fiftieth of the error that the time step may have
_MOST_SCATTER = 1e-3  # of an output's standard deviation, so that no share of its variance moves by over 0.002
_ROUNDING_IN_DOUBLE = 1e-10
_TRIALS, _WORTH_A_TRIAL = 8, 24  # sets


def is_indistinguishable(
    one: Callable[[np.ndarray], np.ndarray], other: Callable[[np.ndarray], np.ndarray], points: np.ndarray
) -> bool:
    """Say whether two log densities differ only by a constant at these points, within a tolerance."""
    first, second = one(points), other(points)
    if not (np.array_equal(sound := np.isfinite(first), np.isfinite(second)) and sound.mean() > 0.5):
        return False
    difference = first[sound] - second[sound]
    return bool(np.abs(difference - difference.mean()).max() < _MOST_DISTORTION)


def varies_alike(double: np.ndarray, single: np.ndarray) -> bool:
    """Say whether, in each output of [run, output], rounding adds next to nothing to the differences between runs."""
    with np.errstate(invalid="ignore"):
        exact, rough = double - double[0], single - single[0]
        allowed = _MOST_SCATTER * exact.std(axis=0) + _ROUNDING_IN_DOUBLE * np.abs(double[0])
        return bool(((rough - exact).std(axis=0) <= allowed).all())


def fastest_faithful(model: Model, wanted: pd.DataFrame, sets: np.ndarray, options: Options) -> Outcome[Model]:
    """Choose the build on which to run these sets: single precision, if a few of them give the same outputs in it."""
    if options.quick or len(sets) < _WORTH_A_TRIAL or (rough := model.in_single_precision()) is None:
        return Outcome(model, 0)
    trials = sets[np.linspace(0, len(sets) - 1, _TRIALS).astype(int)]
    double, single = (each.batch_function(wanted, options.workers)(trials).outputs for each in (model, rough))
    sizes = pd.Series(np.abs(double).max(axis=0)).groupby(wanted["variable"].to_numpy()).transform("max").to_numpy()
    is_faithful = (np.abs(single - double) <= _MOST_ROUGHNESS * sizes).all()  # and not if a run has failed
    return Outcome(rough if is_faithful else model, 2 * len(trials))
