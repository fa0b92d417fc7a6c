"""Cells of results as numbers: plain, censored with their own limits, or absent for a reason."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.data.blocks import Batch
from calib.data.faults import set_aside
from calib.data.labels import Labels, as_labels, choose, each, from_codes
from calib.data.options import WHERE_TO_SET, Log, ReadOptions
from calib.data.values.flags import INTERVAL, LEFT, REJECTED, RIGHT, censoring_named, effect_of, has_no_rule
from calib.data.values.numbers import MISSING, decimal_mark, parse_number
from calib.data.values.sentinels import codes_for_no_value
from calib.data.values.usgs_codes import GAP_CODES
from calib.errors import InputError

_SIDES = ("", LEFT, RIGHT, INTERVAL)
_CODE, _TEXT = "code for a missing value", "text in place of a value"
_NO_VALUE = MISSING | {"_", "not reported", "ns", "nm", "missing", "no data", "n.a.", "#value!", "#div/0!", "#num!"}
_NUMBER = r"[-+\u2212]?[.,]?\d[\d.,'\u2019 \u00a0\u202f]*?(?:[eE][-+]?\d+)?"
_CELL = re.compile(rf"(?P<before>(?:nd\s*)?(?:<=?|>=?|≤|≥))?\s*(?P<number>{_NUMBER}\.?)\s*(?P<after>uj|[uje%])?", re.I)
_RANGE = re.compile(rf"({_NUMBER})\s*(?:\sto\s|\u2013|\s-\s|(?<=\d)-)\s*({_NUMBER})")


@dataclass
class Results:
    value: np.ndarray
    upper: np.ndarray
    side: np.ndarray  # index into _SIDES
    keep: np.ndarray
    from_limit: np.ndarray  # the number is the limit column's, and so in that column's unit
    percent_sign: np.ndarray

    @property
    def censored(self) -> Labels:
        return from_codes(self.side, _SIDES)


def _parts(text: str) -> tuple[str, list[str]]:
    """Give the side on which a cell is censored, and the numbers in it."""
    if len(text) < 60 and (match := _CELL.fullmatch(text)):
        marks = f"{match['before'] or ''} {match['after'] or ''}".replace("<", " <")
        return effect_of(marks) if marks.strip() else "", [match["number"]]
    if len(text) < 60 and (match := _RANGE.fullmatch(text)):
        return INTERVAL, [match[1], match[2]]
    return (effect_of(text) if effect_of(text) in (LEFT, RIGHT) and not re.search(r"\d", text) else ""), []


class _Cells(NamedTuple):
    number: np.ndarray
    upper: np.ndarray  # of a range
    side: np.ndarray
    reason: Labels  # for there being no number
    decimal: str


def _read_cells(batch: Batch, role: str, options: ReadOptions, log: Log) -> _Cells:
    cells = batch.text(role)
    parts = [_parts(text) for text in cells.categories]
    numerals = [numeral for _, found in parts for numeral in found]
    style = options.decimal or (decimal_mark(batch.table, batch.columns[role], numerals) if numerals else "point")
    listed = {text.casefold() for text in options.missing}
    sentinels = {parse_number(text) for text in listed}
    numbers, reasons = np.full((len(parts), 2), np.nan), [""] * len(parts)
    for index, (text, (side, found)) in enumerate(zip(cells.categories, parts, strict=True)):
        parsed, word = [parse_number(numeral, style) for numeral in found], text.casefold()
        if word in listed or (parsed and parsed[0] is not None and parsed[0] in sentinels):
            reasons[index] = _CODE
        elif word in _NO_VALUE:
            reasons[index] = "no value"
        elif word in GAP_CODES:
            reasons[index] = f'"{text.capitalize()}" in place of a value'
        elif None in parsed or not (parsed or side):
            reasons[index] = _TEXT
        else:
            numbers[index, : len(parsed)] = parsed
    sides = np.array([0 if why else _SIDES.index(side) for why, (side, _) in zip(reasons, parts, strict=True)], np.int8)
    number, reason = numbers[cells.codes, 0], from_codes(cells.codes, reasons)
    if (is_code := codes_for_no_value(batch, number, options, log)).any():
        number[is_code], reason = np.nan, choose(is_code, as_labels(_CODE, len(number)), reason)
    return _Cells(number, numbers[cells.codes, 1], np.where(is_code, 0, sides[cells.codes]), reason, style)


def _numbers_in(
    batch: Batch, role: str, keep: np.ndarray, needed: np.ndarray | bool, options: ReadOptions, log: Log
) -> tuple[_Cells, np.ndarray]:
    """Read a column's cells, and set aside the rows that need a number from it and hold other text."""
    cells = _read_cells(batch, role, options, log)
    remedy = (
        f"Write a number with a decimal {cells.decimal}, with its unit in the header or the unit column. "
        f'If this means "no value", list it under "missing" {WHERE_TO_SET}.'
    )

    def fault(row: int) -> InputError:
        return InputError(batch.place(row, role), f'"{batch.text(role)[row]}" is not a number.', remedy)

    wrong = np.asarray(cells.reason == _TEXT) & needed & (not batch.from_agency)
    return cells, set_aside(batch, keep, wrong, _TEXT, fault, options, log)


