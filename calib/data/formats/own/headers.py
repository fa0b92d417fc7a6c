"""One name for each column, from a header that may span several rows and repeat itself."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from calib.data.options import ReadOptions
from calib.data.tables.cells import Header
from calib.data.tables.table import MOST_COLUMNS, squash
from calib.data.values.bases import is_unit
from calib.data.values.clock_words import zone_in
from calib.data.values.names import LAYERS, STATISTICS, parse_name
from calib.data.values.numbers import parse_number
from calib.data.values.roles import OF_ONE_VALUE, TIME_ROLES, renamed, role_of
from calib.data.values.times import is_time
from calib.errors import InputError

_MOST_HEADER_ROWS = 5
_NUMERIC_UNITS = ("1", "1e-3", "0.001")  # as the CF conventions write salinity
# Each abbreviation has this meaning only after the part before it: MM is a month, or a minute.
_AFTER_A_PART = {
    **{("year", short): "month" for short in ("mm", "mo", "mn")},
    **{("hour", short): "minute" for short in ("mm", "min", "mn", "mi")},
    ("minute", "sec"): "second",
}


def by_number(position: int) -> str:
    """Give the name by which a mapping knows the column at this position, counted from zero."""
    return f"column {position + 1}"


def is_unnamed(header: str) -> bool:
    return re.fullmatch(r"column \d+", header) is not None


def is_label(cell: str) -> bool:
    """Say whether a cell tells what its row of the header holds, as "Units" or "MDL" do."""
    return role_of(cell).name in ("unit", "variable", "limit", "reporting_limit") or squash(cell) == "method"


def split_off_units(names: list[str], below: dict[int, list[str]], options: ReadOptions) -> tuple[list[str], list[int]]:
    """Find the rows below the header that still describe columns. Give the row of units, and the lines of all."""
    timed = [at for at, name in enumerate(names) if role_of(renamed(name, options)).name in (*TIME_ROLES, "year")]
    lines = []
    for number, row in list(below.items())[:_MOST_HEADER_ROWS]:
        is_dated = any(is_time(cell) for cell in row) or any(re.match(r"\d", row[at]) for at in timed if at < len(row))
        numbers = [cell for cell in row if parse_number(cell.lstrip("<> ").replace(",", ".")) is not None]
        only_units = set(numbers) <= set(_NUMERIC_UNITS) and any(
            is_unit(c) or zone_in(c) for c in set(row) - {"", *numbers}
        )
        if is_dated or (numbers and not only_units and not (row and is_label(next(filter(None, row))))):
            break
        lines.append(number)
    rows = [[_bare(cell) for cell in below[number]] for number in lines]
    rows = [row for row in rows if any(row) and not any(parse_number(c) for c in set(row) - set(_NUMERIC_UNITS))]
    units = max(rows, key=lambda row: sum(is_unit(cell) for cell in row if cell), default=[])
    return [*("" if is_label(cell) else cell for cell in units), *[""] * len(names)][: len(names)], lines


def _bare(cell: str) -> str:
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) if cell.strip("-=") and squash(cell) != "none" else ""


def column_names(
    path: Path, header: Header, above: list[list[str]], units: list[str], rows: list[list[str]], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """Give each column's name and unit. `above` are the rows over the header, and `rows` the first of the table."""
    if any(header.names[MOST_COLUMNS:]):
        return header.names, units
    names = [by_number(at) if options.mapped(by_number(at)) else name for at, name in enumerate(header.names)]
    for at in range(1, len(names)):
        if not options.mapped(names[at]):
            names[at] = _AFTER_A_PART.get((role_of(renamed(names[at - 1], options)).name, squash(names[at])), names[at])
    names, units = _with_rows_above(names, units, above, options)
    names = _with_companions_named(names, rows, options)
    repeated = _repeated(names)
    names = [f"{n} ({unit})" if n.casefold() in repeated and unit else n for n, unit in zip(names, units, strict=True)]

    last, repeated = max((at for at, name in enumerate(names) if name), default=0), _repeated(names)
    for at, name in enumerate(names[: last + 1]):
        if name.casefold() in repeated and not options.ignores(name):
            meant = renamed(name, options)
            if role_of(meant).name or parse_name(meant).is_known or options.mapped(name):
                remedy = f'Rename or remove one. Or map them by number under "columns", like "{by_number(at)}: ignore".'
                raise InputError(f"{path}, line {header.line}", f'Two columns are called "{name}".', remedy)
        if not name or name.casefold() in repeated:
            names[at] = by_number(at)
    return names, units


