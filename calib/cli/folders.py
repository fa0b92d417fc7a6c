"""Commands about a campaign folder: report, status, export."""

import errno
import json
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from calib.cli.arguments import Folder
from calib.errors import InputError

app = typer.Typer()


@app.command()
def report(folder: Folder) -> None:
    """Write report.html again, from whichever stages the folder holds."""
    from calib.report.helpers import started_helpers

    with started_helpers() as helpers:  # first, so that their imports run beside these
        from calib.report.figures.fonts import font_notes
        from calib.report.page import write_report_with
        from calib.results.index import read_summary
        from calib.results.locking import sole_writer
        from calib.results.reading import Results

        read_summary(folder)  # refuses any other folder before leaving a lock in it
        with sole_writer(folder):
            (results := Results(folder)).require_intact()
            print(write_report_with(results, helpers))
    for note in font_notes(results.study):
        print(f"Note: {note}", file=sys.stderr)


@app.command()
def status(folder: Folder, as_json: Annotated[bool, typer.Option("--json", help="For scripts.")] = False) -> None:
    """Show what has finished and what is running. Safe during a run."""
    from calib.batch.folder import batch_status
    from calib.cli.closing import show_batch_state, show_closing_summary, show_state
    from calib.results.status import status_of

    found = batch_status(folder) or status_of(folder)
    if as_json:
        print(json.dumps(found, indent=2))
    elif "batch" in found:
        show_batch_state(found)
    else:
        show_closing_summary(folder)
        show_state(found)


@app.command()
def export(
    folder: Folder,
    style: Annotated[Literal["csv", "json", "yaml", "pest", "template"], typer.Option("--format")] = "csv",
    template: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your input file, with {{ name }} in it.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A new file, in place of stdout; for a template, a folder.")
    ] = None,
    sets: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only N representative draws.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Export a quick or unconverged posterior.")] = False,
) -> None:
    """Write joint parameter sets for production runs."""
    from calib.results.export import as_text, gather
    from calib.results.reading import read_steadily
    from calib.results.templates import fill_template

    if (style == "template") != (template is not None) or (template and not out):
        raise InputError("--format template", "It goes with both --template and --out.", "Give all three, or none.")
    gathered = read_steadily(folder, lambda results: gather(results, sets, force))
    if template and out:
        files, warnings = fill_template(gathered, template)
        _write_new(out, files)
        for warning in warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    elif out:
        _write_new(out.parent, {out.name: as_text(gathered, style).encode()})
    else:
        print(as_text(gathered, style), end="", flush=True)
    if gathered.caveats:
        print(f"Warning: these sets are {' and '.join(gathered.caveats)}, and are labelled so.", file=sys.stderr)


def _write_new(folder: Path, files: dict[str, bytes]) -> None:
    from calib.execution.whole_files import write_new_files

    if taken := [folder / name for name in files if (folder / name).exists()]:
        raise InputError(taken[0], "This already exists.", "Choose another --out, or remove it.")
    try:
        write_new_files(folder, files)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):  # no fault of the input
            raise
        raise InputError(folder, f"This cannot be written ({error.strerror}).", "Choose another --out.") from None
