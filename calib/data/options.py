"""What a user may say about a file, and the log of what reading it left out."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from calib.errors import InputError

WHERE_TO_SET = "beside the file's name in the study, or in the file given to --map"
IGNORE = "ignore"


@dataclass(frozen=True)
class Mapped:
    """What a header, or a name in the variable column, stands for."""

    name: str  # a header that would have been understood, such as "nh3 (mg/L as N)" or "station"
    station: str | None = None
    layer: str | None = None
    statistic: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    decimal: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    sheet: str | None = None
    columns: tuple[tuple[str, Mapped], ...] = ()
    missing: tuple[str, ...] = ()
    reject: tuple[str, ...] = ()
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
    names_seen: set[str] = field(default_factory=set)  # headers and variables, as written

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
