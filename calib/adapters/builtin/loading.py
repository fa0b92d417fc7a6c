"""Builds a study that runs on the built-in core, and checks all of it."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from calib.adapters.builtin.baselines import mean_flow, with_predictors
from calib.adapters.builtin.building import Core, UsualInputs
from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.light import in_measured_light
from calib.adapters.builtin.geometry.reaches import Geometry
from calib.adapters.builtin.grid import CoreGrid, finer_grid
from calib.adapters.builtin.kinetics_file import chosen_kinetics, equations_hash
from calib.adapters.builtin.multipliers import check_multipliers
from calib.adapters.builtin.resolved.settled import leave_out_settled_priors
from calib.adapters.builtin.sense.flows import check_flows
from calib.adapters.builtin.sense.resolved import check_sources_on_resolved_flows
from calib.adapters.builtin.sense.tide import check_tide_at_stations
from calib.adapters.builtin.sense.waters import check_waters
from calib.adapters.builtin.sense.weather import check_weather
from calib.adapters.builtin.tides.loading import tidal_study
from calib.adapters.builtin.uncertainty.inputs import check_statements
from calib.adapters.builtin.uncertainty.statements import stated_factors
from calib.data.derived import with_ingredients
from calib.data.stations import plain_station
from calib.data.values.names import parse_name
from calib.errors import InputError
from calib.results.names import EQUATIONS_FROM
from calib.study.assembly import assemble_study
from calib.study.daily_extremes import measured_as
from calib.study.files.context import InputFile
from calib.study.files.document import Document
from calib.study.files.validation import validate
from calib.study.periods import check_periods, days_in_any, simulated_days
from calib.study.priors.written import written_priors
from calib.study.schema.hydro import Hydro
from calib.study.schema.study import StudyFile
from calib.study.schema.tables import TableSeries
from calib.study.study import Study
from model.episode import CYCLE_DAYS


class Built(NamedTuple):
    context: CoreContext
    grid: CoreGrid
    core: Core
    code: list[Path]  # the user's kinetics, if any


def build_core(document: Document, data: Path | None) -> Built:
    """Build a study's model, in this order: kinetics, grid, parameters and forcing."""
    spec = validate(document, StudyFile)
    kinetics, code = chosen_kinetics(document, spec)
    kinetics = in_measured_light(document, spec.light, kinetics)
    read = [InputFile(path) for path in code]
    context = CoreContext(document=document, spec=spec, kinetics=kinetics, data_folder=data, files_read=read)
    if code:
        context.note(f"The kinetics is the code in {code[0].name}, which was run.")
    check_periods(context)
    _check_bed_spin_up(context)
    days = days_in_any(map(simulated_days, spec.periods.values()))
    grid = CoreGrid(context, days)
    context.priors, context.input_factors = written_priors(context), stated_factors(context)
    leave_out_settled_priors(context)
    return Built(context, grid, Core(context, grid, days), code)


def core_study(document: Document, data: Path | None, plan: Path | None) -> Study:
    """Load a study of the built-in core: its model, the checks on it, and then what all studies have."""
    context, grid, core, code = build_core(document, data)
    spec = context.spec  # in which every place now has its position
    model, priors, series = core.model, core.priors, core.series
    if grid.body.is_resolved:
        check_sources_on_resolved_flows(context, model, grid.body)
    check_waters(context, model)
    check_flows(context, model)
    check_weather(context, series, core.forcing)
    of_the_place = list(context.warnings)
    check_multipliers(context, model.parameters, priors.free, model.episodes)
    check_statements(context, model)
    _check_forcing_is_blind(context)
    levers = core.levers()
    flow = mean_flow(context, series)

    study = assemble_study(context, model, priors, levers, plan)
    study = replace(
        with_predictors(context, study, core, flow),
        filled_days=series.filled_days,
        hashes=study.hashes | {EQUATIONS_FROM + path.name: equations_hash(context.kinetics) for path in code},
        finer_grid=finer_grid(context, model, series, frozenset(priors.free)),
        uncertain_inputs=core.uncertain_inputs,
        unstated_inputs=UsualInputs(context, grid, core, study.cuts_under_usual_uncertainty),
        replaced_parameters=context.replaced_parameters,
    )
    check_tide_at_stations(context, model.places, study.observations)
    if spec.hydro:
        study = replace(study, hydro=_hydro(context, spec.hydro, grid, study))
    if not (spec.tides and grid.tidal_model):
        return study
    tides = tidal_study(context, spec.tides, grid.tidal_model, study)
    # A study that observes only gauges scores no water quality, so doubts about its multipliers and samples are idle.
    if study.observations.empty and len(tides.observations):
        tides = replace(tides, warnings=of_the_place)
    return replace(study, tides=tides)


def _hydro(context: CoreContext, settings: Hydro, grid: CoreGrid, study: Study) -> Study:
    from calib.adapters.builtin.hydro.loading import hydro_study

    if context.spec.hydrodynamics or not isinstance(geometry := grid.body.geometry, Geometry):
        raise InputError(context.place("hydro"), 'The file under "hydrodynamics" settles this.', "Remove one of them.")
    return hydro_study(context.for_another_build(), settings, geometry, study)


def _check_bed_spin_up(context: CoreContext) -> None:
    if not context.kinetics.bed_states:
        return
    if not context.spec.model.bed_cycles:
        return context.note("With model.bed_cycles at 0, every period starts from an empty bed.")
    for name, period in context.spec.periods.items():
        if (days := len(simulated_days(period))) < CYCLE_DAYS:
            cause = f"The bed is spun up on a whole year, and this period simulates {days} days."
            remedy = f"Raise spin_up_days to {period.spin_up_days + CYCLE_DAYS - days} or more."
            raise InputError(context.place("periods", name), cause, remedy)


def _check_forcing_is_blind(context: CoreContext) -> None:
    spec = context.spec
    if all(period.role == "calibration" for period in spec.periods.values()):
        return
    stations, scored = set(map(plain_station, spec.stations)), with_ingredients(measured_as(spec.errors))
    declared = {
        name: (series.station or "", parse_name(series.variable or series.column or "").measured)
        for name, series in spec.series.items()
        if isinstance(series, TableSeries)
    }
    for name, (station, variable) in (declared | context.records_in_series).items():
        if plain_station(station) in stations and variable in scored:
            cause = f"{variable} at {station} is scored in validation, so it cannot drive the model."
            raise InputError(context.place("series", name), cause, "Use another record, or remove the station.")