def _sides_stated(batch: Batch, options: ReadOptions, log: Log) -> tuple[np.ndarray, np.ndarray]:
    """Read from the flag and `censored` columns each value's side, and whether it is rejected."""
    flags, stated = batch.text("flag"), batch.text("censored")
    effects = {flag: effect_of(flag, options.reject) for flag in flags.categories}
    if not batch.from_agency and (unknown := [f for f, effect in effects.items() if not effect and has_no_rule(f)]):
        log.note(f'Values flagged {", ".join(unknown[:8])} are kept. To drop any, list the flags under "reject".')
    for text in stated.categories:
        if censoring_named(text) is None:
            place = batch.place(int(np.argmax(stated == text)), "censored")
            remedy = "Write left, right or interval, or leave the cell empty."
            raise InputError(place, f'"{text}" does not say how the value is censored.', remedy)
    side = each(stated, lambda text: _SIDES.index(censoring_named(text) or ""), np.int8)
    flagged = each(flags, lambda flag: _SIDES.index(effects[flag].replace(REJECTED, "")), np.int8)
    return np.where(side > 0, side, flagged), each(flags, lambda flag: effects[flag] == REJECTED)


def read_results(batch: Batch, keep: np.ndarray, options: ReadOptions, log: Log) -> Results:
    """Read each row's value and censoring from its cells, flags and limits, and mark the rows to keep."""
    left, right, interval = 1, 2, 3
    stated, rejected = _sides_stated(batch, options, log)
    keep = log.drop(keep, rejected, "rejected by its flag")
    (value, upper, written, reasons, _), keep = _numbers_in(batch, "value", keep, True, options, log)
    side = np.where(written > 0, written, stated)

    def refuse(wrong: np.ndarray, reason: str, cause: str, remedy: str) -> np.ndarray:
        return set_aside(
            batch, keep, wrong, reason, lambda row: InputError(batch.place(row), cause, remedy), options, log
        )

    if batch.has("upper"):
        tops, keep = _numbers_in(batch, "upper", keep, True, options, log)
        upper = np.where(np.isnan(upper), tops.number, upper)
        if batch.has("low"):  # a pair stands in for a value, and one end of it may be open
            (low, *_), keep = _numbers_in(batch, "low", keep, True, options, log)
            value = np.where(np.isnan(value), np.select([side == left, side == right], [upper, low], np.nan), value)
            paired = np.isnan(value) & (side % interval == 0)
            open_end = np.select([np.isnan(low) & ~np.isnan(upper), ~np.isnan(low) & np.isnan(upper)], [left, right])
            upper = np.where(paired | (written == interval), upper, np.nan)
            value = np.where(paired, np.where(np.isnan(low), upper, low), value)
            side = np.where(paired, open_end, side)
        side = np.where((side == 0) & ~np.isnan(upper + value), interval, side)
    keep = refuse(
        (side == interval) & ~(value <= upper),
        "interval without both ends",
        "An interval needs a lower end, and an upper end that is not below it.",
        'Give them as "value" and "upper", or as "low" and "high".',
    )
    side = np.where((side == interval) & (value == upper), 0, side)

    from_limit = np.zeros(len(value), bool)
    if batch.has("limit") and (value < 0).any():  # some laboratories write a non-detect as minus its limit
        is_minus_limit = (value < 0) & (value == -_read_cells(batch, "limit", options, log).number)
        side = np.where((side == 0) & is_minus_limit, left, side)
    if batch.has("limit") and side.any():
        (limit, *_), keep = _numbers_in(batch, "limit", keep, side > 0, options, log)
        # A bare number beside a non-detect may be zero or half the limit, so the larger of the two is the safe one.
        comparable = each(batch.text("limit_unit"), lambda unit: not unit) | _same_units(batch)
        substituted = (side == left) & (written == 0) & ~(comparable & (value >= limit))
        from_limit = np.isin(side, (left, right)) & (np.isnan(value) | substituted) & (limit > 0)
        value = np.where(from_limit, limit, value)
    if any(target.limit for _, target in options.columns):
        mapped_limit = each(batch.text("variable"), lambda name: _limit_mapped(name, options), float)
        has_no_limit = ~(value > 0) | ((written == 0) & (not batch.has("limit")))
        value = np.where((side == left) & has_no_limit, np.fmax(value, mapped_limit), value)
    for reason in filter(None, reasons.categories):
        keep = log.drop(keep, np.asarray(reasons == reason) & np.isnan(value) & (side == 0), reason)
        keep = log.drop(keep, np.asarray(reasons == reason) & (reason == _CODE) & ~from_limit, reason)
    keep = refuse(
        (side > 0) & (np.isnan(value) | ((side == left) & (value <= 0))),
        "censored, with no limit",
        "The value is censored, and no limit is given.",
        'Write it like "<0.05", or add a column "limit" (in a wide table, like "NH3 limit"). '
        'Or give it under "columns", like "NH3: {name: nh3 (mg/L), limit: 0.05}".',
    )
    percent_sign = each(batch.text("value"), lambda text: text.endswith("%"))
    return Results(value, np.where(side == interval, upper, np.nan), side, keep, from_limit, percent_sign)


def _limit_mapped(name: str, options: ReadOptions) -> float:
    target = options.mapped(name)
    return target.limit if target and target.limit else np.nan


def _same_units(batch: Batch) -> np.ndarray:
    return each(batch.text("unit"), str.casefold, object) == each(batch.text("limit_unit"), str.casefold, object)
