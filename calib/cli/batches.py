"""The command for many campaigns at once."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from calib.cli.arguments import Data, Quick, Scheduler, Seed, Workers

app = typer.Typer()


@app.command()
def batch(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Studies, and what to vary in them.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The batch's folder. Repeating the command resumes it.")],
    data: Data = None,
    quick: Quick = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a matrix of studies and options, and compare them."""
    from calib.batch.folder import BAD_INPUT, FAILED, PAGE, TABLE
    from calib.batch.running import Settings, run_batch
    from calib.batch.variants import read_batch
    from calib.cli.display import say, show_table, watch
    from calib.results.files import read_csv

    settings = Settings(data, seed, quick, workers, scheduler, watch)
    run_batch(read_batch(file), out, settings, lambda line: print(line, file=sys.stderr))
    table = read_csv(out / TABLE)
    role = "validation" if any(name.startswith("rmse_validation") for name in table) else "calibration"
    scores = {name: f"RMSE of {name.split('_', 2)[2]}" for name in table if name.startswith(f"rmse_{role}_")}
    rows = table[["variant", "status", *scores]].itertuples(index=False)
    show_table(f"Variants, scored in {role}", ["variant", "status", *scores.values()], rows)
    say(f"\nComparison: {out / PAGE}")
    for status, exit_status in ((FAILED, 1), (BAD_INPUT, 2), ("unconverged", 3)):
        if (table["status"] == status).any():
            raise typer.Exit(exit_status)
