"""Builds a study around the user's own model, and checks all of it."""

import hashlib
import shlex
from pathlib import Path

import numpy as np
import pandas as pd

from calib.adapters.external.cells import REACH, depth_mean, station_cells
from calib.adapters.external.declarations import declared_parameters, declared_variables
from calib.adapters.external.model import ExternalModel
from calib.adapters.external.outputs import OutputReader
from calib.adapters.external.program import Program
from calib.adapters.external.reading.layers import Layering
from calib.adapters.external.reading.layout import CLOCKS, VERTICALS, in_unit
from calib.adapters.external.reading.pest_readings import Readings
from calib.adapters.external.runner_loading import load_runner
from calib.adapters.external.runs import RunPeriod
from calib.adapters.external.schema import ExternalStudyFile
from calib.adapters.external.template_checks import check_templates
from calib.adapters.external.vectorized_model import VectorizedModel
from calib.data.formats.cf_times import is_count
from calib.errors import InputError
from calib.execution.array_store import digest
from calib.study.assembly import assemble_study
from calib.study.by_period import split_by_period
from calib.study.files.context import Context
from calib.study.files.document import Document
from calib.study.files.validation import validate
from calib.study.model import ModelDescription
from calib.study.periods import check_periods, simulated_days
from calib.study.permit.levers import Levers
from calib.study.priors.parameter_priors import parameter_priors
from calib.study.priors.written import written_priors
from calib.study.study import Study

_LATER_KEYS = {"values", "instructions", "readings", "units"}  # hashed only if given, so that campaigns stay valid
_NOTES = (
    "The model is the user's own, and is seen only at its stations: extremes, lengths and zones cover those alone.",
    "The oxygen deficit by cause, budgets, the time-step check and the regression baseline need the built-in model.",
)


def external_study(document: Document, data: Path | None, plan: Path | None) -> Study:
    """Load a study of the user's own function or program, and check it without running the model."""
    spec = validate(document, ExternalStudyFile)
    context, settings = Context(document=document, spec=spec, data_folder=data), spec.model
    cells = station_cells(context, spec)
    for note in (_what_runs(spec), *_NOTES):
        context.note(note)
    parameters, variables = declared_parameters(document, spec), declared_variables(document, spec)
    check_periods(context)
    periods = []
    for name, period in spec.periods.items():
        days = simulated_days(period)
        periods.append(RunPeriod(name, days[0].date(), period.end, len(days), period.spin_up_days))

    reader = _reader(context, spec, cells)
    runner = load_runner(context, spec, reader)
    model_files = [hashlib.sha256(file.path.read_bytes()).hexdigest() for file in context.files_read]
    written = written_priors(context)
    parameters = split_by_period(context, parameters, written.places_by("period"))
    priors = parameter_priors(context, parameters, written)
    parameters = parameters.with_values(priors.fixed, context.place("priors"))
    if isinstance(runner, Program):
        check_templates(context, runner, parameters, priors.free, periods, settings.finite_difference_step)
    hashed = settings.model_dump(exclude={"vectorized", *(_LATER_KEYS - settings.model_fields_set)})
    model = (VectorizedModel if settings.vectorized else ExternalModel)(
        description=ModelDescription("external", {REACH: _ends(cells)}),
        parameters=parameters,
        variables=variables,
        cells=cells,
        stations={name: depth_mean(cells, name) for name in spec.stations},
        fingerprint=digest(hashed, repr(reader), list(parameters.entries), model_files),
        finite_difference_step=settings.finite_difference_step,
        runner=runner,
        periods=periods,
        gives_daily_means=reader.gives_daily_means,
        reading=repr((reader.utc_offset_hours, reader.layering)),
    )

    def cells_in_zone(name: str) -> np.ndarray:
        return cells["position"].between(*sorted(spec.zones[name].between)).to_numpy()

    loads = [*parameters.entries, *parameters.by_period]
    levers = Levers(cells_in_zone=cells_in_zone, loads=loads, has_instants=not reader.gives_daily_means)
    study = assemble_study(context, model, priors, levers, plan)
    _check_observations(context, study.observations, reader)
    if isinstance(runner, Program) and isinstance(runner.read, Readings):
        _check_readings(context, study.observations, runner.read, periods)
    return study


