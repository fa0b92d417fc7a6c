"""One run, as daily means of every variable everywhere."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.results.names import ResultFile
from calib.study.fields import by_layer_and_segment, mean_attributes, run_simulation, simulation_dataset
from calib.study.model import ResultFiles
from calib.study.parameters import Parameters
from calib.study.study import Study, daily_means

if TYPE_CHECKING:
    from calib.adapters.builtin.model import CoreModel

_HOURS = (0, 6, 12, 18, 23.999)


def simulate(
    model: "CoreModel", study: Study, parameters: Parameters, label: str, options: Options
) -> Outcome[ResultFiles]:
    """Give simulation.nc, with the daily range of oxygen and the run's numerical errors."""
    variables = run_simulation(study, parameters, options) | _daily_oxygen_range(
        study, parameters.values[None], options
    )
    errors = model.numerical_errors(study, parameters.values, options)
    dataset = simulation_dataset(study, variables, parameters, label).assign_attrs(errors.result)
    return Outcome({ResultFile.SIMULATION: dataset}, 2 + errors.runs, errors.warnings)


def _daily_oxygen_range(study: Study, sets: np.ndarray, options: Options) -> dict[str, object]:
    wanted = daily_means(["do"], study.days(), cell=study.cells.index).assign(daily_mean=False)
    moments = pd.concat(wanted.assign(time=wanted["time"] + pd.Timedelta(hours=hour)) for hour in _HOURS)
    oxygen = study.model.batch_function(moments, options.workers)(sets).outputs.reshape(
        len(_HOURS), -1, len(study.cells)
    )
    return {
        f"do_{kind}": (
            ("time", "layer", "segment"),
            by_layer_and_segment(study, extreme(oxygen, axis=0)),
            mean_attributes("mg/L", f"Daily {kind} of tidally averaged oxygen") | {"cell_methods": f"time: {kind}"},
        )
        for kind, extreme in (("minimum", np.min), ("maximum", np.max))
    }
