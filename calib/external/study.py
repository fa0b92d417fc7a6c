"""Builds a study around the user's own model, and checks all of it."""

import hashlib
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.execution.array_store import digest
from calib.external.declarations import declared_parameters, declared_variables
from calib.external.model import ExternalModel
from calib.external.outputs import OutputReader
from calib.external.program import Program
from calib.external.runner_loading import load_runner
from calib.external.runs import RunPeriod
from calib.external.scenarios import external_scenarios
from calib.external.schema import SHARED_KEYS, ExternalStudyFile, OwnKeys
from calib.external.template_checks import check_templates
from calib.study.context import Context
from calib.study.core_study import check_sensitivity
from calib.study.document import Document
from calib.study.error_terms import error_priors
from calib.study.idle_factors import prediction_fault
from calib.study.observations import load_observations
from calib.study.periods import check_periods, simulated_days
from calib.study.plans import load_plan
from calib.study.priors import parameter_priors
from calib.study.schema.geometry import Reach, Station
from calib.study.schema.study import Model, StudyFile
from calib.study.study import EXTERNAL, Study
from calib.study.validation import validate
from model.declarations import Kinetics

_REACH = "stations"
_NOTES = (
    "The model is the user's own, and is seen only at its stations: extremes, lengths and zones cover those alone.",
    "The oxygen deficit by cause, budgets, the time-step check and the regression baseline need the built-in model.",
)


def external_study(document: Document, data: Path | None, plan: Path | None) -> Study:
    own = validate(document, ExternalStudyFile)
    cells = _cells(own)
    parameters, variables = declared_parameters(document, own), declared_variables(document, own)
    spec = _as_study_file(own, cells)
    context = Context(document, spec, Kinetics(EXTERNAL, tuple(variables.values()), (), lambda *_: []), data)
    check_periods(context)
    periods = []
    for name, period in spec.periods.items():
        days = simulated_days(period)
        periods.append(RunPeriod(name, days[0].date(), period.end, len(days), period.spin_up_days))

    for name in own.model.names:
        context.require(name, ["time", "elapsed_days", "station", *variables], "read", "model", "names", name)
    reader = OutputReader(own.variables, list(cells["station"]), own.model.names, own.model.gives == "daily_means")
    runner = load_runner(context, own.model, reader)
    model_files = [hashlib.sha256(path.read_bytes()).hexdigest() for path in context.files_read]
    priors = parameter_priors(context, parameters)
    parameters = parameters.with_values(priors.fixed, context.place("priors"))
    check_sensitivity(context, parameters, len(priors.free))
    if isinstance(runner, Program):
        check_templates(context, runner, parameters, priors.free, periods, own.model.finite_difference_step)
    if scenarios := external_scenarios(context, cells, parameters, variables):
        scenarios = replace(scenarios, fault=prediction_fault(context, parameters, priors.free, {}))

    observations = load_observations(context) if plan is None else load_plan(context, plan)
    _check_observations(context, observations, reader)
    truth = {name: value for source in spec.observations.values() for name, value in source.truth.items()}
    for name, source in spec.observations.items():
        for key in (key for key in source.truth if not key.startswith("error.")):
            context.require(key, parameters.entries, "a parameter", "observations", name, "truth", key)
    model = ExternalModel(
        runner=runner,
        fingerprint=digest(own.model.model_dump(), repr(reader), list(parameters.entries), model_files),
        parameters=parameters,
        periods=periods,
        kinetics=context.kinetics,
        stations={name: ([reader.stations.index(name)], [1.0]) for name in spec.stations},
        gives_daily_means=reader.gives_daily_means,
        finite_difference_step=own.model.finite_difference_step,
    )
    return Study(
        spec=spec,
        document=document,
        model=model,  # type: ignore[arg-type]
        parameters=parameters,
        variables=variables,
        cells=cells,
        priors=priors.free,
        prior_mixing=priors.mixing,
        error_terms=error_priors(context, observations),
        observations=observations.assign(temperature=np.nan, mean_flow=np.nan),
        scenarios=scenarios,
        is_synthetic=any(source.synthetic for source in spec.observations.values()),
        truth=truth,
        dropped=pd.DataFrame(context.dropped, columns=["file", "reason", "rows"]),
        filled_days={},
        notes=[_what_runs(own), *_NOTES, *context.notes],
        warnings=context.warnings,
        earlier_observations=context.earlier_observations,
        hashes=context.hashes(),
    )


def _what_runs(own: OwnKeys) -> str:
    return f"This study runs code: {own.model.function or shlex.join(own.model.command or [])}"


def _cells(own: OwnKeys) -> pd.DataFrame:
    """A segment for each station, reaching halfway to its neighbours."""
    cells = pd.DataFrame({"station": list(own.stations), "position": [each.position for each in own.stations.values()]})
    rising = cells["position"].iloc[0] <= cells["position"].iloc[-1]
    cells = cells.sort_values("position", ascending=rising, kind="stable", ignore_index=True)
    half_gaps = cells["position"].diff().abs().fillna(0) / 2
    lengths = half_gaps + half_gaps.shift(-1, fill_value=0)
    return cells.assign(segment=cells.index + 1, layer=1, reach=_REACH, position_length=lengths)


def _as_study_file(own: OwnKeys, cells: pd.DataFrame) -> StudyFile:
    """In the shape that drivers and shared loaders know. What only the built-in core needs is left out."""
    first, last = cells["position"].iloc[[0, -1]]
    margin = 0.02 * (last - first) or 0.5  # figures end where the reach does
    reach = Reach.model_construct(upstream=first - margin, downstream=last + margin, segments=len(cells))
    stations = {key: Station(position=each.position, name=each.name) for key, each in own.stations.items()}
    shared = {key: getattr(own, key) for key in SHARED_KEYS}
    return StudyFile.model_construct(
        **shared,
        model=Model.model_construct(kinetics=EXTERNAL),
        site=own.site,
        reaches={_REACH: reach},
        stations=stations,
    )


def _check_observations(context: Context, rows: pd.DataFrame, reader: OutputReader) -> None:
    layers = rows[rows["layer"] != ""].groupby("station")["layer"].nunique()
    if (layers > 1).any():
        cause = f'"{layers.idxmax()}" is observed in several layers, and the model gives one series for it.'
        raise InputError(context.place("observations"), cause, "Give each layer a station of its own.")
    if reader.gives_daily_means and (count := int((~rows["daily_mean"].astype(bool)).sum())):
        context.note(f"{count:,} observations of an instant are compared with the model's mean of that day.")
