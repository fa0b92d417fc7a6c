"""Daily series and amounts: "200 mgd", "trenton_flow" "1.07 * assunpink_flow" or "share * load"."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.climatology import monthly_medians, monthly_values, through_the_year
from calib.adapters.builtin.forcing.table_series import daily_values
from calib.data.values.bases import as_element, millimoles_per_litre, split_basis
from calib.data.values.units import convert, split_quantity
from calib.errors import InputError
from calib.study.schema.tables import (
    AmountSeries,
    ClimatologySeries,
    MonthlySeries,
    RatingSeries,
    RemainderSeries,
    SolarSeries,
    TableSeries,
)
from model.light import radiation_above_atmosphere

_CLEAR_SKY_SHARE = 0.75
_REVERSING_FLOW = (
    'A source only brings water. For a flow that reverses, use a boundary with "end: upstream" and '
    '"outflow: -1 * SERIES". To count those days as zero instead, use a series with "remainder_of" and "less: 0".'
)


@dataclass(frozen=True)
class Amount:
    values: np.ndarray
    units: tuple[str, ...]  # their product is the unit
    is_constant: bool = False  # written as a quantity, with no series


class SeriesLibrary:
    """Evaluates amounts on `days`, which are all the days that the study simulates."""

    warming = 0.0  # degC, under a scenario

    def __init__(self, context: CoreContext, days: pd.DatetimeIndex, earlier: "SeriesLibrary | None" = None) -> None:
        """It shares what an `earlier` library of the same study has read from files, and its constants."""
        self._context, self.days = context, days
        self._evaluated: dict[str, Amount] = {}
        self._from_files: dict[str, tuple[pd.Series, str]] = earlier._from_files if earlier else {}  # and the unit
        self._constants: dict[tuple[object, ...], float] = earlier._constants if earlier else {}
        self._in_progress: set[str] = set()
        self._uses: dict[tuple[tuple[str, ...], str], None] = {}  # the keys at which each series is used, in order
        self.filled_days: dict[str, int] = {}

    @property
    def used(self) -> list[str]:
        """The series that have been asked for so far."""
        return list(self._evaluated)

    def records_under(self, keys: tuple[str, ...]) -> list[tuple[tuple[str, ...], str]]:
        """List the series from dated tables that the settings under `keys` rest on, each with its setting's keys."""
        found = []
        for at, name in [use for use in self._uses if use[0][: len(keys)] == keys]:
            if isinstance(spec := self._context.spec.series[name], TableSeries) and not spec.as_climatology:
                found.append((at, name))
            else:
                found += [(at, record) for _, record in self.records_under(("series", name))]
        return found

    def amount(self, text: str, *keys: str) -> Amount:
        """Evaluate a quantity, a series or a product of them on every day, in the units as written."""
        place = self._context.place(*keys)
        parts, names = re.split(r"\s+\*\s+", text.strip()), list[str]()
        while (
            parts
            and re.fullmatch(r"[A-Za-z][\w-]*", parts[-1])
            and (not names or parts[-1] in self._context.spec.series)
        ):
            names.insert(0, parts.pop())
        number, unit = split_quantity(" * ".join(parts), place) if parts else (1.0, "")
        if not (names or unit or number == 0):
            raise InputError(place, f'"{text}" has no unit.', "Add it: a unit is never guessed.")
        values, units = np.full(len(self.days), number), tuple(filter(None, [unit]))
        for series in (self._series(name, *keys) for name in names):
            values, units = values * series.values, units + series.units
        return Amount(values, units, is_constant=not names)

    def values(
        self,
        text: str,
        unit: str,
        *keys: str,
        low: float = 0.0,
        high: float = np.inf,
        variable: str | None = None,
        usual_basis: str = "",
    ) -> np.ndarray:
        """Evaluate an amount on every day in `unit`, and refuse a value outside `low` to `high`.

        Knowing the `variable` allows units such as uM and "mg/L as NO3". `usual_basis` serves if none is stated.
        """
        if (request := (text, unit, low, high, variable, usual_basis)) in self._constants:
            return np.full(len(self.days), self._constants[request])
        amount, place = self.amount(text, *keys), self._context.place(*keys)
        values, units = amount.values, amount.units
        if variable and units:
            basis = "" if any(split_basis(part)[1] or millimoles_per_litre(part) for part in units) else usual_basis
            parts = [as_element(part, variable, place, basis if n == 0 else "") for n, part in enumerate(units)]
            values, units = values * math.prod(factor for factor, _ in parts), tuple(plain for _, plain in parts)
        values = convert(values, units or unit, unit, place)
        if (wrong := ~((values >= low) & (values <= high) & np.isfinite(values))).any():
            first = int(np.argmax(wrong))
            allowed = f"between {low:g} and {high:g}" if np.isfinite(high) else f"at least {low:g}"
            cause = f'"{text}" is {values[first]:g} {unit} on {self.days[first]:%Y-%m-%d}, and must be {allowed}.'
            is_reversed = keys[:1] == ("sources",) and keys[2:] == ("flow",) and values[first] < 0
            remedy = "Check the value and its unit. Leave a missing value's cell empty."
            raise InputError(place, cause, _REVERSING_FLOW if is_reversed else remedy)
        if amount.is_constant:
            self._constants[request] = values[0]
        return values

    def _series(self, name: str, *used_at: str) -> Amount:
        self._context.require(name, self._context.spec.series, "a declared series", *used_at)
        self._uses[used_at, name] = None
        if name not in self._evaluated:
            if name in self._in_progress:
                raise InputError(self._context.place(*used_at), f'"{name}" depends on itself.', "Break the circle.")
            self._in_progress.add(name)
            spec, keys = self._context.spec.series[name], ("series", name)
            if isinstance(spec, TableSeries):
                self._evaluated[name] = self._from_table(name, spec)
            elif isinstance(spec, AmountSeries):
                self._evaluated[name] = self.amount(spec.amount, *keys)
            elif isinstance(spec, MonthlySeries | ClimatologySeries):
                monthly = (
                    spec.monthly if isinstance(spec, MonthlySeries) else monthly_values(self._context, spec, *keys)
                )
                self._evaluated[name] = Amount(through_the_year(monthly, self.days), (spec.unit,))
            elif isinstance(spec, RatingSeries):
                self._evaluated[name] = self._from_rating(spec, *keys)
            elif isinstance(spec, RemainderSeries):
                whole, part = (
                    self.values(getattr(spec, k), spec.unit, *keys, k, low=-np.inf) for k in ("remainder_of", "less")
                )
                if short := int(np.sum(part > whole)):
                    self._context.note(f'Series "{name}" is floored at zero on {short} days.')
                self._evaluated[name] = Amount(np.maximum(whole - part, 0), (spec.unit,))
            else:
                self._evaluated[name] = self._from_air_temperature(spec, *keys)
        return self._evaluated[name]

    def _from_rating(self, spec: RatingSeries, *keys: str) -> Amount:
        reference, unit = split_quantity(spec.at, self._context.place(*keys, "at"))
        if reference <= 0:
            raise InputError(self._context.place(*keys, "at"), "This must be above zero.", "Correct it.")
        level = self.values(spec.rating_of, unit or "1", *keys, "rating_of")
        value = self.amount(spec.value, *keys, "value")
        with np.errstate(divide="ignore", over="ignore"):  # values() refuses what is not finite
            return Amount(value.values * (level / reference) ** spec.exponent, value.units)

    def _from_air_temperature(self, spec: SolarSeries, *keys: str) -> Amount:
        """Estimate solar radiation from the daily range of air temperature, by Hargreaves' formula."""
        keys = (*keys, "solar_from_air_temperature")
        one, other = (self.values(text, "degC", *keys, low=-70, high=60) for text in spec.solar_from_air_temperature)
        share = np.minimum(spec.coefficient * np.sqrt(np.abs(other - one)), _CLEAR_SKY_SHARE)
        above = radiation_above_atmosphere(self.days.day_of_year.to_numpy(), self._context.spec.site.latitude)
        return Amount(share * above, ("langley/day",))

    def _from_table(self, name: str, spec: TableSeries) -> Amount:
        if name not in self._from_files:
            self._from_files[name] = daily_values(self._context, name, spec)
        daily, unit = self._from_files[name]
        if spec.as_climatology:
            return Amount(through_the_year(monthly_medians(self._context, name, spec, daily), self.days), (unit,))
        filled = self._fill_gaps(name, daily, spec)
        day = self.days.to_numpy().astype("datetime64[D]").astype(int)
        runs = np.split(np.arange(len(day)), np.flatnonzero(np.diff(day) > 1) + 1)  # of unbroken days
        if spec.gaps_follow:
            guide = self.values(spec.gaps_follow, unit, "series", name, "gaps_follow", low=-np.inf)
            for run in runs:
                if len(known := run[self.days[run].isin(daily.index)]):
                    filled[run] = guide[run] + np.interp(day[run], day[known], (filled - guide)[known])
            filled = np.maximum(filled, min(0.0, daily.min()))
        for run in runs if spec.smooth_days > 1 else ():
            filled[run] = pd.Series(filled[run]).rolling(spec.smooth_days, min_periods=1, center=True).mean()
        return Amount(filled, (unit,))

    def _fill_gaps(self, name: str, daily: pd.Series, spec: TableSeries) -> np.ndarray:
        place = self._context.place("series", name)
        known, wanted = (index.to_numpy().astype("datetime64[D]") for index in (daily.index, self.days))
        missing = wanted[~np.isin(wanted, known)]
        for day, after in zip(missing, np.searchsorted(known, missing), strict=True):
            if after in (0, len(known)):
                cause = f'{spec.file} has no value for "{name}" on or {"after" if after else "before"} {day}.'
                raise InputError(place, cause, "Extend the table, or shorten the period or its spin-up.")
            first, last = known[after - 1] + 1, known[after] - 1
            if (length := int((last - first).astype(int)) + 1) > spec.max_gap_days:
                cause = (
                    f'"{name}" has a gap of {length} days in {spec.file}, from {first} to {last}, '
                    f"and max_gap_days is {spec.max_gap_days}."
                )
                raise InputError(place, cause, "Fill the gap, or raise max_gap_days to interpolate across it.")
        self.filled_days[name] = len(missing)
        return np.interp(wanted.astype(int), known.astype(int), daily.to_numpy())
