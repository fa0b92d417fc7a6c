"""What a user may say about a file, and the log of what reading it left out."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from calib.errors import InputError

WHERE_TO_SET = "beside the file's name in the study, or in the file given to --map"
IGNORE = "ignore"
# Columns, each with the texts that it may hold. A row matches if all of its columns do.
RowRule = tuple[tuple[str, tuple[str, ...]], ...]


@dataclass(frozen=True)
class Mapped:
    """What a header, or a name in the variable column, stands for."""

    name: str  # a header that would have been understood, such as "nh3 (mg/L as N)" or "station"
    station: str | None = None
    layer: str | None = None
    statistic: str | None = None
    unit: str | None = None  # in place of the unit that the file states
    limit: float | None = None  # of the non-detects that state none, in the unit of the values


@dataclass(frozen=True)
class ReadOptions:
    decimal: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    sheet: str | None = None
    columns: tuple[tuple[str, Mapped], ...] = ()
    missing: tuple[str, ...] = ()
    reject: tuple[str, ...] = ()
    separator: str | None = None
    where: RowRule = ()
    leave_out: tuple[RowRule, ...] = ()
    station: str | None = None  # only to refuse a column of stations that is not understood
    # A series wants one column or variable, and may know its unit.
    only: str | None = None
    unit: str | None = None

    def mapped(self, written: str) -> Mapped | None:
        """Look a name up in the column mapping, whatever its letter case and spacing."""
        wanted = written.casefold().split()
        return next((target for name, target in self.columns if name.casefold().split() == wanted), None)

    def ignores(self, written: str) -> bool:
        """Say whether the name is mapped to "ignore"."""
        target = self.mapped(written)
        return target is not None and target.name.casefold() == IGNORE


@dataclass
class Log:
    dropped: Counter[str] = field(default_factory=Counter)  # values, by reason
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: dict[str, InputError] = field(default_factory=dict)  # the first bad row of each variable
    of_no_interest: set[str] = field(default_factory=set)  # those whose faults stop only a study that uses them
    names_seen: set[str] = field(default_factory=set)  # headers and variables, as written
    matched: set[object] = field(default_factory=set)  # the rules, and their (column, text), that some row matches
    cells_seen: dict[str, list[str]] = field(default_factory=dict)  # by column, where a rule's text is not there

    def drop(self, keep: np.ndarray, applies: np.ndarray, reason: str) -> np.ndarray:
        """Count the values dropped for `reason`, and give the mask of those still kept.

        A value counts under the first reason that applies to it.
        """
        if count := int((keep & applies).sum()):
            self.dropped[reason] += count
        return keep & ~applies

    def note(self, text: str) -> None:
        """Add a note, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning, unless it is there already."""
        if text not in self.warnings:
            self.warnings.append(text)
