"""The keys that say how to read a table."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from calib.data.options import Mapped, ReadOptions, RowRule
from calib.data.values.meanings import with_unit_in_its_place
from calib.study.schema.base import Names, Section, Text, under

# An empty text stands for an empty cell.
_Cells = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
_Rule = dict[Text, _Cells]


def _frozen(rule: _Rule) -> RowRule:
    return tuple((column, tuple(texts)) for column, texts in rule.items())


class Column(Section):
    name: Text
    """A header that would be understood, such as `nh3 (mg/L as N)`, `station` or `NH3 flag`; or `ignore`."""
    station: Text | None = None
    """The station of all its values."""
    layer: Literal["surface", "bottom"] | None = None
    """The layer of all its values."""
    statistic: Literal["min", "mean", "max"] | None = None
    """The statistic of all its values."""
    unit: Text | None = None
    """The unit of all its values, where the file states a wrong one. For tenths, write `0.1 mg/L`."""
    limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    """The detection limit of its non-detects that state none, as a number like those in the file."""


class Reading(Section):
    """What a table leaves open. The file given to `--map` has these keys."""

    columns: dict[Text, Annotated[Column, under("name")]] = {}
    """What each header, `column 3` or name in the variable column stands for, where it is not understood."""
    station: Text | None = None
    """The station of a table that names none, or the one to take from a table that names several."""
    sheet: Text | None = None
    """The sheet of a workbook that has several tables."""
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = None
    """What stands between the cells, where the table leaves it ambiguous."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the table leaves it ambiguous."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Day, month or year first, where the table leaves it ambiguous."""
    time_zone: Text | None = None
    """Of times that state none, such as `America/New_York` or `UTC`. Otherwise they are on the study's clock."""
    missing: Names = []
    """Further numbers or words that mean no value."""
    reject: Names = []
    """Further flags whose values are dropped."""
    where: _Rule = {}
    """The rows to take: what each of these columns must hold, such as `A`, `[A, B]`, `"< 2"` or `1 to 3`."""
    leave_out: Annotated[list[_Rule], BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)] = []
    """The rows to drop: a rule like that of `where`, or a list of such rules."""

    def options(self) -> ReadOptions:
        targets = [with_unit_in_its_place(Mapped(**column.model_dump())) for column in self.columns.values()]
        return ReadOptions(
            decimal=self.decimal,
            date_order=self.date_order,
            time_zone=self.time_zone,
            sheet=self.sheet,
            columns=tuple(zip(self.columns, targets, strict=True)),
            missing=tuple(self.missing),
            reject=tuple(self.reject),
            separator=self.separator,
            where=_frozen(self.where),
            leave_out=tuple(_frozen(rule) for rule in self.leave_out if rule),
            station=self.station,
        )
