"""A study's tides as a study of their own, which the ordinary drivers can calibrate."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.study.context import Context
from calib.study.distributions import Unknown, build_distribution
from calib.study.error_terms import error_term
from calib.study.priors import distribution_for
from calib.study.schema.analysis import ErrorModel, Sensitivity
from calib.study.schema.priors import Prior
from calib.study.schema.tides import Tides
from calib.study.study import Study
from calib.study.tidal_model import TidalModel, amplitude_and_phase, with_unit
from model.declarations import Variable


def tidal_study(context: Context, settings: Tides, model: TidalModel, study: Study) -> Study:
    rows, variables, scales = [], {}, {}
    amplitude_error = with_unit(context, settings.amplitude_error, "m", "tides", "amplitude_error")
    if amplitude_error <= 0:
        raise InputError(context.place("tides", "amplitude_error"), "This must be above zero.", "Correct it.")
    for station, harmonics in settings.observed.items():
        context.require(station, study.spec.stations, "a station", "tides", "observed", station)
        for constituent, harmonic in harmonics.items():
            values = amplitude_and_phase(context, harmonic, "tides", "observed", station, constituent)
            kinds = (("amplitude", "m", amplitude_error), ("phase", "degree", settings.phase_error))
            for (kind, unit, error), value in zip(kinds, values, strict=True):
                name = f"{constituent}_{kind}"
                variables[name], scales[name] = Variable(name, unit, f"{constituent} {kind}"), error
                rows.append((station, name, value))

    priors, parameters = {}, model.parameters
    for name, prior in settings.priors.items():
        place = context.place("tides", "priors", name)
        distribution, entry = distribution_for(name, prior, parameters, place), parameters.entries[name]
        if distribution.is_fixed:
            parameters = parameters.with_values({name: distribution.at(0)}, place)
        else:
            priors[name] = Unknown(entry.unit, entry.meaning, distribution)

    # Harmonics belong to no day. The drivers want one, so they are filed under the first.
    period_name, period = next(iter(study.spec.periods.items()))
    day = pd.Timestamp(period.start)
    observations = pd.DataFrame(rows, columns=["station", "variable", "value"]).assign(
        role="calibration", period=period_name, layer="", time=day, moment=day, daily_mean=True, end=pd.NaT,
        censored="", upper=np.nan, weight=1.0, temperature=np.nan, mean_flow=np.nan,
    )  # fmt: skip
    errors = {
        name: ErrorModel(distribution="normal", scale=Prior(distribution="fixed", value=v))
        for name, v in scales.items()
    }
    changes: dict[str, Any] = {"errors": errors, "sensitivity": Sensitivity(), "predict": None}
    changes |= {
        "name": f"{study.name} (tides)",
        "periods": {period_name: period.model_copy(update={"role": "calibration"})},
    }
    changes["model"] = study.spec.model.model_copy(update={"kinetics": "tidal"})
    return replace(
        study,
        spec=study.spec.model_copy(update=changes),
        model=replace(model, parameters=parameters),  # type: ignore[arg-type]
        parameters=parameters,
        variables=variables,
        priors=priors,
        prior_mixing=np.eye(len(priors)),
        error_terms={
            error_term(name, "scale"): Unknown(
                variables[name].unit, f"Error of {name}", build_distribution(model.scale, "1", (0, np.inf), name)
            )
            for name, model in errors.items()
        },
        observations=observations,
        scenarios=None,
        is_synthetic=False,
        truth={},
        dropped=study.dropped[:0],
        filled_days={},
        warnings=[],
        earlier_observations={},
        finer_grid=None,
    )
