"""Commands that explore the model: simulate, zero, screen, sobol, tides, hydro."""

from typing import Annotated, Literal

import typer

from calib.cli.arguments import (
    Data,
    Out,
    ParameterFile,
    Quick,
    Row,
    Scheduler,
    Seed,
    Settings,
    StudyName,
    Workers,
    parse_settings,
)
from calib.errors import InputError

app = typer.Typer()


@app.command()
def simulate(
    study: StudyName,
    out: Out,
    data: Data = None,
    settings: Settings = None,
    parameters: ParameterFile = None,
    row: Row = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the model once, and analyse its processes."""
    from calib.adapters.loading import load_study
    from calib.campaign import model_stages as stages
    from calib.cli.running import campaign_in
    from calib.study.parameter_files import choose_parameters

    loaded = load_study(study, data=data)
    chosen = choose_parameters(loaded, parse_settings(settings), parameters, row)
    with campaign_in(out, loaded, workers=workers, scheduler=scheduler) as campaign:
        stages.simulate(campaign, chosen)


@app.command()
def zero(
    study: StudyName,
    out: Out,
    data: Data = None,
    factor: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A factor, parameter or process. Repeatable.")
    ] = None,
    at: Annotated[Literal["study", "fit", "posterior"], typer.Option(help="The parameter values.")] = "study",
    settings: Settings = None,
    parameters: ParameterFile = None,
    row: Row = None,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Switch off each process and load in turn."""
    from calib.adapters.loading import load_study
    from calib.campaign import model_stages as stages
    from calib.cli.running import calibratable, campaign_in
    from calib.sensitivity.zeroing import zeroing_factors
    from calib.study.parameter_files import choose_parameters

    if at != "study" and (settings or parameters):
        raise InputError(f"--at {at}", "It already chooses the values.", "Leave out --set and --parameters.")
    loaded = load_study(study, data=data) if at == "study" else calibratable(study, data)
    chosen, factors = choose_parameters(loaded, parse_settings(settings), parameters, row), factor or []
    zeroing_factors(loaded, factors)  # refuses a wrong name before any long work
    with campaign_in(out, loaded, seed, quick, workers, scheduler, samples=at == "posterior") as campaign:
        if at == "study":
            stages.zero(campaign, chosen, factors)
        else:
            (stages.zero_at_fit if at == "fit" else stages.zero_over_posterior)(campaign, factors)


@app.command()
def screen(
    study: StudyName,
    out: Out,
    data: Data = None,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Screen all parameters: Morris effects and elasticities."""
    from calib.adapters.loading import load_study
    from calib.campaign import model_stages as stages
    from calib.cli.running import campaign_in

    with campaign_in(out, load_study(study, data=data), seed, quick, workers, scheduler) as campaign:
        stages.screen(campaign)


@app.command()
def sobol(
    study: StudyName,
    out: Out,
    data: Data = None,
    samples: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Base samples. More extends a design.")
    ] = None,
    groups: Annotated[bool, typer.Option("--groups", help="Take a parameter's zones and seasons together.")] = False,
    second_order: Annotated[bool, typer.Option("--second-order", help="Indices of pairs.")] = False,
    inputs: Annotated[
        bool, typer.Option("--inputs", help="Also vary the inputs that state no uncertainty, by the usual amounts.")
    ] = False,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute Sobol indices under the priors."""
    from calib.adapters.loading import load_study
    from calib.campaign import model_stages as stages
    from calib.cli.running import campaign_in
    from calib.sensitivity.sobol import Design, check_design, with_all_factors

    loaded, design = load_study(study, data=data), Design(samples, groups, second_order, inputs)
    check_design(with_all_factors(loaded, design), design)
    with campaign_in(out, loaded, seed, quick, workers, scheduler) as campaign:
        stages.sobol(campaign, design)


@app.command()
def tides(study: StudyName, out: Out, data: Data = None, seed: Seed = 0, workers: Workers = None) -> None:
    """Compute the tides, fitted to any gauges."""
    from calib.adapters.loading import load_study
    from calib.campaign import model_stages as stages
    from calib.cli.running import campaign_in

    with campaign_in(out, load_study(study, data=data).require_tides(), seed, workers=workers) as campaign:
        stages.tides(campaign)


@app.command()
def hydro(
    study: StudyName,
    out: Out,
    data: Data = None,
    settings: Settings = None,
    parameters: ParameterFile = None,
    row: Row = None,
) -> None:
    """Compute three-dimensional flows and salinity, hour by hour."""
    from calib.adapters.loading import load_study
    from calib.campaign import model_stages as stages
    from calib.cli.running import campaign_in
    from calib.study.parameter_files import choose_parameters

    loaded = load_study(study, data=data).require_hydro()
    chosen = choose_parameters(loaded, parse_settings(settings), parameters, row)
    with campaign_in(out, loaded) as campaign:
        stages.hydro(campaign, chosen)
