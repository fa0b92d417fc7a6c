"""Commands about data files: read, convert, fetch."""

import io
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.arguments import StudyName, parse_settings
from calib.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

    from calib.data.reading import Reading

app = typer.Typer(name="data", no_args_is_help=True, help="Read, convert and download station data.")

MapFile = Annotated[
    Path | None,
    typer.Option("--map", metavar="FILE", help="YAML with what the file leaves open: columns, date_order and so on."),
]
_SOURCES = "tributary, trenton, rancocas, ocean, municipal-tier1, municipal or industrial."


@app.command()
def read(files: Annotated[list[Path], typer.Argument(metavar="FILE...")], mapping: MapFile = None) -> None:
    """Write tables, workbooks and agency downloads as one tidy CSV on standard output."""
    from calib.data.output import TIDY_COLUMNS

    tables = [_read(path, mapping).records for path in files]
    optional = [name for name in ("end", "weight") if any(name in table for table in tables)]
    if any((table["replicate"] != "").any() for table in tables):
        optional.append("replicate")
    _write(tables, [*TIDY_COLUMNS, *optional])


@app.command()
def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    source: Annotated[str, typer.Option(metavar="KIND", help=f"Whose constants apply: {_SOURCES}")],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a constant. Repeatable.")
    ] = None,
    mapping: MapFile = None,
) -> None:
    """Write the state variables that laboratory analytes give, each with its rule, as tidy CSV."""
    from calib.data.analytes.constants import SOURCE_KINDS, checked
    from calib.data.analytes.samples import RESULT_COLUMNS, state_variables
    from calib.data.options import Log
    from calib.data.values.units import quantity_in

    if source.casefold() not in SOURCE_KINDS:
        raise InputError(f"--source {source}", "This is not a kind of source.", suggest(source, SOURCE_KINDS))
    values = {name: quantity_in(text, "1", f"--set {name}") for name, text in parse_settings(settings).items()}
    constants, log = checked(values, "--set"), Log()
    results = state_variables(_read(file, mapping).records, source.casefold(), constants, log)
    _report(file, f"{len(results)} results", log.dropped, log.notes)
    if results.empty:
        raise InputError(file, "No rule applies to any sample.", "Give analytes such as NH3, TKN, TP, TOC or CBOD5.")
    _write([results], RESULT_COLUMNS)


@app.command()
def fetch(
    study: StudyName, data: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the study's tables.")]
) -> None:
    """Download the tables that a study declares, for the years that it simulates."""
    from calib.adapters.builtin.downloads import fetch_tables
    from calib.data.fetch.request import DownloadError

    try:
        fetched = fetch_tables(study, data, announce=_say)
    except DownloadError as error:
        _say(f"error: {error}")
        raise typer.Exit(1) from None
    for table in fetched:
        kept = [f"The file that was there is now {table.earlier}."] if table.earlier else []
        _report(table.path, "written", table.log.dropped, table.log.notes + kept)
    if not fetched:
        _say("The study reads no table that it declares under downloads, so there is nothing to fetch.")


def _read(path: Path, mapping: Path | None) -> "Reading":
    from dataclasses import replace

    from calib.data.reading import read_records
    from calib.data.stations import at_station
    from calib.study.files.document import read_settings
    from calib.study.files.validation import validate
    from calib.study.schema.reading import Reading

    settings = validate(read_settings(mapping), Reading) if mapping else Reading()
    reading = read_records(path, settings.options())
    reading = replace(reading, records=at_station(reading.records, settings.station, mapping))
    _report(path, f"{len(reading.records)} values", reading.dropped, reading.notes)
    for warning in reading.warnings:
        _say(f"  warning: {warning}")
    return reading


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _report(path: Path, outcome: str, dropped: Mapping[str, int], notes: Sequence[str]) -> None:
    _say(f"{path}: {outcome}")
    for reason, count in dropped.items():
        _say(f"  dropped {count}: {reason}")
    for note in notes:
        _say(f"  note: {note}")


def _write(tables: "list[pd.DataFrame]", columns: Sequence[str]) -> None:
    from calib.data.output import write_records

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # on Windows, redirected output is in a legacy code page
    write_records(tables, columns, sys.stdout)
