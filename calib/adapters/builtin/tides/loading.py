"""A study's tides as a study of their own, which the ordinary drivers can calibrate."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.quantities import amplitude_and_phase, with_unit
from calib.adapters.builtin.tides.model import UNITS, TidalModel, variable_name
from calib.errors import InputError
from calib.study.model import Model
from calib.study.parameters import Parameters
from calib.study.priors.distributions import Unknown, build_distribution
from calib.study.priors.error_terms import error_term
from calib.study.priors.parameter_priors import distribution_for
from calib.study.schema.analysis import ErrorModel, Sensitivity
from calib.study.schema.hydro import Hydro
from calib.study.schema.priors import Prior
from calib.study.schema.tides import Tides
from calib.study.study import Study


def tidal_study(context: CoreContext, settings: Tides, model: TidalModel, study: Study) -> Study:
    """Make a study of the tidal model, whose observations are the amplitudes and phases at the stations."""
    rows, errors = [], {}
    by_quantity = harmonic_errors(context, settings, "tides")
    for station, harmonics in settings.observed.items():
        context.require(station, study.spec.stations, "a station", "tides", "observed", station)
        for constituent, harmonic in harmonics.items():
            values = amplitude_and_phase(context, harmonic, "tides", "observed", station, constituent)
            for quantity, error, value in zip(UNITS, by_quantity, values, strict=True):
                name = variable_name(constituent, quantity)
                errors[name] = error
                rows.append((station, name, value))
    parameters, priors = own_priors(context, settings.priors, model.parameters, "tides")

    # Harmonics belong to no day, but predictions.csv has a time for every row. They are filed under the first.
    period_name, period = next(iter(study.spec.periods.items()))
    changes: dict[str, Any] = {
        "errors": errors,
        "name": f"{study.name} (tides)",
        "periods": {period_name: period.model_copy(update={"role": "calibration"})},
    }
    terms = {
        error_term(name, "scale"): Unknown(
            model.variables[name].unit,
            f"Error of {name}",
            build_distribution(error.scale, "1", (0, np.inf), name),
            "scale",
        )
        for name, error in errors.items()
    }
    observations = plain_rows(rows, period_name, pd.Timestamp(period.start))
    return companion_study(study, changes, replace(model, parameters=parameters), priors, terms, observations)


def harmonic_errors(context: CoreContext, settings: Tides | Hydro, section: str) -> list[ErrorModel]:
    """Give the error models of an amplitude and of a phase."""
    if (amplitude := with_unit(context, settings.amplitude_error, "m", section, "amplitude_error")) <= 0:
        raise InputError(context.place(section, "amplitude_error"), "This must be above zero.", "Correct it.")
    scales = (amplitude, settings.phase_error)
    return [ErrorModel(distribution="normal", scale=Prior(distribution="fixed", value=each)) for each in scales]


def own_priors(
    context: CoreContext, written: dict[str, Prior], parameters: Parameters, section: str
) -> tuple[Parameters, dict[str, Unknown]]:
    """Give the parameters with any fixed priors' values, and the unknowns."""
    priors = {}
    for name, prior in written.items():
        place = context.place(section, "priors", name)
        distribution, entry = distribution_for(name, prior, parameters, place), parameters.entries[name]
        if distribution.is_fixed:
            parameters = parameters.with_values({name: distribution.at(0)}, place)
        else:
            priors[name] = Unknown(entry.unit, entry.meaning, distribution)
    return parameters, priors


def plain_rows(rows: list[tuple[str, str, float]], period: object, day: object) -> pd.DataFrame:
    """Make observations for calibration from each one's station, variable and value."""
    return pd.DataFrame(rows, columns=["station", "variable", "value"]).assign(
        role="calibration", period=period, layer="", time=day, moment=day, daily_mean=True, end=pd.NaT,
        censored="", upper=np.nan, weight=1.0, temperature=np.nan, mean_flow=np.nan,
    )  # fmt: skip


def companion_study(
    study: Study,
    changes: dict[str, Any],
    model: Model,
    priors: dict[str, Unknown],
    error_terms: dict[str, Unknown],
    observations: pd.DataFrame,
) -> Study:
    """Make a study of another model of the same place, with these `changes` to its keys."""
    return replace(
        study,
        spec=study.spec.model_copy(update={"sensitivity": Sensitivity(), "predict": None} | changes),
        model=model,
        priors=priors,
        prior_mixing=np.eye(len(priors)),
        error_terms=error_terms,
        observations=observations,
        scenarios=None,
        is_synthetic=False,
        truth={},
        dropped=study.dropped[:0],
        filled_days={},
        earlier_observations={},
        finer_grid=None,
        unstated_inputs=None,
    )
