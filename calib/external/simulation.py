"""One run of an external model, in the shape of the built-in core's."""

import numpy as np
import xarray as xr

from calib.errors import InputError
from calib.external.model import ExternalModel
from calib.external.runs import RunFailed
from calib.fields import mean_attributes, simulation_dataset
from calib.options import Options
from calib.seam import Outcome
from calib.study.parameters import Parameters
from calib.study.study import Study, daily_means


def simulate(study: Study, parameters: Parameters, label: str, options: Options) -> Outcome[xr.Dataset]:
    model, days = study.model, study.days()
    assert isinstance(model, ExternalModel)
    wanted = daily_means(list(study.variables), days, cell=study.cells.index)
    outputs = np.empty(len(wanted))
    try:
        for pick in model.pickers(wanted):
            outputs[pick.rows] = pick(model.series(parameters.values, pick.period))
    except RunFailed as failure:
        cause = f"The model run failed: {failure.cause}. {failure.detail}".strip()
        raise InputError(study.document.place("model"), cause, "Correct the model, or try other values.") from None

    fields = outputs.reshape(len(study.variables), len(days), 1, -1)
    variables = {
        name: (("time", "layer", "segment"), field, mean_attributes(each.unit, each.meaning))
        for (name, each), field in zip(study.variables.items(), fields, strict=True)
    }
    stations = ("segment", study.cells["station"].to_numpy(str), {"long_name": "Station"})
    return Outcome(simulation_dataset(study, variables, parameters, label).assign_coords(station=stations), 1)
