"""The stages that explore the model. Drivers are imported late: their libraries take seconds to load."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from calib.campaign import calibration_stages
from calib.campaign.dependencies import SENSITIVITY
from calib.campaign.runner import Campaign, Products
from calib.execution.array_store import digest
from calib.execution.code_hash import code_hash
from calib.objective.posterior import model_sets
from calib.options import Options
from calib.results.files import is_campaign
from calib.results.integrity import stage_of
from calib.seam import Outcome
from calib.study.parameter_files import ChosenParameters
from calib.study.study import Study

if TYPE_CHECKING:
    from calib.sensitivity.sobol import Design


def simulator_of(study: Study) -> Callable[..., Outcome[xr.Dataset]]:
    from calib import simulation as built_in
    from calib.external import simulation as external

    return external.simulate if study.is_external else built_in.simulate


def _origin(campaign: Campaign, chosen: ChosenParameters) -> tuple[str, tuple[str, ...]]:
    """A label for the values, and the stage that they came from, with which a result must be superseded."""
    if chosen.file is None or not is_campaign((file := chosen.file.resolve()).parent):
        return chosen.label, ()
    if not file.parent.samefile(campaign.store.folder):  # this folder may come to hold a file of the same name
        return chosen.labelled(f"{file.parent.name}/{file.name}"), ()
    if stage := stage_of(campaign.store.summary, file.name):
        return chosen.label, (stage,)
    return chosen.label if file.exists() else chosen.labelled(f"a superseded {file.name}"), ()


def simulate(campaign: Campaign, chosen: ChosenParameters) -> None:
    label, needs = _origin(campaign, chosen)

    def fields(options: Options) -> Products:
        outcome = simulator_of(campaign.study)(campaign.study, chosen.parameters, label, options)
        return Products(outcome, {"simulation.nc": outcome.result}, {"parameters": label})

    def processes(options: Options) -> Products:
        from calib.analyses import analyse

        outcome = analyse(campaign.study, chosen.parameters.values, options)
        found = outcome.result
        files = {"processes.nc": found.fields, "budgets.csv": found.budgets, "source_shares.csv": found.source_shares}
        return Products(outcome, files)

    inputs = [chosen.parameters.values.tolist(), label]
    campaign.stage("simulate", "Simulation", fields, ("labels",), needs, inputs, is_random=False)
    if not campaign.study.is_external:
        campaign.stage("processes", "Processes", processes, needs=("simulate",), is_random=False)


def _zero(
    campaign: Campaign, suffix: str, sets: np.ndarray, label: str, factors: Sequence[str], needs: tuple[str, ...]
) -> None:
    def compute(options: Options) -> Products:
        from calib.sensitivity.zeroing import zero

        outcome = zero(campaign.study, sets, options, factors)
        return Products(outcome, {f"zeroing{suffix}.csv": outcome.result}, {"parameters": label})

    inputs = [sets.tolist(), label, list(factors)]
    campaign.stage(f"zero{suffix}", "Zeroing", compute, ("outputs", "factors"), needs, inputs, is_random=False)


def zero(campaign: Campaign, chosen: ChosenParameters, factors: Sequence[str] = ()) -> None:
    label, needs = _origin(campaign, chosen)
    _zero(campaign, "", chosen.parameters.values[None], label, factors, needs)


def zero_at_fit(campaign: Campaign, factors: Sequence[str] = ()) -> None:
    calibration_stages.fit(campaign)
    best = campaign.table("best_fit.csv")[list(campaign.study.priors)].to_numpy()
    _zero(campaign, "_fit", model_sets(campaign.study, best), "the best fit", factors, ("fit",))


def zero_over_posterior(campaign: Campaign, factors: Sequence[str] = ()) -> None:
    from calib.sensitivity.zeroing import POSTERIOR_DRAWS

    calibration_stages.sample(campaign)
    draws = calibration_stages.posterior_sets(campaign).drop(["map", "median"])[list(campaign.study.priors)]
    sets = model_sets(campaign.study, draws.to_numpy()[: 8 if campaign.options.quick else POSTERIOR_DRAWS])
    _zero(
        campaign,
        "_posterior",
        sets,
        f"{len(sets)} {'approximate ' * campaign.study.spec.sampling.is_approximate}posterior draws",
        factors,
        ("sample",),
    )


def screen(campaign: Campaign) -> None:
    def compute(options: Options) -> Products:
        from calib.sensitivity.screening import screen

        outcome = screen(campaign.study, options)
        return Products(outcome, {"screening.csv": outcome.result})

    campaign.stage("screen", "Screening", compute, SENSITIVITY)


def sobol(campaign: Campaign, design: "Design") -> None:
    uses = (*SENSITIVITY, "sobol maps")

    def compute(options: Options) -> Products:
        from calib.sensitivity.sobol import sobol

        key = digest(code_hash(), campaign.hashes_of(uses), options.seed)
        runs = campaign.store.folder / "sobol_runs" / design.name / key[:16]
        for stale in set(runs.parent.glob("[0-9a-f]" * 16)) - {runs}:
            shutil.rmtree(stale)
        outcome = sobol(campaign.study, design, runs, options)
        found = outcome.result
        files = {".csv": found.table, "_convergence.csv": found.convergence, ".nc": found.fields}
        facts = {"samples": int(found.convergence["samples"].max())}
        return Products(outcome, {design.name + end: part for end, part in files.items() if part is not None}, facts)

    # Repeating a command without --samples keeps a design that was extended.
    done = campaign.store.stages.get(design.name, {})
    if design.samples is None and done.get("samples", 0) > campaign.study.spec.sensitivity.sobol_samples:
        design = replace(design, samples=done["samples"])
    campaign.stage(design.name, "Sobol indices", compute, (*uses, "sobol samples"), inputs=design.samples)


def tides(campaign: Campaign) -> None:
    """For a tidal study: at the best fit if it has priors and gauges, and otherwise at its own values."""
    study, needs, label = campaign.study, tuple[str, ...](), "the study's values"
    values = study.parameters.values
    if study.priors and len(study.observations):
        calibration_stages.fit(campaign)
        values = model_sets(study, campaign.table("best_fit.csv")[list(study.priors)].to_numpy())[0]
        needs, label = ("fit",), "the best fit"

    def compute(options: Options) -> Products:
        from calib.tidal_tables import tidal_tables

        outcome = tidal_tables(study, values)
        files: dict[str, object] = {
            "tides.csv": outcome.result.harmonics,
            "tidal_currents.csv": outcome.result.currents,
        }
        return Products(outcome, files, {"parameters": label})

    campaign.stage("tides", "Tides", compute, needs=needs, is_random=False)
