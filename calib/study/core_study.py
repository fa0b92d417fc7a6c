"""Builds a study that runs on the built-in core, and checks all of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.study.context import Context
from calib.study.core_grid import CoreGrid, finer_grid
from calib.study.document import Document
from calib.study.episodes import EpisodeBuilder
from calib.study.error_terms import error_priors
from calib.study.idle_factors import check_multipliers, idle_multipliers, prediction_fault
from calib.study.kinetics_file import chosen_kinetics, equations_hash
from calib.study.observations import load_observations
from calib.study.observed_layers import station_columns
from calib.study.parameters import Parameters, kinetic_parameters
from calib.study.periods import check_periods, days_in_any, period_of, simulated_days
from calib.study.plans import load_plan
from calib.study.priors import parameter_priors
from calib.study.scenarios import build_scenarios
from calib.study.schema.sampling import MOST_RUNS
from calib.study.schema.study import StudyFile
from calib.study.series import SeriesLibrary
from calib.study.study import Study
from calib.study.tidal_study import tidal_study
from calib.study.validation import validate
from model.episode import CYCLE_DAYS

_MEAN_FLOW_WINDOW = "10D"


def core_study(document: Document, data: Path | None, plan: Path | None) -> Study:
    spec = validate(document, StudyFile)
    kinetics, code = chosen_kinetics(document, spec)
    context = Context(document, spec, kinetics, data, files_read=list(code))
    if code:
        context.note(f"The kinetics is the code in {code[0].name}, which was run.")
    check_periods(context)
    _check_bed_spin_up(context)
    days = days_in_any(map(simulated_days, spec.periods.values()))
    grid = CoreGrid(context, days)
    body, stations = grid.body, grid.stations

    parameters, columns = kinetic_parameters(context, body.geometry)
    priors = parameter_priors(context, parameters)
    parameters = parameters.with_values(priors.fixed, context.place("priors"))
    check_sensitivity(context, parameters, len(priors.free))

    series = SeriesLibrary(context, days)
    builder = EpisodeBuilder(context, body, series, parameters)
    model = grid.model(parameters, builder.episodes(columns))
    check_multipliers(context, parameters, priors.free, model.episodes)
    if scenarios := build_scenarios(context, body, days, parameters, columns):
        idle = {name: f"the series {name} drives nothing" for name in spec.series if name not in series.used}
        idle |= idle_multipliers(context, parameters, [model.episodes[name] for name in scenarios.periods])
        scenarios = replace(scenarios, fault=prediction_fault(context, parameters, priors.free, idle))
    layers = station_columns(body.grid, stations)
    observations = load_observations(context, layers) if plan is None else load_plan(context, plan, layers)
    observations = _with_predictors(context, observations, series, builder.forcing["temperature"], stations)
    loaded = Study(
        spec=spec,
        document=document,
        model=model,
        parameters=parameters,
        variables={variable.name: variable for variable in context.kinetics.outputs},
        cells=body.cells,
        priors=priors.free,
        prior_mixing=priors.mixing,
        error_terms=error_priors(context, observations),
        observations=observations,
        scenarios=scenarios,
        is_synthetic=any(source.synthetic for source in spec.observations.values()),
        truth={name: value for source in spec.observations.values() for name, value in source.truth.items()},
        dropped=pd.DataFrame(context.dropped, columns=["file", "reason", "rows"]),
        filled_days=series.filled_days,
        notes=context.notes,
        warnings=context.warnings,
        earlier_observations=context.earlier_observations,
        finer_grid=finer_grid(context, model, days),
        hashes=context.hashes() | {f"the equations from {path.name}": equations_hash(kinetics) for path in code},
    )
    check_forcing_for(loaded, parameters)
    # A truth for a zone that an extending study has redrawn is harmless; a misspelt one is not.
    families = sorted({name.partition(".")[0] for name in [*parameters.entries, "error"]})
    for name, source in spec.observations.items():
        for key in source.truth:
            context.require(key.partition(".")[0], families, "a parameter", "observations", name, "truth", key)
    return replace(loaded, tides=tidal_study(context, spec.tides, grid.tidal_model, loaded)) if spec.tides else loaded


def check_forcing_for(study: Study, parameters: Parameters) -> None:
    """A process that is switched on must not run silently without its forcing."""
    for forcing in study.model.kinetics.forcings:
        if forcing.only_for and forcing.name not in study.spec.forcing:
            for name in parameters.family(forcing.only_for, study.name):
                if name in study.priors or parameters.entries[name].default != 0:
                    cause = f'{name} is in use, and the forcing "{forcing.name}" is missing.'
                    raise InputError(study.document.place("forcing"), cause, f"Add it, or keep {name} at zero.")


def _check_bed_spin_up(context: Context) -> None:
    if not context.kinetics.bed_states:
        return
    if not context.spec.model.bed_cycles:
        return context.note("With model.bed_cycles at 0, every period starts from an empty bed.")
    for name, period in context.spec.periods.items():
        if (days := len(simulated_days(period))) < CYCLE_DAYS:
            cause = f"The bed is spun up on a whole year, and this period simulates {days} days."
            remedy = f"Raise spin_up_days to {period.spin_up_days + CYCLE_DAYS - days} or more."
            raise InputError(context.place("periods", name), cause, remedy)


def check_sensitivity(context: Context, parameters: Parameters, uncertain: int) -> None:
    settings, key = context.spec.sensitivity, "sensitivity"
    for variable in settings.variables:
        outputs = [output.name for output in context.kinetics.outputs]
        context.require(variable, outputs, "a variable of the model", key, "variables")
    for day in settings.dates:
        if period_of(context.spec.periods, pd.Series([pd.Timestamp(day)])).isna().any():
            raise InputError(context.place(key, "dates"), f"{day} is in no period.", "Choose a day within one.")
    for factor, names in settings.factors.items():
        parameters.with_values(dict.fromkeys(names, 0.0), context.place(key, "factors", factor))
    for group, names in settings.compared.items():
        for name in names:
            parameters.family(name, context.place(key, "compared", group))
    samples = settings.sobol_samples
    if samples.bit_count() != 1 or samples * (uncertain + 2) > MOST_RUNS:
        cause = f"{samples} is not a power of two that needs at most {MOST_RUNS:,} runs."
        raise InputError(context.place(key, "sobol_samples"), cause, "Use 256, 512, 1024 or the like.")


def _with_predictors(
    context: Context,
    observations: pd.DataFrame,
    series: SeriesLibrary,
    temperature: np.ndarray,
    stations: dict[str, tuple[list[int], list[float]]],
) -> pd.DataFrame:
    mean_flow = np.full(len(series.days), np.nan)
    if (text := context.spec.baselines.flow) is not None:
        flow = pd.Series(series.values(text, "m3/s", "baselines", "flow"), index=series.days)
        mean_flow = flow.rolling(_MEAN_FLOW_WINDOW).mean().to_numpy()
    day = series.days.get_indexer(pd.DatetimeIndex(observations["time"]).floor("D"))
    at_station = {name: temperature[:, cells] @ weights for name, (cells, weights) in stations.items()}
    warmth = [at_station[name][n] for name, n in zip(observations["station"], day, strict=True)]
    return observations.assign(temperature=warmth, mean_flow=mean_flow[day])
