"""A study's posterior: by MCMC, or approximately by the ensemble smoother."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from calib.cautions import Caution, Topic
from calib.execution.executor import Executor
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.inference.contradictions import contradictions
from calib.inference.far_tails import far_tail_warnings
from calib.inference.fit import MOST_MODES, best_fit, checkpointed
from calib.inference.mode_shares import mode_table, mode_warnings
from calib.inference.posterior_shapes import Posterior, posterior_from
from calib.inference.sampling.convergence import HIGHEST_RHAT, LOWEST_ESS, has_converged
from calib.inference.sampling.ensemble import ChainSegment, walk
from calib.inference.sampling.funnels import Funnels, Straightened
from calib.inference.sampling.mcmc import Chains, sample_density
from calib.inference.sampling.mixture import Peak
from calib.inference.sampling.moves import SIZES
from calib.inference.sampling.surrogate import fit_surrogate
from calib.inference.single_precision import in_single_precision, is_faithful
from calib.inference.smoother import smooth, straggling_members
from calib.objective.linearisation import covariance_of, log_volume
from calib.objective.posterior import PosteriorDensity, values_from_z_scores
from calib.results.names import draws_among
from calib.study.schema.sampling import APPROXIMATE, SMOOTHER
from calib.study.study import Study

_QUICK_BUDGET = 4000
_QUICK_MEMBERS, _QUICK_UPDATES = 20, 2
_CLEARLY_HIGHER = 1.0  # in log density
_ESS_NOTE = (
    "ArviZ takes the walkers of an ensemble to be independent, so its ESS is mostly higher than that in posterior.csv, "
    "which allows for their coupling."
)


def sample_posterior(study: Study, modes: np.ndarray, options: Options) -> Outcome[Posterior]:
    """Sample the posterior by MCMC, starting from `modes`: the z-scores of the best fit, and then of any rivals."""
    exact, checkpoints, settings = PosteriorDensity(study, options.workers), options.checkpoints, study.spec.sampling
    slopes = checkpointed(exact, checkpoints)[1](modes)
    peaks = [_peak(*each) for each in zip(modes, slopes.log_density, slopes.precision, strict=True)]
    sampled = _fastest_faithful(exact, peaks, options)
    executor = Executor(partial(PosteriorDensity, sampled), options)
    density = executor.here
    density.model.add(exact.model)
    kept = checkpoints.function("sample", density, density.model)
    budget = min(_QUICK_BUDGET, settings.max_runs) if options.quick else settings.max_runs
    funnels = Funnels(study, modes[0], slopes.precision[0])
    with threadpool_limits(1, "blas"):  # its threads would only crowd out those of the ensembles and the model
        chains = sample_density(
            Straightened(kept, funnels),
            [funnels.peak(peak) for peak in peaks],
            options.random("sample"),
            budget - density.model.runs,
            settings.ensembles,
            options.progress,
            partial(
                fit_surrogate, executor, funnels, np.random.RandomState(options.random("surrogate").integers(2**32))
            ),
            lambda segment: checkpoints.once(
                segment.key, partial(executor.call, partial(_walk, funnels), segment), density.model
            ),
            checkpoints,
            lambda points: values_from_z_scores(study, funnels.z_scores(points)[0]),
        )
    z_scores, log_jacobian = funnels.z_scores(chains.draws.reshape(-1, density.dimension))
    chains = replace(
        chains,
        draws=z_scores.reshape(chains.draws.shape),
        log_density=chains.log_density - log_jacobian.reshape(chains.log_density.shape),
    )
    converged = chains.converged and len(modes) < MOST_MODES and not options.quick
    attributes = {"method": "mcmc", "converged": int(converged), "quick": int(options.quick)}
    attributes |= {
        "independence_acceptance": chains.acceptance,
        "proposal_parts": len(chains.moves.mixture.weights),
        "step_size": float(SIZES[chains.moves.step_shares.argmax()]),
        "surrogate": chains.surrogate_verdict,
        "precision": "double" if sampled is study else "single",
    }
    attributes |= {"layout": "A chain is an ensemble. Its draws run through each walker's steps in turn."}
    attributes |= {"effective_sample_size": _ESS_NOTE}
    best, warnings = modes[0], []
    if (gain := chains.log_density.max() - kept(modes[:1])[0]) > _CLEARLY_HIGHER:
        best = chains.draws.reshape(-1, density.dimension)[chains.log_density.argmax()]
        if not options.quick:
            text = (
                f"The search for the best fit stopped short: a draw is {gain:.1f} higher in log density. That draw is "
                'the set "map" of parameter_sets.csv. Do not use best_fit.csv.'
            )
            warnings.append(Caution(Topic.BEST_FIT, text))
    found = posterior_from(study, chains.draws, chains.log_density, best, chains.diagnostics, attributes, options)
    doubt = _doubt_of_convergence(found.summary, chains, len(modes), options.quick)
    verdict = [Caution(Topic.CONVERGENCE, doubt)] if doubt else _lessons(study, found)
    if len(modes) > 1:
        found = replace(found, modes=mode_table(study, modes, chains.draws, chains.modes))
        verdict += mode_warnings(found.modes) if converged else []
    warnings = density.model.warnings() + verdict + warnings
    return Outcome(found, density.model.runs, warnings)


def _walk(funnels: Funnels, density: PosteriorDensity, segment: ChainSegment) -> Sequence[np.ndarray]:
    return walk(Straightened(density, funnels), segment)


def _peak(mode: np.ndarray, log_density: float, precision: np.ndarray) -> Peak:
    return Peak(mode, covariance_of(precision), log_density + log_volume(precision))


def _fastest_faithful(exact: PosteriorDensity, peaks: list[Peak], options: Options) -> Study:
    """Give the study in single precision if its posterior is the same in that, and otherwise as it is."""
    if (rough := in_single_precision(exact, options)) is None:
        return exact.study
    chosen = rough if is_faithful(rough, exact, peaks, options) else exact
    exact.model.add(rough.model)
    return chosen.study


def approximate_posterior(study: Study, options: Options) -> Outcome[Posterior]:
    """Approximate the posterior by the ensemble smoother. Its `map` is the member of highest density."""
    executor, settings = Executor(partial(PosteriorDensity, study), options), study.spec.sampling
    members, updates = settings.members, settings.updates
    if options.quick:
        members, updates = min(members, _QUICK_MEMBERS + 3 * len(study.unknowns)), min(updates, _QUICK_UPDATES)
    ensemble, model = smooth(executor, members, updates, options), executor.here.model
    draws, densities = ensemble.z_scores[None, :, None], ensemble.log_density[None, :, None]
    no_diagnostics = pd.DataFrame(np.nan, range(len(study.unknowns)), ["rhat", "ess_bulk", "ess_tail"])
    attributes = {"method": SMOOTHER, "converged": 0, "quick": int(options.quick), "approximate": 1}
    attributes |= {"layout": "One chain, whose draws are the members of an approximate ensemble."}
    best = ensemble.z_scores[ensemble.log_density.argmax()]
    found = posterior_from(study, draws, densities, best, no_diagnostics, attributes, options)

    warnings = [APPROXIMATE, *model.warnings(), *_lessons(study, found, options.quick)]
    warnings += far_tail_warnings(study, np.median(ensemble.z_scores, axis=0))
    if stragglers := straggling_members(ensemble):
        text = (
            f"{stragglers} of {len(ensemble.z_scores)} members fit far worse than a posterior's draws would, so the "
            "model is too far from linear for these updates. Raise sampling.updates, or narrow the priors."
        )
        warnings.append(Caution(Topic.APPROXIMATION, text))
    return Outcome(replace(found, modelled=ensemble.modelled), model.runs, warnings)


def posterior_by_study_method(study: Study, options: Options) -> Outcome[Posterior]:
    """Find the posterior as the study asks: by the ensemble smoother, or by a best fit and then MCMC."""
    if study.spec.sampling.is_approximate:
        return approximate_posterior(study, options)
    fit = best_fit(study, options)
    outcome = sample_posterior(study, fit.result.modes, options)
    return Outcome(outcome.result, fit.runs + outcome.runs, fit.warnings + outcome.warnings)


def _doubt_of_convergence(summary: pd.DataFrame, chains: Chains, modes: int, quick: bool) -> str | None:
    if quick:
        return "This is a quick run: its posterior has not converged, and only shows that the study works."
    if modes >= MOST_MODES:
        return (
            f"The posterior has {modes} or more modes, and the searches may have missed some. Look in modes.csv for "
            "what tells them apart, and rule most of them out by priors."
        )
    if chains.in_separate_modes:
        return (
            "The ensembles sit in separate modes, or have lost one, and cannot weigh one against another. They differ "
            f"most in {summary['parameter'][summary['rhat'].idxmax()]}. "
            "Rule one out by a prior, or calibrate each by itself."
        )
    if not chains.converged:
        stuck = summary["stuck_walkers"].max()
        verdict = chains.surrogate_verdict
        lagging = summary[~has_converged(summary)]["parameter"]
        return (
            f"Sampling spent its budget without converging ({', '.join(lagging) or 'too few steps'}). That needs "
            f"R-hat <= {HIGHEST_RHAT} and ESS >= {LOWEST_ESS}. Raise sampling.max_runs before using the intervals."
            + (f" {stuck} walkers were stuck in one place for over half the run." if stuck else "")
            + ("" if verdict in ("used", "not needed") else f" No surrogate shortened the way: {verdict}.")
        )
    return None


def _lessons(study: Study, found: Posterior, is_quick: bool = False) -> list[Caution]:
    """Say what the data have not informed, and which inputs they contradict."""
    inputs = () if is_quick else study.uncertain_inputs
    return _uninformed(study, found.summary) + contradictions(study, draws_among(found.parameter_sets), inputs)


def _uninformed(study: Study, summary: pd.DataFrame) -> list[Caution]:
    fitted = summary[~summary["parameter"].isin(study.unseen_parts)]  # the others are predicted, by design
    if names := ", ".join(fitted[~fitted["informed"]]["parameter"]):
        return [Caution(Topic.PRIORS, f"The data say little about {names}: the posterior mostly repeats the prior.")]
    return []
