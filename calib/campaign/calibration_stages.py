"""The stages that learn from observations. Drivers are imported late: their libraries take seconds to load."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calib.campaign.dependencies import CALIBRATION
from calib.campaign.runner import Campaign, Products
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.objective.posterior import z_scores_from_values
from calib.results.names import ResultFile, best_fit_file, draws_among, twin_file, twin_stage


def _modes(campaign: Campaign) -> np.ndarray:
    return np.array(campaign.store.stages["fit"].modes)


def posterior_sets(campaign: Campaign) -> pd.DataFrame:
    """Read parameter_sets.csv, indexed by `set`."""
    return campaign.store.table(ResultFile.PARAMETER_SETS).set_index("set")


def posterior_draws(campaign: Campaign) -> pd.DataFrame:
    return draws_among(posterior_sets(campaign))[list(campaign.study.unknowns)]


def fit(campaign: Campaign) -> None:
    """Run the stage that finds the posterior's mode."""

    def compute(options: Options) -> Products:
        from calib.inference.fit import best_fit

        outcome = best_fit(campaign.study, options)
        found = outcome.result
        facts = {"log_density": found.log_density, "modes": found.modes.tolist()}
        return Products(outcome, {ResultFile.BEST_FIT: pd.DataFrame([{"set": "map", **found.values}])}, facts)

    title = "Best fit"
    if campaign.study.model.description.resolves_the_tide and campaign.study.model.capabilities.daily_values:
        title += ' (slow on resolved flows: "calib run --posterior" takes another campaign\'s calibration)'
    campaign.stage("fit", title, compute, CALIBRATION)


def plain_fit(campaign: Campaign, objective: str, method: str) -> None:
    """Run the stage that finds the best fit by RMSE, NSE or KGE."""

    def compute(options: Options) -> Products:
        from calib.inference.plain_fit import plain_fit

        outcome = plain_fit(campaign.study, objective, method, options)
        table = pd.DataFrame([{"set": objective, **outcome.result}])
        return Products(outcome, {best_fit_file(objective): table}, {"objective": outcome.result.attrs[objective]})

    campaign.stage(f"fit_{objective}", f"Best {objective.upper()}", compute, CALIBRATION, inputs=method)


def profiles(campaign: Campaign) -> None:
    """Find the best fit, and then the profile likelihoods around it."""

    def compute(options: Options) -> Products:
        from calib.diagnostics.profiles import profile_likelihoods

        outcome = profile_likelihoods(campaign.study, _modes(campaign)[0], options)
        return Products(outcome, {ResultFile.PROFILES: outcome.result})

    fit(campaign)
    campaign.stage("profiles", "Profiles", compute, needs=("fit",))


def held_out(campaign: Campaign) -> None:
    """Find the best fit, and then predict each calibration period from a fit to the others."""

    def compute(options: Options) -> Products:
        from calib.diagnostics.held_out import held_out_scores

        outcome = held_out_scores(campaign.study, _modes(campaign)[0], options)
        if outcome.result is None:
            return Products(outcome, {})
        return Products(
            outcome, {ResultFile.HELD_OUT: outcome.result.assign(observations=campaign.study.observation_kind)}
        )

    fit(campaign)
    campaign.stage("held_out", "Held-out score", compute, needs=("fit",))


