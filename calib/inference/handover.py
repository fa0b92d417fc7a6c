"""The posterior of another campaign, as that of a study which is too slow to sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from calib.cautions import Caution, Topic
from calib.data.parameter_names import family_and_part
from calib.errors import InputError
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.inference.posterior_shapes import Posterior, draws_by_chain, prior_draws
from calib.objective.posterior import values_from_z_scores
from calib.results.export import in_order_drawn, representative
from calib.results.names import CENTRAL_SETS, ResultFile, draw_names, draws_among
from calib.results.reading import Results
from calib.study.study import Study

_USUAL_SETS = 100
_OF_THE_CALIBRATION = ("fit", "sample", "diagnose", "resolution")
_EXTEND = 'Let this study "extend" the calibrated one, and keep its zones, seasons and priors.'


@dataclass(frozen=True)
class Handover:
    """A calibrated campaign, and how many of its sets are to be run."""

    results: Results
    count: int

    @property
    def label(self) -> str:
        return f"{self.count} sets of the posterior of {self.results.study['name']}"


def checked_handover(study: Study, results: Results, count: int | None, quick: bool) -> Handover:
    """Refuse a campaign whose posterior is not fit for production, or is not about this study's parameters."""
    folder, about = results.folder, results.study
    results.require_intact(ResultFile.PARAMETER_SETS, ResultFile.POSTERIOR, ResultFile.POSTERIOR_SUMMARY)
    if (sets := results.table(ResultFile.PARAMETER_SETS)) is None:
        raise InputError(folder, "The campaign has no posterior.", 'Run "calib sample" there first.')
    if not (results.has_usable_posterior or quick):
        cause = f"The posterior is {results.posterior_status}, so its sets are not fit for production."
        raise InputError(folder, cause, "Sample it to convergence, or add --quick for a trial.")
    description = study.model.description
    if about["kinetics"] != description.name or about.get("reaeration") not in (None, description.reaeration):
        cause = f"It was calibrated with {about['kinetics']} and reaeration by {about.get('reaeration')}."
        raise InputError(folder, cause, "Rates mean something else in other equations. Use the same.")
    families = {family_and_part(name)[0] for name in study.parameters.entries} - study.replaced_parameters
    for name in results.calibrated_parameters:
        whole = next((key for key, each in results.hierarchies.items() if name in each["parts"]), None)
        is_of_a_period = whole in [each.name for each in study.hierarchies if each.by == "period"]
        if name not in study.unknowns and results.family_of(name) in families and not is_of_a_period:
            raise InputError(folder, f"It has calibrated {name}, for which {study.name} has no prior.", _EXTEND)
    if study.usual_uncertainty and "resample" not in results.stages:
        cause = "It has no posterior with the usual uncertainties, which this study's loads must allow for."
        raise InputError(folder, cause, 'Run "calib predict" there first, or set "unstated_inputs: exact" here.')
    available = len(sets) - len(CENTRAL_SETS)
    if count is not None and not 2 <= count <= available:
        raise InputError(f"--sets {count}", f"The campaign holds {available} draws.", f"Ask for 2 to {available}.")
    halves = 2 if study.scenarios and study.scenarios.allocation else 1  # one finds the loads, and one verifies them
    return Handover(results, count or min(halves * _USUAL_SETS, available))


def handed_over(study: Study, handover: Handover, options: Options) -> Outcome[Posterior]:
    """Give the campaign's posterior, over this study's unknowns."""
    results = handover.results
    theirs, statistics = (results.dataset(ResultFile.POSTERIOR, group) for group in ("posterior", "sample_stats"))
    assert theirs is not None
    draws = _completed(study, theirs.to_dataframe(["chain", "draw"]), options.random("handed-over chains"))
    chains = draws_by_chain(study, draws.to_numpy().reshape(theirs.sizes["chain"], theirs.sizes["draw"], -1))
    groups = {"posterior": chains.assign_attrs(theirs.attrs), "prior": prior_draws(study, options)}
    tree = xr.DataTree.from_dict(groups | {"sample_stats": statistics})
    sets, summary = _chosen_sets(study, handover, options, ResultFile.PARAMETER_SETS, ResultFile.POSTERIOR_SUMMARY)

    stages = [results.stages[name] for name in _OF_THE_CALIBRATION if name in results.stages]
    doubts = [Caution(Topic.INPUTS, text) for text in results.study.get("warnings", ())]
    doubts = [each for each in doubts if each not in study.warnings] + [w for each in stages for w in each.warnings]
    warnings = [*_differences(study, handover), *(Caution(w.topic, w.text).about("In the calibration") for w in doubts)]
    return Outcome(Posterior(tree, summary, sets, bool(results.stages["sample"].converged)), 0, warnings)


