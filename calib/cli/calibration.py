"""Commands that learn from observations: run, fit, sample, predict, twin."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from calib.cli.arguments import Data, Out, Quick, Scheduler, Seed, Settings, StudyName, Workers, parse_settings
from calib.errors import InputError

app = typer.Typer()


@app.command()
def run(
    study: StudyName,
    out: Out,
    data: Data = None,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    posterior: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Run the sets of this calibrated campaign, and sample nothing.")
    ] = None,
    sets: Annotated[int | None, typer.Option(min=2, metavar="N", help="How many of them.  [default: 100]")] = None,
) -> None:
    """Run the whole campaign, from zeroing to the report; or a production run of another campaign's posterior."""
    from calib.adapters.loading import read_study
    from calib.campaign import pipeline
    from calib.cli.running import campaign_in

    loaded, stages = pipeline.planned(read_study(study, data, None), out, posterior, sets, quick)
    with campaign_in(out, loaded, seed, quick, workers, scheduler, samples=True) as campaign:
        stages(campaign)


@app.command()
def fit(
    study: StudyName,
    out: Out,
    data: Data = None,
    objective: Annotated[
        Literal["posterior", "rmse", "nse", "kge"], typer.Option(help="What to optimise.")
    ] = "posterior",
    method: Annotated[
        Literal["least-squares", "differential-evolution"] | None,
        typer.Option(help="For rmse, nse or kge.  [default: least-squares]"),
    ] = None,
    profiles: Annotated[bool, typer.Option("--profiles", help="Also compute profile likelihoods.")] = False,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the best fit."""
    from calib.campaign import calibration_stages as stages
    from calib.cli.running import calibratable, campaign_in

    if method and objective == "posterior":
        raise InputError("--method", "It applies to a plain objective.", "Add --objective rmse, nse or kge.")
    with campaign_in(out, calibratable(study, data, or_tides=True), seed, quick, workers, scheduler) as campaign:
        if objective == "posterior":
            stages.fit(campaign)
        else:
            stages.plain_fit(campaign, objective, method or "least-squares")
        if profiles:
            stages.profiles(campaign)


@app.command()
def sample(
    study: StudyName,
    out: Out,
    data: Data = None,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Sample the posterior, score it and check it."""
    from calib.campaign import calibration_stages as stages
    from calib.cli.running import calibratable, campaign_in

    with campaign_in(
        out, calibratable(study, data, or_tides=True), seed, quick, workers, scheduler, samples=True
    ) as campaign:
        stages.sample(campaign)


@app.command()
def predict(
    study: StudyName,
    out: Out,
    data: Data = None,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the study's scenarios over the posterior, judge them by its criteria, and find the allowed loads."""
    from calib.campaign import decision_stages as stages
    from calib.cli.running import calibratable, campaign_in
    from calib.decisions.runs import require_scenarios

    require_scenarios(loaded := calibratable(study, data))
    with campaign_in(out, loaded, seed, quick, workers, scheduler, samples=True) as campaign:
        stages.predict(campaign)


@app.command()
def twin(
    study: StudyName,
    out: Out,
    data: Data = None,
    settings: Settings = None,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="A sampling plan in place of the real one.")] = None,
    replicates: Annotated[
        int | None, typer.Option(min=2, max=999, metavar="N", help="Draw N truths from the priors, and test coverage.")
    ] = None,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Try to recover known values from synthetic observations."""
    from calib.campaign import calibration_stages as stages
    from calib.cli.running import calibratable, campaign_in
    from calib.inference.twin import named_twin

    if replicates and settings:
        raise InputError("--set", "Replicates draw their truths from the priors.", "Leave out --set or --replicates.")
    synthetic = named_twin(calibratable(study, data, plan), parse_settings(settings), seed, bool(replicates))
    with campaign_in(out, synthetic, seed, quick, workers, scheduler, samples=True) as campaign:
        if replicates:
            stages.replicates(campaign, replicates)
        else:
            stages.sample(campaign)