def _repeated(names: list[str]) -> set[str]:
    return {name for name, count in Counter(name.casefold() for name in names if name).items() if count > 1}


def _unit_in(cell: str) -> str:
    """Read a unit alone, or after a number, as in the permit limit "6 lb/d"."""
    unit = re.sub(r"^[\d.,]+\s+", "", _bare(cell))
    return unit if re.search(r"[^\d\s.,]", unit) and is_unit(unit) and not parse_name(unit).is_known else ""


def _with_rows_above(
    names: list[str], units: list[str], above: list[list[str]], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """Complete a header that names only units, statistics or repeats, from the rows that stand over it."""
    timed = [at for at, name in enumerate(names) if role_of(renamed(name, options)).name in TIME_ROLES]
    stack: list[list[str]] = []
    for row in reversed(above[-_MOST_HEADER_ROWS:]):
        row = [*row, *[""] * len(names)][: len(names)]
        if not timed or not any(row[1:]) or any(row[at] and not is_label(row[at]) for at in timed):
            break
        stack.insert(0, row)
    repeated, names, units = _repeated(names), list(names), list(units)
    for at, name in enumerate(names):
        role, is_repeated = role_of(name).name, name.casefold() in repeated
        if (
            not stack
            or at in timed
            or (role and role not in OF_ONE_VALUE)
            or (options.mapped(name) and not is_repeated)
        ):
            continue
        # A merged cell holds its text in its first column only.
        cells = [next(filter(None, row[at::-1]), "") if is_repeated else row[at] for row in stack]
        cells = [cell for cell in cells if cell and not is_label(cell)]
        words = [cell for cell in cells if not _unit_in(cell) and parse_number(cell) is None]
        known = [cell for cell in words if parse_name(cell).is_known]
        layers = [cell for cell in words if squash(cell) in LAYERS]
        if _unit_in(name) and words:
            names[at] = f"{' '.join([*layers, *(known or words)[-1:]])} ({_unit_in(name)})"
        elif is_repeated or layers or (known and (not name or role or squash(name) in STATISTICS)):
            names[at] = " ".join([*([*layers, *known] or words), name]).strip()
        if not (units[at] or role not in ("", "value") or parse_name(names[at]).unit):
            units[at] = next(filter(None, map(_unit_in, cells)), "")
    return names, units


def _with_companions_named(names: list[str], rows: list[list[str]], options: ReadOptions) -> list[str]:
    """Name columns such as "Qual", of which there is one for each column of values, after their neighbours."""
    # R and pandas number repeated headers: Qual.1, Qual...7, remarkCode2.
    stems = [name if options.mapped(name) else re.sub(r"[._ ]*\d+$", "", name) for name in names]
    roles = [role_of(renamed(stem, options)).name for stem in stems]
    repeated = _repeated([stem for stem, role in zip(stems, roles, strict=True) if role in OF_ONE_VALUE[1:]])
    if not repeated or "variable" in roles:
        return names

    def holds_numbers(at: int) -> bool:
        return roles[at] in ("", "depth") and any(
            re.fullmatch(r"[<>\d.,eE+ -]+", "".join(r[at : at + 1])) for r in rows
        )

    def names_a_variable(at: int) -> bool:
        name = parse_name(renamed(names[at], options))
        return roles[at] in ("", "depth") and (name.is_known or bool(name.unit))

    def owners(positions: list[int], step: int, is_value: Callable[[int], bool]) -> list[int]:
        found = []
        for at in positions:
            while 0 <= at < len(names) and stems[at].casefold() in repeated:
                at += step
            found.append(at if 0 <= at < len(names) and is_value(at) else -1)
        return found if -1 not in found and len(set(found)) == len(found) else []

    named = list(names)
    for stem in repeated:
        positions = [at for at, other in enumerate(stems) if other.casefold() == stem]
        for is_value in (names_a_variable, lambda at: names_a_variable(at) or holds_numbers(at)):
            # Laboratories put the flag after the value, and the USGS before it. Only one reading may fit.
            if len(fitting := [found for step in (-1, 1) if (found := owners(positions, step, is_value))]) == 1:
                for at, owner in zip(positions, fitting[0], strict=True):
                    named[at] = f"{names[owner]} {renamed(stems[at], options)}"
                break
    return named
