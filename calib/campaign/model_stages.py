"""The stages that explore the model. Drivers are imported late: their libraries take seconds to load."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from calib.campaign import calibration_stages
from calib.campaign.dependencies import SENSITIVITY
from calib.campaign.runner import Campaign, Products
from calib.execution.array_store import digest
from calib.execution.code_hash import code_hash
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.objective.posterior import model_sets
from calib.results.index import is_campaign
from calib.results.names import ZEROING_FILES, ResultFile, Subfolder, draws_among, margins_file, sobol_files
from calib.study.parameter_files import ChosenParameters

if TYPE_CHECKING:
    from calib.sensitivity.sobol import Design


def _origin(campaign: Campaign, chosen: ChosenParameters) -> tuple[str, tuple[str, ...]]:
    """Give a label for the values, and any stage that they came from, with which a result must be superseded."""
    if chosen.file is None or not is_campaign((file := chosen.file.resolve()).parent):
        return chosen.label, ()
    if not file.parent.samefile(campaign.store.folder):  # this folder may come to hold a file of the same name
        return chosen.labelled(f"{file.parent.name}/{file.name}"), ()
    if stage := campaign.store.stage_of(file.name):
        return chosen.label, (stage.name,)
    return chosen.label if file.exists() else chosen.labelled(f"a superseded {file.name}"), ()


def simulate(campaign: Campaign, chosen: ChosenParameters) -> None:
    """Run the model at the chosen values, and analyse its processes if it has budgets."""
    label, needs = _origin(campaign, chosen)

    study, model = campaign.study, campaign.study.model

    def fields(options: Options) -> Products:
        outcome = model.simulate(study, chosen.parameters, label, options)
        return Products(outcome, outcome.result, {"parameters": label})

    def processes(options: Options) -> Products:
        outcome = model.analyse_processes(study, chosen.parameters.values, options)
        return Products(outcome, outcome.result)

    inputs = [chosen.parameters.values.tolist(), label]
    campaign.stage("simulate", "Simulation", fields, ("labels",), needs, inputs, is_random=False)
    if model.capabilities.process_budgets:
        campaign.stage("processes", "Processes", processes, needs=("simulate",), is_random=False)


def simulate_at_the_centre(campaign: Campaign) -> None:
    """Simulate at the set that stands for the posterior."""
    study, scored = campaign.study, campaign.store.stages.get("score")
    row, file = scored.central_set if scored else "median", campaign.store.folder / ResultFile.PARAMETER_SETS
    values = calibration_stages.posterior_sets(campaign).loc[row, list(study.calibrated)]
    simulate(campaign, ChosenParameters(study.parameters.with_values(values, file), file, row))


def _zero(
    campaign: Campaign, stage: str, sets: np.ndarray, label: str, factors: Sequence[str], needs: tuple[str, ...]
) -> None:
    def compute(options: Options) -> Products:
        from calib.sensitivity.margins import zero_margins
        from calib.sensitivity.zeroing import zero

        outcome = zero(campaign.study, sets, options, factors, are_fitted=stage != "zero")
        files: dict[str, object] = {ZEROING_FILES[stage]: outcome.result}
        if campaign.study.named_criteria:
            margins = zero_margins(campaign.study, sets, options, factors)
            files[margins_file(stage)] = margins.result
            outcome = Outcome(outcome.result, outcome.runs + margins.runs, outcome.warnings + margins.warnings)
        return Products(outcome, files, {"parameters": label})

    inputs = [sets.tolist(), label, list(factors)]
    campaign.stage(
        stage, "Zeroing", compute, ("outputs", "factors", "margins", "focus"), needs, inputs, is_random=False
    )


def zero(campaign: Campaign, chosen: ChosenParameters, factors: Sequence[str] = ()) -> None:
    """Switch off each factor in turn, at the chosen values."""
    label, needs = _origin(campaign, chosen)
    _zero(campaign, "zero", chosen.parameters.values[None], label, factors, needs)


def zero_at_fit(campaign: Campaign, factors: Sequence[str] = ()) -> None:
    """Find the best fit, and switch off each factor in turn there."""
    calibration_stages.fit(campaign)
    best = campaign.store.table(ResultFile.BEST_FIT)[list(campaign.study.priors)].to_numpy()
    _zero(campaign, "zero_fit", model_sets(campaign.study, best), "the best fit", factors, ("fit",))


def zero_over_posterior(campaign: Campaign, factors: Sequence[str] = ()) -> None:
    """Sample the posterior, and switch off each factor in turn over some of its draws."""
    from calib.sensitivity.zeroing import POSTERIOR_DRAWS

    calibration_stages.sample(campaign)
    draws = draws_among(calibration_stages.posterior_sets(campaign))[list(campaign.study.priors)]
    sets = model_sets(campaign.study, draws.to_numpy()[: 8 if campaign.options.quick else POSTERIOR_DRAWS])
    kind = "approximate posterior" if campaign.study.spec.sampling.is_approximate else "posterior"
    _zero(campaign, "zero_posterior", sets, f"{len(sets)} {kind} draws", factors, ("sample",))


def screen(campaign: Campaign) -> None:
    """Run the stage that screens the parameters by Morris effects and elasticities."""

    def compute(options: Options) -> Products:
        from calib.sensitivity.screening import screen

        outcome = screen(campaign.study, options)
        return Products(outcome, {ResultFile.SCREENING: outcome.result})

    campaign.stage("screen", "Screening", compute, SENSITIVITY)


def sobol(campaign: Campaign, design: "Design") -> None:
    """Run the stage that computes a design's Sobol indices. Delete runs that it kept for other inputs."""
    uses = (*SENSITIVITY, "sobol maps", "focus", *(["usual uncertainty"] if design.inputs else []))

    def compute(options: Options) -> Products:
        from calib.sensitivity.sobol import sobol

        key = digest(code_hash(), campaign.hashes_of(uses), options.seed, options.quick)
        runs = campaign.store.folder / Subfolder.SOBOL_RUNS / design.name / key[:16]
        for stale in set(runs.parent.glob("[0-9a-f]" * 16)) - {runs}:
            shutil.rmtree(stale)
        outcome = sobol(campaign.study, design, runs, options)
        found = outcome.result
        files = zip(sobol_files(design.name), (found.table, found.convergence, found.fields), strict=True)
        facts = {"samples": int(found.convergence["samples"].max())}
        return Products(outcome, {file: part for file, part in files if part is not None}, facts)

    # Repeating a command without --samples keeps a design that was extended.
    done = campaign.store.stages.get(design.name)
    if design.samples is None and done and done.samples > campaign.study.spec.sensitivity.sobol_samples:
        design = replace(design, samples=done.samples)
    campaign.stage(design.name, "Sobol indices", compute, (*uses, "sobol samples"), inputs=design.samples)


