"""The posterior behind a recommendation: the study's, with the usual uncertainty of the unstated inputs that matter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.decisions.compliance import Assessor
from calib.decisions.doubtful_inputs import scales_of_usual
from calib.decisions.oxygen import Oxygen
from calib.decisions.runs import require_scenarios
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.inference.contradictions import contradictions
from calib.inference.posterior import posterior_by_study_method
from calib.inference.posterior_shapes import Posterior
from calib.objective.misfits import Misfits
from calib.objective.observation_operator import counted_runs
from calib.objective.posterior import model_sets, z_scores_from_values
from calib.results.names import draws_among
from calib.study.observations.loading import rows_to_fit
from calib.study.permit.scenarios import BASELINE
from calib.study.study import Study
from calib.study.uncertain_inputs import UsualUncertainty

# An input matters if one standard deviation of it moves the lowest oxygen, or the fit, by this much.
_NOTABLE_OXYGEN = 0.03  # mg/L
_NOTABLE_SHARE = 0.01  # of the value that a criterion of an allocation judges
_NOTABLE_MISFIT = 1.0  # the root of the summed squares, in standard deviations of the errors
_NEXT_TO_NOTHING = 1e-12  # in place of a share of zero
_REPEATED_TOPICS = (Topic.CONVERGENCE, Topic.FAILED_RUNS, Topic.BEST_FIT)


@dataclass(frozen=True)
class SecondPosterior:
    usual_inputs: list[str]  # these and the scales are for `UsualUncertainty.added_to`
    usual_scales: dict[str, float]
    posterior: Posterior | None  # None if no input matters


def second_posterior(
    study: Study, usual: UsualUncertainty, medians: pd.Series, options: Options
) -> Outcome[SecondPosterior]:
    """Find the inputs that matter at the first posterior's `medians`, weigh them, and sample again with them."""
    weighed = _inputs_that_matter(study, usual, medians, options)
    chosen, scales = weighed.result
    if not chosen:
        return Outcome(SecondPosterior([], {}, None), weighed.runs)
    widened = usual.added_to(study, chosen, scales)
    outcome = posterior_by_study_method(widened, options)
    added = [each for each in widened.uncertain_inputs if each.basis == "usual"]
    subject = (
        "recommended load"
        if (search := study.spec.predict and study.spec.predict.search) and search.unstated_inputs == "usual"
        else "allocation"
    )
    text = (
        f"The {subject} assumes the usual uncertainty of inputs for which the study states none"
        f"{', and less where the data bear them out or more where they do not' if scales else ''}: "
        f"{', '.join(f'{each.words} ({each.uncertainty})' for each in added)}. State their uncertainty, or declare "
        "them exact, where you know better."
    )
    warnings = [Caution(Topic.INPUTS, text)]
    if not options.quick:
        repeated = (each for each in outcome.warnings if each.topic in _REPEATED_TOPICS)
        warnings += [each.about(f"The second posterior, for the {subject}") for each in repeated]
        if outcome.result.converged or study.spec.sampling.is_approximate:
            warnings += contradictions(widened, draws_among(outcome.result.parameter_sets), added)
    return Outcome(SecondPosterior(chosen, scales, outcome.result), weighed.runs + outcome.runs, warnings)


def _inputs_that_matter(
    study: Study, usual: UsualUncertainty, medians: pd.Series, options: Options
) -> Outcome[tuple[list[str], dict[str, float]]]:
    """Choose the inputs that matter, and the scales on their usual uncertainty. Those must matter once scaled, too."""
    effects = _effects(study, usual, medians, options)
    chosen = [name for name, effect in effects.result.items() if effect >= 1]
    if options.quick or not chosen:
        return Outcome((chosen, {}), effects.runs)
    widened = usual.added_to(study, chosen)
    scales = (weighed := scales_of_usual(widened, _centre(widened, medians), options)).result
    chosen = [
        each.throughout
        for each in usual.inputs
        if each.throughout in chosen
        and effects.result[each.throughout] * max(scales[each.throughout], scales.get(each.by_period or "", 0)) >= 1
    ]
    return Outcome((chosen, scales), effects.runs + weighed.runs)


def _centre(study: Study, medians: pd.Series) -> pd.Series:
    """Complete the first posterior's medians with those of the added priors."""
    return pd.Series({name: medians.get(name, unknown.prior.median) for name, unknown in study.unknowns.items()})


def _effects(study: Study, usual: UsualUncertainty, medians: pd.Series, options: Options) -> Outcome[dict[str, float]]:
    """Move each input by a standard deviation either way. Give its greatest effect, as a multiple of a notable one.

    That is infinite if a run fails.
    """
    if not (names := [each.throughout for each in usual.inputs if each.throughout]):
        return Outcome({}, 0)
    study = usual.added_to(study, names)
    centre = _centre(study, medians).to_dict()
    moved = [centre | {name: study.priors[name].prior.at(side)} for name in names for side in (-1, 1)]
    sets = pd.DataFrame([centre, *moved])

    oxygen, scenarios = Oxygen(study, sets, options), require_scenarios(study)
    by_zone = oxygen.measure(scenarios.changes[BASELINE])
    lowest = by_zone.pivot(index="set", columns="zone", values="do_minimum").to_numpy()
    model = counted_runs(study.model, rows_to_fit(study.spec, study.observations), options.workers)
    kept = options.checkpoints.function("effects", lambda given: model(given).outputs, model)
    modelled = kept(model_sets(study, sets.to_numpy()))
    misfits = Misfits(study)(z_scores_from_values(study, sets.to_numpy()), modelled)

    effects = [
        np.abs(lowest[1:] - lowest[0]).max(axis=1) / _NOTABLE_OXYGEN,
        np.linalg.norm(misfits[1:] - misfits[0], axis=1) / _NOTABLE_MISFIT,
    ]
    runs = oxygen.runs.outcome(None).runs + model.runs
    if scenarios.allocation:
        assess = Assessor(study, sets, options, with_discrepancy=False)
        verdicts = assess(scenarios.changes[scenarios.allocation.scenario])
        judged = np.array(
            [each.limit + each.sign * verdicts.margins[:, n] for n, each in enumerate(verdicts.criteria)]
        ).T
        notable = np.maximum(_NOTABLE_SHARE * np.abs(judged[0]), _NEXT_TO_NOTHING)
        effects.append((np.abs(judged[1:] - judged[0]) / notable).max(axis=1))
        runs += assess.runs.outcome(None).runs
    greatest = np.nan_to_num(np.max(effects, axis=0).reshape(-1, 2).max(axis=1), nan=np.inf)
    return Outcome(dict(zip(names, greatest.tolist(), strict=True)), runs)