def _what_runs(own: ExternalStudyFile) -> str:
    return f"This study runs code: {own.model.function or shlex.join(own.model.command or [])}"


def _reader(context: Context, own: ExternalStudyFile, cells: pd.DataFrame) -> OutputReader:
    settings, verticals = own.model, VERTICALS if own.layers else ()
    for name in settings.names:
        if name in VERTICALS and name not in (*verticals, *own.variables):
            remedy = 'Add them, like "layers: {shares: 3, depth: 9 m, first: bottom}".'
            raise InputError(context.place("model", "names", name), "The study has no layers.", remedy)
        context.require(name, [*CLOCKS, "station", *verticals, *own.variables], "read", "model", "names", name)
    for name, unit in settings.units.items():
        context.require(name, ["time", *verticals[1:], *own.variables], "read with a unit", "model", "units", name)
        place = context.place("model", "units", name)
        if name != "time":
            in_unit(np.ones(1), unit, own.variables[name].unit if name in own.variables else "m", name, place)
        elif not is_count(unit):
            raise InputError(place, f'"{unit}" is no unit of time.', 'Write it like "days since 2020-01-01".')
    by_station, layering = cells.groupby("station", sort=False), None
    if own.layers:
        if taken := [name for name in VERTICALS if name in own.variables]:
            cause = "With layers, this name says how deep a value is."
            raise InputError(context.place("variables", taken[0]), cause, "Choose another.")
        if own.layers.first is None and "layer" in settings.names:
            cause = "Models number their layers from either end."
            raise InputError(context.place("layers"), cause, 'Add "first: surface" or "first: bottom".')
        layering = Layering(tuple(tuple(rows["depth"]) for _, rows in by_station), own.layers.first)
    stations, has_means = cells["station"].unique().tolist(), settings.gives == "daily_means"
    clock = own.site.utc_offset_hours
    return OutputReader(own.variables, stations, settings.names, has_means, settings.units, clock, layering)


def _ends(cells: pd.DataFrame) -> list[float]:
    """Give the reach's ends, a little beyond the first and the last station, since figures end there."""
    first, last = cells["position"].iloc[[0, -1]]
    margin = 0.02 * (last - first) or 0.5
    return [first - margin, last + margin]


def _check_observations(context: Context, rows: pd.DataFrame, reader: OutputReader) -> None:
    layers = rows[rows["layer"] != ""].groupby("station")["layer"].nunique()
    if (layers > 1).any() and not reader.layering:
        cause = f'"{layers.idxmax()}" is observed in several layers, and the model gives one series for it.'
        raise InputError(context.place("observations"), cause, 'Add "layers", or give each layer a station of its own.')
    if reader.gives_daily_means and (count := int((~rows["daily_mean"].astype(bool)).sum())):
        context.note(f"{count:,} observations of an instant are compared with the model's mean of that day.")


def _check_readings(context: Context, rows: pd.DataFrame, readings: Readings, periods: list[RunPeriod]) -> None:
    """Between readings that are days apart, a straight line stands in for the model. Nothing may rest on that."""
    place = context.place("model", "readings")
    if (gap := readings.longest_gap(periods, place)) <= 1:
        return
    cause = f"The readings are up to {gap:.3g} days apart"
    if len(rows) and len(unread := readings.unread(rows)):
        first = unread.iloc[0]
        cause += f', and none is of {first["variable"]} at "{first["station"]}" as observed on {first["time"]}.'
        raise InputError(place, cause, "Add an instruction and a reading for each observation.")
    if context.spec.predict:
        remedy = 'Read a value for every day, or remove "predict".'
        raise InputError(context.place("predict"), f"{cause}, so a breach between them would be missed.", remedy)
    context.note(f"{cause}. The simulation and its extremes are of straight lines between them.")
