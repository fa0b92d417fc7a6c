"""One-at-a-time zeroing: what changes when a process or a load is switched off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.errors import InputError, suggest
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.objective.observation_operator import ModelOutputs, executor_for
from calib.objective.precision import fastest_faithful
from calib.study.focus import dates_to_explain
from calib.study.model import Model
from calib.study.periods import period_of
from calib.study.study import Study, daily_means
from model.accounts import switch_name

POSTERIOR_DRAWS = 48
_COLUMNS = ["factor", "variable", "time", "position", "base", "zeroed", "unit", "segment", "layer", "period", "status"]
_BANDS = ["change_q05", "change", "change_q95"]


def zeroing_factors(study: Study, names: Sequence[str] = ()) -> dict[str, list[str]]:
    """List what each factor sets to zero. A name is one of the study's factors, a parameter or a process."""
    declared, parameters = study.spec.sensitivity.factors, study.parameters
    columns = [name for name, entry in parameters.entries.items() if entry.low <= 0]
    can_be_zero = dict.fromkeys(each for name in columns for each in parameters.names_of(name))
    known = {flux: [switch_name(flux)] for flux in study.model.processes()}
    known |= {name: [name] for name in can_be_zero} | declared
    for name in names:
        if name not in known:
            cause = "This is no factor, process, or parameter that can be zero."
            raise InputError(f"--factor {name}", cause, suggest(name, [*declared, *study.model.processes(), *known]))
    return {name: known[name] for name in names or declared or [name for name in study.families if name in known]}


def switched_off(study: Study, sets: np.ndarray, names: Sequence[str]) -> tuple[Study, list[str], np.ndarray]:
    """Give the study with any switches that it needs, the factors, and [none and then each factor, set, parameter]."""
    factors, processes = zeroing_factors(study, names), study.model.processes()
    if {switch_name(flux) for flux in processes} & {name for each in factors.values() for name in each}:
        study = replace(study, model=study.model.with_switches())
        sets = np.hstack([sets, np.ones((len(sets), len(processes)))])
    batch = np.tile(sets, (len(factors) + 1, 1, 1))
    for run, targets in enumerate(factors.values(), start=1):
        members = [member for name in targets for member in study.parameters.members(name, study.name)]
        batch[run][:, study.parameters.columns(members)] = 0.0
    return study, list(factors), batch


def build_for(model: Model, wanted: pd.DataFrame, sets: np.ndarray, draws: int, options: Options) -> Outcome[Model]:
    """Bands over many `draws` may come from single precision. The changes at one set are given to the last digit."""
    return fastest_faithful(model, wanted, sets, options) if draws > 1 else Outcome(model, 0)


def zero(
    study: Study, sets: np.ndarray, options: Options, names: Sequence[str] = (), are_fitted: bool = False
) -> Outcome[pd.DataFrame]:
    """Switch each factor off in turn, and tabulate daily means along the main reach on the chosen dates.

    For several `sets`, give medians, and bands of the change. Sets that `are_fitted` always add the critical day.
    """
    dates = dates_to_explain(study, np.median(sets, axis=0), options.workers, always=are_fitted)
    study, factors, batch = switched_off(study, sets, names)
    wanted = daily_means(study.followed_variables, dates, cell=study.main_cells.index)
    every_set = batch.reshape(-1, batch.shape[-1])
    fastest = build_for(study.model, wanted, every_set, len(sets), options)
    executor = executor_for(fastest.result, wanted, options)
    outputs, causes = executor.in_chunks(every_set, ModelOutputs.with_causes)
    outputs, causes = outputs.reshape(*batch.shape[:2], -1), causes.reshape(batch.shape[:2])

    rows = wanted.join(study.cells[["position", "segment", "layer"]], on="cell").assign(
        unit=[study.variables[name].unit for name in wanted["variable"]],
        period=period_of(study.spec.periods, wanted["time"]),
    )
    tables = []
    for run, factor in enumerate(factors, start=1):
        cause, sound = next(filter(None, [*causes[0], *causes[run]]), None), (causes[0] == "") & (causes[run] == "")
        status = f"{np.sum(~sound)} draws left out: {cause}" if cause else "ok"
        if sound.mean() <= 0.5:  # the rest would no longer stand for the posterior
            status, sound = f"failed: {cause}", np.ones_like(sound)
        base, zeroed = outputs[0, sound], outputs[run, sound]
        table = rows.assign(
            factor=factor, base=np.median(base, axis=0), zeroed=np.median(zeroed, axis=0), status=status
        )
        table[_BANDS] = np.quantile(zeroed - base, [0.05, 0.5, 0.95], axis=0).T
        tables.append(table)
    columns = _COLUMNS + _BANDS if len(sets) > 1 else _COLUMNS
    table = pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    return Outcome(table, fastest.runs + executor.here.model.runs, executor.here.model.warnings())