def second_handed_over(study: Study, handover: Handover, options: Options) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the sets and the summary of the campaign's posterior with the usual uncertainties, which `study` has too."""
    files = ResultFile.RECOMMENDATION_SETS, ResultFile.RECOMMENDATION_POSTERIOR
    handover.results.require_intact(*files)
    return _chosen_sets(study, handover, options, *files)


def _chosen_sets(
    study: Study, handover: Handover, options: Options, sets_file: str, summary_file: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    table, summary = handover.results.table(sets_file), handover.results.table(summary_file)
    if table is None or summary is None:
        cause = f"{sets_file} or {summary_file} is missing."
        raise InputError(handover.results.folder, cause, "Repeat the command that made it.")
    theirs = in_order_drawn(table.set_index("set"))
    draws = _completed(study, draws_among(theirs), options.random(f"handed-over {sets_file}"))
    central = theirs.loc[CENTRAL_SETS].reindex(columns=draws.columns).fillna(draws.median())
    chosen = representative(draws, min(handover.count, len(draws)))
    sets = pd.concat([central, chosen.set_axis(draw_names(len(chosen)))]).rename_axis("set")

    new = draws.columns.difference(theirs.columns)
    added = draws[new].quantile([0.5, 0.05, 0.95]).set_axis(["median", "q05", "q95"]).T
    added = added.assign(unit=[study.unknowns[name].unit for name in new], contraction=0.0, shift=0.0, informed=False)
    summary = summary.set_index("parameter").drop(columns="posterior", errors="ignore")
    summary = (pd.concat([summary, added]) if len(added) else summary).loc[draws.columns]
    return sets, summary.assign(observations=study.observation_kind).rename_axis("parameter").reset_index()


def _completed(study: Study, draws: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Keep the study's unknowns. Draw those that are lacking from their priors, around any common value."""
    z_scores = random.standard_normal((len(draws), len(study.unknowns)))
    values, is_known = values_from_z_scores(study, z_scores), np.isin(list(study.unknowns), draws.columns)
    known = draws.reindex(columns=list(study.unknowns)).to_numpy(float)
    values = np.where(is_known, known, values)
    for placed in study.placed_hierarchies:
        values[:, placed.columns] = placed.parts(values, z_scores)
    return pd.DataFrame(np.where(is_known, known, values), draws.index, list(study.unknowns))


def _differences(study: Study, handover: Handover) -> list[Caution]:
    """Say what this study has otherwise than the calibrated one."""
    about, entries = handover.results.study, study.parameters.entries
    of_periods = {part for each in study.hierarchies if each.by == "period" for part in each.parts}
    of_periods |= {
        part for each in handover.results.hierarchies.values() if each["by"] == "period" for part in each["parts"]
    }
    lacking = [name for name in study.unknowns if name not in about["priors"] and name not in of_periods]
    unused = [name for name in handover.results.calibrated_parameters if name not in {*study.unknowns, *of_periods}]
    changed = [
        f"{name} is {entries[name].default:g} and was {value:g}"
        for name, value in about["parameter_values"].items()
        if name in entries.keys() - study.unknowns.keys() - study.replaced_parameters
        and not np.isclose(entries[name].default, value, atol=0)
    ]
    sentences = {
        "These were not calibrated, and are drawn from their priors": lacking,
        "These were calibrated, and are left out, since this study has no such input": unused,
        "The rates were calibrated with other constants": changed,
    }
    warnings = [Caution(Topic.PRIORS, f"{text}: {', '.join(names)}.") for text, names in sentences.items() if names]
    if handover.count < _USUAL_SETS and study.scenarios:
        text = (
            f"From {handover.count} sets, a chance near 90% is good only to {30 / np.sqrt(handover.count):.0f} points."
        )
        warnings.append(Caution(Topic.SCENARIOS, text))
    return warnings
