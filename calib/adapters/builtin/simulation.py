"""One run, as daily means of every variable everywhere."""

import math
from typing import TYPE_CHECKING

import numpy as np

from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.results.names import ResultFile
from calib.study.daily_extremes import DAILY_EXTREMES
from calib.study.fields import by_layer_and_segment, mean_attributes, run_simulation, simulation_dataset
from calib.study.model import ResultFiles
from calib.study.parameters import Parameters
from calib.study.study import Study, daily_means

if TYPE_CHECKING:
    from calib.adapters.builtin.model import CoreModel

_MOST_SENSOR_DAYS = 50_000  # beyond this, running the model again is cheaper than the memory


def simulate(
    model: "CoreModel", study: Study, parameters: Parameters, label: str, options: Options
) -> Outcome[ResultFiles]:
    """Give simulation.nc, with the daily range of oxygen and the run's numerical errors."""
    if model.places.is_resolved:  # one run gives the extremes too
        variables = run_simulation(study, parameters, options, list(model.variables))
        extremes = [variables[name][1] for name in DAILY_EXTREMES]
    else:
        variables = run_simulation(study, parameters, options, [variable.name for variable in model.kinetics.outputs])
        extremes = list(_daily_oxygen_range(model, study, parameters.values[None], options))
    of_what = "oxygen at a fixed sensor" if model.places.has_tide else "tidally averaged oxygen"
    for kind, field in zip(("minimum", "maximum"), extremes, strict=True):
        attributes = mean_attributes("mg/L", f"Daily {kind} of {of_what}") | {"cell_methods": f"time: {kind}"}
        variables[f"do_{kind}"] = (("time", "layer", "segment"), field, attributes)
    errors = model.numerical_errors(study, parameters.values, options)
    dataset = simulation_dataset(study, variables, parameters, label).assign_attrs(errors.result)
    return Outcome({ResultFile.SIMULATION: dataset}, 2 + errors.runs, errors.warnings)


def _daily_oxygen_range(model: "CoreModel", study: Study, sets: np.ndarray, options: Options) -> np.ndarray:
    names, days, cells = list(DAILY_EXTREMES), study.days(), study.cells.index
    parts = []
    for some in np.array_split(cells, min(math.ceil(len(days) * len(cells) / _MOST_SENSOR_DAYS), len(cells))):
        run = model.batch_function(daily_means(names, days, cell=some), options.workers)
        parts.append(run(sets).outputs.reshape(len(names), len(days), len(some)))
    return by_layer_and_segment(study, np.concatenate(parts, axis=2))
