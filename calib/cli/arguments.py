"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calib.errors import InputError

StudyName = Annotated[str, Argument(metavar="STUDY", help="A folder, a YAML file, or a bundled study's name.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="A campaign folder.")]
Out = Annotated[Path, Option(metavar="DIR", help="The campaign folder. Repeating a command resumes it.")]
Data = Annotated[Path | None, Option(metavar="DIR", help="Where the study's external tables lie.")]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]
Quick = Annotated[bool, Option("--quick", help="A short trial, marked as such.")]
Workers = Annotated[int | None, Option(min=1, max=1024, metavar="N", help="Threads.  [default: one per core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")]
ParameterFile = Annotated[
    Path | None, Option("--parameters", metavar="FILE", help="A table of sets, such as parameter_sets.csv.")
]
Row = Annotated[str | None, Option(metavar="SET", help="The set to take from that table.  [default: median]")]


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    """Split each NAME=VALUE of --set. Refuse a name that is set twice."""
    values = {}
    for setting in settings or []:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"--set {setting}", 'There is no "=".', "Write it like --set sod=0.8.")
        if name in values:
            raise InputError(f"--set {setting}", f"{name} is set twice.", "Keep one.")
        values[name] = value
    return values