def sample(campaign: Campaign) -> None:
    """Draw the posterior and score it, then run the diagnostics and the grid check where they apply."""
    study, is_approximate = campaign.study, campaign.study.spec.sampling.is_approximate
    just_drawn: list[Any] = []  # which saves reading posterior.nc back

    def draw(options: Options) -> Products:
        from calib.inference.posterior import approximate_posterior, sample_posterior
        from calib.inference.predictive_groups import with_predictive_groups

        outcome = (
            approximate_posterior(study, options)
            if is_approximate
            else sample_posterior(study, _modes(campaign), options)
        )
        outcome = with_predictive_groups(study, outcome, options)
        posterior = outcome.result
        just_drawn.append(posterior.tree)
        files = {
            ResultFile.POSTERIOR: posterior.tree,
            ResultFile.POSTERIOR_SUMMARY: posterior.summary,
            ResultFile.PARAMETER_SETS: posterior.parameter_sets.reset_index(),
            ResultFile.OBSERVATIONS_USED: study.observations_used(),
        }
        if posterior.modes is not None:
            files[ResultFile.MODES] = posterior.modes
        return Products(outcome, files, {"converged": posterior.converged, "approximate": is_approximate})

    def check(options: Options) -> Products:
        from calib.diagnostics.checks import check_posterior

        summary, tree, sets = (
            campaign.store.table(ResultFile.POSTERIOR_SUMMARY),
            just_drawn.pop() if just_drawn else campaign.store.tree(ResultFile.POSTERIOR),
            posterior_sets(campaign),
        )
        best = z_scores_from_values(study, sets.loc[["map"], list(study.unknowns)].to_numpy())[0]
        outcome = check_posterior(study, best, sets, summary, tree, options)
        tables = {
            ResultFile.DIAGNOSTICS: outcome.result.findings,
            ResultFile.ERROR_MODELS: outcome.result.by_error_model,
        }
        return Products(outcome, {file: table for file, table in tables.items() if table is not None})

    def check_numerics(options: Options) -> Products:
        from calib.diagnostics.resolution import check_resolution

        medians = posterior_sets(campaign).loc["median", list(study.unknowns)].to_numpy(float)
        outcome = check_resolution(study, medians, posterior_draws(campaign), options)
        return Products(outcome, {} if outcome.result is None else {ResultFile.FINER_GRID: outcome.result})

    if is_approximate:  # it needs no best fit, whose search would take more runs than it does
        campaign.stage("sample", "Approximate posterior", draw, (*CALIBRATION, "sampling"))
    else:
        fit(campaign)
        campaign.stage("sample", "Posterior", draw, ("sampling",), needs=("fit",))
    score(campaign)
    if campaign.store.stages["sample"].converged:
        campaign.stage("diagnose", "Diagnostics", check, ("compared",), needs=("sample",))
    if study.model.capabilities.numerical_checks and not campaign.options.quick:
        campaign.stage("resolution", "Grid and step", check_numerics, needs=("sample",))


def score(campaign: Campaign) -> None:
    """Run the stage that compares the posterior's predictions with the observations."""
    study = campaign.study

    def compute(options: Options) -> Products:
        from calib.inference.prediction import predict_observations
        from calib.objective.skill import skill_table

        outcome = predict_observations(study, posterior_sets(campaign), options)
        tables = {ResultFile.PREDICTIONS: outcome.result, ResultFile.SKILL: skill_table(outcome.result)}
        files = {file: t.assign(observations=study.observation_kind) for file, t in tables.items()}
        return Products(outcome, files, {"central_set": outcome.result.attrs["central_set"]})

    campaign.stage("score", "Skill", compute, ("all observations",), needs=("sample",))


def replicates(campaign: Campaign, count: int) -> None:
    """Run `count` twin experiments, and summarise their coverage.

    Each twin is a stage of its own, so that a long series resumes, and can be lengthened.
    """
    from calib.inference.twin import replicate, summarise_replicates

    def one(number: int, options: Options) -> Products:
        outcome = replicate(campaign.study, number, options)
        return Products(
            outcome,
            {twin_file(number): outcome.result},
            {"approximate": campaign.study.spec.sampling.is_approximate},
        )

    def summarise(options: Options) -> Products:
        table = pd.concat(
            [campaign.store.table(twin_file(number)) for number in range(1, count + 1)], ignore_index=True
        )
        outcome: Outcome[pd.DataFrame] = summarise_replicates(table)
        files = {ResultFile.REPLICATES: table, ResultFile.COVERAGE: outcome.result}
        return Products(outcome, files, {"converged": bool(table["converged"].all())})

    names = tuple(twin_stage(number) for number in range(1, count + 1))
    for number, name in enumerate(names, start=1):
        campaign.stage(
            name, f"Twin {number} of {count}", partial(one, number), (*CALIBRATION, "all observations", "sampling")
        )
    campaign.stage("coverage", "Coverage", summarise, needs=names)