def tides(campaign: Campaign) -> None:
    """Compute a tidal study's tides: at the best fit if it has priors and gauges, and otherwise at its own values."""
    study, needs, label = campaign.study, tuple[str, ...](), "the study's values"
    parameters = study.parameters
    if study.priors and len(study.observations):
        calibration_stages.fit(campaign)
        parameters = parameters.with_values(
            campaign.store.table(ResultFile.BEST_FIT).loc[0, list(study.priors)], study.name
        )
        needs, label = ("fit",), "the best fit"

    def compute(options: Options) -> Products:
        outcome = study.model.simulate(study, parameters, label, options)
        return Products(outcome, outcome.result, {"parameters": label})

    campaign.stage("tides", "Tides", compute, needs=needs, is_random=False)


def hydro(campaign: Campaign, chosen: ChosenParameters) -> None:
    """Run a hydrodynamic study through all its periods, at the chosen values."""
    study, (label, needs) = campaign.study, _origin(campaign, chosen)

    def compute(options: Options) -> Products:
        outcome = study.model.simulate(study, chosen.parameters, label, options)
        return Products(outcome, outcome.result, {"parameters": label})

    inputs = [chosen.parameters.values.tolist(), label]
    campaign.stage("hydro", "Hydrodynamics", compute, ("labels", "all observations"), needs, inputs, is_random=False)
