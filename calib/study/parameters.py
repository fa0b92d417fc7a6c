"""The study's parameters by name: `sod`, or `grazing.upper` where one varies by zone, season or period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from calib.data.values.units import quantity_in
from calib.errors import InputError, suggest
from calib.execution.runs import Failure
from model.declarations import Parameter


@dataclass(frozen=True)
class Parameters:
    """The columns of a parameter set. Each entry's `default` is the study's value."""

    entries: dict[str, Parameter]
    families: dict[str, str] = field(default_factory=dict)  # for a part, the parameter that it is part of
    # For a parameter, or a zone or season of one, that differs by period: its part in each period.
    by_period: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def values(self) -> np.ndarray:
        return self._defaults.copy()

    @cached_property
    def _defaults(self) -> np.ndarray:
        return np.array([entry.default for entry in self.entries.values()])

    @cached_property
    def _order(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.entries)}

    @cached_property
    def bounds(self) -> np.ndarray:
        return np.transpose([(entry.low, entry.high) for entry in self.entries.values()])

    def columns(self, names: Sequence[str]) -> list[int]:
        """Give the index of each name in a parameter set."""
        return [self._order[name] for name in names]

    def family_of(self, name: str) -> str:
        """Name the parameter of which this is a zone, a season or a period. Any other is its own family."""
        return self.families.get(name, name)

    @cached_property
    def _wholes(self) -> dict[str, str]:
        return {part: name for name, parts in self.by_period.items() for part in parts.values()}

    def whole_of(self, name: str) -> str:
        """Give a column's name without its period."""
        return self._wholes.get(name, name)

    def in_period(self, period: str) -> dict[str, int]:
        """Give the columns that apply in a period, each under its name without the period."""
        wholes = dict.fromkeys(map(self.whole_of, self.entries))
        return {name: self._order[self.by_period.get(name, {}).get(period, name)] for name in wholes}

    @property
    def names(self) -> list[str]:
        """The names that a user may write: families, and single columns."""
        return list(dict.fromkeys(each for name in self.entries for each in self.names_of(name)))

    def names_of(self, column: str) -> tuple[str, str, str]:
        """Give the names that stand for a column, from the widest to its own. They may be the same."""
        return self.family_of(column), self.whole_of(column), column

    def members(self, name: str, place: object) -> list[str]:
        """List the columns that a name stands for: itself, or all its parts."""
        members = [key for key in self.entries if name in self.names_of(key)]
        if not members:
            remedy = suggest(name, self.entries, "")
            raise InputError(place, f'"{name}" is not a parameter of this study.', remedy)
        return members

    def sets(self, names: Sequence[str], values: np.ndarray) -> np.ndarray:
        """Build whole parameter sets: the study's values, with the named columns replaced by each row of `values`."""
        sets = self._defaults[None].repeat(len(values), axis=0)
        sets[:, self.columns(names)] = values
        return sets

    def with_values(self, values: Mapping[str, float | str], place: object) -> "Parameters":
        """Give a copy with these values, which may carry units. A family's name sets all its parts."""
        entries = dict(self.entries)
        # Whole families go first, so that a value for one zone wins.
        for name, value in sorted(values.items(), key=lambda item: (item[0] in self.entries, item[0].count("."))):
            for member in self.members(name, place):
                entries[member] = with_value(entries[member], str(value), place)
        return replace(self, entries=entries)

    def out_of_bounds(self, sets: np.ndarray) -> list[Failure | None]:
        """Give a failure for each set that no model should be run with."""
        inside = np.isfinite(sets) & (sets >= self.bounds[0]) & (sets <= self.bounds[1])
        failures: list[Failure | None] = [None] * len(sets)
        for index in np.flatnonzero(~inside.all(axis=1)):
            column = inside[index].argmin()
            fault = "is outside its bounds" if np.isfinite(sets[index, column]) else "is not finite"
            failures[index] = Failure(f"{list(self.entries)[column]} {fault}")
        return failures


def with_value(parameter: Parameter, text: str, place: object) -> Parameter:
    """Give a copy of the parameter with the value in `text`, in its own unit. Refuse one outside its bounds."""
    value = quantity_in(text, parameter.unit, place)
    if not parameter.low <= value <= parameter.high:
        cause = f"{parameter.name} = {value:g} is outside its bounds."
        raise InputError(place, cause, f"Keep it between {parameter.low:g} and {parameter.high:g}.")
    return replace(parameter, default=value, source="set by the study")
