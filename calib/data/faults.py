"""Bad rows, set aside by variable, so that one stops only the work that needs its variable."""

from collections.abc import Callable

import numpy as np

from calib.data.blocks import Batch
from calib.data.labels import each, first_rows, group_codes
from calib.data.options import Log, ReadOptions
from calib.data.tables.table import column_key
from calib.data.values.names import parse_name
from calib.data.values.roles import companion_of, renamed
from calib.data.values.variables import fraction_in_cell, in_fraction
from calib.errors import InputError


def variable_of(written: str, options: ReadOptions, fraction: str = "") -> str:
    """Name the variable that a row would have been read as."""
    name = parse_name(renamed(written, options))
    return in_fraction(name.variable, fraction_in_cell(fraction) or name.fraction) if name.is_known else name.variable


def is_wanted(written: str, options: ReadOptions) -> bool:
    """Say whether `options.only` admits this column or variable, under its own name or the one it is mapped to."""
    if options.only is None:
        return True
    name = parse_name(renamed(written, options))
    return column_key(options.only) == column_key(written) or parse_name(options.only).covers(name)


def set_aside(
    batch: Batch,
    keep: np.ndarray,
    wrong: np.ndarray,
    reason: str,
    fault: InputError | Callable[[int], InputError],
    options: ReadOptions,
    log: Log,
) -> np.ndarray:
    """Drop and count the `wrong` rows, and log each variable's first fault. `fault` may be a function of the row.

    Nobody can correct an agency's download, so its bad rows are only counted.
    """
    names, fractions = batch.text("variable"), batch.text("fraction")
    matters = keep & wrong
    if matters.any() and not batch.from_agency:
        rows = np.flatnonzero(
            matters & each(names, lambda name: is_wanted(name, options) and not options.ignores(name))
        )
        for row in rows[first_rows(group_codes(names[rows], fractions[rows]))] if len(rows) else ():
            error = fault(row) if callable(fault) else _on_line(fault, batch, row)
            if options.only is not None:
                raise error
            variable = variable_of(names[row], options, fractions[row])
            log.faults.setdefault(variable, error)
            if not _is_of_no_interest(names[row], batch, options):
                log.of_no_interest.discard(variable)
            elif log.faults[variable] is error:
                log.of_no_interest.add(variable)
    return log.drop(keep, wrong, reason)


def _on_line(fault: InputError, batch: Batch, row: int) -> InputError:
    line = batch.samples.index[row]
    if line == getattr(fault, "lines", [line])[0]:
        return fault
    return InputError(
        batch.table.place(line), f"This row has the same fault as {fault.place}: {fault.cause}", fault.remedy
    )


def _is_of_no_interest(written: str, batch: Batch, options: ReadOptions) -> bool:
    """Say whether reading a whole file may pass over this variable's bad rows.

    By mapping names in a long table, the user has said which of its many variables matter.
    """
    if options.mapped(written):
        return False
    return not parse_name(written).is_known or ("variable" in batch.columns and maps_variables(options))


def maps_variables(options: ReadOptions) -> bool:
    """Say whether the mapping names any known variable."""
    names = [target.name for _, target in options.columns]
    return any(parse_name((companion_of(name) or [name])[0]).is_known for name in names)
