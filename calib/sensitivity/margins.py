"""One at a time: how each criterion's margin moves when a factor is switched off, or an input is low or high."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.objective.margins import Margins
from calib.objective.observation_operator import ModelOutputs, executor_for
from calib.sensitivity.zeroing import build_for, switched_off
from calib.study.study import Study

_ENDS = {"low": -1.645, "high": 1.645}  # of a 90% interval, as z-scores


def zero_margins(study: Study, sets: np.ndarray, options: Options, names: Sequence[str] = ()) -> Outcome[pd.DataFrame]:
    """Tabulate the margins as in zeroing_margins.csv. For several `sets`, give medians and bands of the change.

    An input cannot be switched off, so it is put at either end of its 90% interval: the sets', or else its prior's.
    """
    if not (criteria := list(study.scenarios.criteria.values()) if study.scenarios else []):
        raise InputError(study.document.place("predict"), "The study has no criterion.", 'Add "criteria".')
    study, factors, batch = switched_off(study, sets, names)
    trials = {(factor, "zero"): zeroed for factor, zeroed in zip(factors, batch[1:], strict=True)}
    for name in (name for each in study.uncertain_inputs for name in (each.throughout, each.by_period) if name):
        members = [member for member in study.parameters.members(name, name) if member in study.priors]
        columns = study.parameters.columns(members)
        for (end, z_score), share in zip(_ENDS.items(), (0.05, 0.95), strict=True):
            moved = trials[name, end] = batch[0].copy()
            of_prior = [study.priors[member].prior.at(z_score) for member in members]
            moved[:, columns] = np.quantile(sets[:, columns], share, axis=0) if len(sets) > 1 else of_prior

    margins, every_set = Margins(criteria), np.vstack([batch[0], *trials.values()])
    fastest = build_for(study.model, margins.wanted, every_set, len(sets), options)
    executor = executor_for(fastest.result, margins.wanted, options)

    def judged(run: ModelOutputs, chunk: np.ndarray) -> np.ndarray:
        return margins(run(chunk))

    base, *found = np.split(executor.rows_for(every_set, judged), 1 + len(trials))
    about = {"criterion": [each.name for each in criteria], "unit": [each.unit for each in criteria]}
    tables = []
    for (factor, setting), changed in zip(trials, found, strict=True):
        is_sound = np.isfinite(changed - base).all(axis=1)
        kept = is_sound if is_sound.mean() > 0.5 else np.ones_like(is_sound)  # the rest could not stand for all
        before, after = base[kept], changed[kept]
        low, middle, high = np.quantile(after - before, [0.05, 0.5, 0.95], axis=0)
        columns_found = {"base": np.median(before, axis=0), "margin": np.median(after, axis=0), "change": middle}
        bands = {"change_q05": low, "change_q95": high} if len(sets) > 1 else {}
        row = {"factor": factor, "setting": setting, **about, **columns_found, **bands}
        tables.append(pd.DataFrame(row | {"failed_runs": int(np.sum(~is_sound))}))
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["factor", "setting", *about])
    return Outcome(table, fastest.runs + executor.here.model.runs, executor.here.model.warnings())
