"""The order of a whole campaign."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from calib.campaign import calibration_stages, decision_stages, model_stages, production
from calib.campaign.runner import Campaign
from calib.errors import InputError
from calib.sensitivity.sobol import Design
from calib.study.parameter_files import choose_parameters
from calib.study.study import Study


def planned(
    study: Study, out: Path, posterior: Path | None, sets: int | None, quick: bool
) -> tuple[Study, Callable[[Campaign], None]]:
    """Check what is asked, and give the study with the stages to run: a production run if there is a `posterior`."""
    if posterior is not None:
        study, handover = production.prepared(study, posterior, out, sets, quick)
        return study, partial(production.run, handover=handover)
    if sets is not None:
        raise InputError(f"--sets {sets}", "This counts the sets of another campaign.", "Add --posterior DIR.")
    study.require_priors()
    study.require_observations()
    return study, run


def run(campaign: Campaign) -> None:
    """Run zeroing, sensitivity and calibration, simulate at the posterior's central set, and run any scenarios."""
    study = campaign.study
    study.require_sound_scenarios()  # before any long work
    model_stages.zero(campaign, choose_parameters(study, {}))
    model_stages.screen(campaign)
    model_stages.sobol(campaign, Design())
    calibration_stages.sample(campaign)
    model_stages.zero_over_posterior(campaign)
    model_stages.simulate_at_the_centre(campaign)
    if study.scenarios:
        decision_stages.predict(campaign)
