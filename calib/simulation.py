"""One run, as daily means of every variable everywhere."""

import numpy as np
import pandas as pd
import xarray as xr

from calib.fields import by_layer_and_segment, mean_attributes, run_fields, simulation_dataset
from calib.numerical_error import numerical_errors
from calib.options import Options
from calib.seam import Outcome
from calib.study.parameters import Parameters
from calib.study.study import Study, daily_means

_HOURS = (0, 6, 12, 18, 23.999)


def simulate(study: Study, parameters: Parameters, label: str, options: Options) -> Outcome[xr.Dataset]:
    """`label` says where the parameter values came from."""
    sets = parameters.values[None]
    fields = by_layer_and_segment(study, run_fields(study, sets, list(study.variables), study.days(), options)[0])
    variables = {
        name: (("time", "segment"), field[:, 0], mean_attributes(variable.unit, variable.meaning))
        if variable.per_segment
        else (("time", "layer", "segment"), field, mean_attributes(variable.unit, variable.meaning))
        for (name, variable), field in zip(study.variables.items(), fields, strict=True)
    }
    dataset = simulation_dataset(study, variables | _daily_oxygen_range(study, sets, options), parameters, label)
    errors = numerical_errors(study, parameters.values, options)
    dataset.attrs["assumed"] = " ".join(f"{topic}: {text}" for topic, text in study.spec.assumed.items())
    return Outcome(dataset.assign_attrs(errors.result), 2 + errors.runs, errors.warnings)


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
