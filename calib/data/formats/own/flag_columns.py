"""Columns that censor or reject a value, in whichever way they say it, and those that might and are not read."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.data.blocks import Batch
from calib.data.labels import Labels, as_labels, choose, each, first_rows, from_codes, group_codes, relabel
from calib.data.options import Log
from calib.data.tables.table import Table, split_header, squash
from calib.data.values.clock_words import words_of
from calib.data.values.flags import LEFT, REJECTED, RIGHT, effect_of, limit_in
from calib.data.values.numbers import MISSING
from calib.errors import InputError

# For each role, the keys of its columns, with the plainest spelling first.
Columns = Mapping[str, list[str]]

_YES, _NO = ("true", "t", "yes", "y", "1", "1.0", "x"), ("false", "f", "no", "n", "0", "0.0")
_NON_DETECT_MARKS = ("<", ">", "u", "nd", "bdl", "not detected", "non-detect")
_OF_CENSORING = re.compile(r"cens|detect|limit|below|less|(?<![a-z])(?:nd|b?m?dl|lo[dq]|rl|lt)(?![a-z])", re.IGNORECASE)
_OF_QUANTITATION = re.compile(r"(?<![a-z])(?:b?m?rl|loq|[bp]?ql|dnq)(?![a-z])|quanti|reporting", re.IGNORECASE)
# Codes whose meaning depends on whose they are, by a part of the table's headers.
_CODES_BY_HEADER = {
    r"qc.?agg|qartod": {"1": "pass", "4": "fail", "9": "fail"},  # IOOS
    r"qv:seadatanet": {"1": "good", "2": "good", "3": "bad", "4": "bad", "6": "<", "q": "<", "7": ">", "9": "bad"},
    r"qv:odv": {"0": "good", "8": "bad"},
    r"flag_w$": {"2": "good", "3": "suspect", "4": "bad", "6": "good"},  # WOCE
}
# The same, by the flag's header and another that only this programme writes.
_CODES_BY_PROGRAMME = {
    ("dataflag", "sensortype"): {"r": "revised", "n": "invalid", "v": "invalid"},  # CDEC
    ("qflag", "detli"): {"d": "<DL", "q": "<LOQ"},  # ICES
}
_OF_A_FLAG = {"flag", "flags", "qualifier", "qualifiers", "qual", "qf", "cens", "censored"}
_OF_A_VERDICT = re.compile(r"reportable|valid|accept|usable|exclu|omit|fail|reject", re.IGNORECASE)


def with_flags_and_limits(batch: Batch, columns: Columns, log: Log) -> Batch:
    """Give the batch one flag, one statement of censoring and one limit for each row, from all such columns."""
    table, given = batch.table, dict(batch.given)
    flags = [_flags(table, key) for key in columns.get("flag", [])]
    flags += [_where(table, key, True, REJECTED) for key in columns.get("rejected", [])]
    if flags:
        given["flag"] = _joined(flags)

    sides = [_stated_side(table, key, log) for key in columns.get("censored", [])]
    for role, answer, side in (("below_limit", True, LEFT), ("above_limit", True, RIGHT), ("detected", False, LEFT)):
        sides += [_where(table, key, answer, side) for key in columns.get(role, [])]
    if sides:
        given["censored"] = _first_filled(sides)

    batch = replace(batch, given=given)
    detection, reporting = columns.get("limit", []), columns.get("reporting_limit", [])
    if keys := [*detection, *reporting]:
        units = {key: table.unit_of(key) for key in keys}
        cells = {key: as_labels(table.cells[key], 0) for key in keys if units[key] == units[keys[0]]}
        given["limit"] = _first_filled(list(cells.values()))
        if upper := [cells[key] for key in reporting if key in cells]:  # "<RL" says which limit it is below
            named = each(batch.text("value"), _OF_QUANTITATION.search) | each(
                batch.text("flag"), _OF_QUANTITATION.search
            )
            given["limit"] = choose(named, _first_filled([*upper, given["limit"]]), given["limit"])
        batch = replace(batch, columns=batch.columns | {"limit": keys[0]})
    if "flag" in columns and any(map(limit_in, batch.text("flag").categories)):
        given["limit"] = _first_filled([relabel(batch.text("flag"), limit_in), batch.text("limit")])
        batch = replace(batch, columns={"limit": columns["flag"][0]} | batch.columns)
    return batch


def _flags(table: Table, key: str) -> Labels:
    flags, header = as_labels(table.cells[key], 0), table.headers[key]
    codes = next((codes for mark, codes in _CODES_BY_HEADER.items() if re.search(mark, header, re.IGNORECASE)), {})
    for (name, other), theirs in _CODES_BY_PROGRAMME.items():
        if squash(header) == name and other in map(squash, table.headers):
            codes = theirs
    if _OF_CENSORING.search(header):
        return relabel(flags, lambda flag: "<" if flag.casefold() in _YES else "" if flag.casefold() in _NO else flag)
    return relabel(flags, lambda flag: codes.get(flag.casefold().removesuffix(".0"), flag)) if codes else flags


def _joined(flags: list[Labels]) -> Labels:
    if len(flags) == 1:
        return flags[0]
    codes = group_codes(*flags)
    rows = zip(*(column[first_rows(codes)] for column in flags), strict=True)
    return from_codes(codes, ["; ".join(flag for flag in row if flag not in ("", "NA")) for row in rows])


def _first_filled(columns: list[Labels]) -> Labels:
    first = columns[0]
    for other in columns[1:]:
        first = choose(each(first, lambda text: text.casefold() in MISSING), other, first)
    return first


def _where(table: Table, key: str, answer: bool, meaning: str) -> Labels:
    """Read a column of yes and no as `meaning` where it gives this answer, and as nothing elsewhere."""

    def meant(text: str) -> str:
        word = text.casefold()
        if word in (*_YES, *_NO):
            return meaning if (word in _YES) == answer else ""
        if word in (*MISSING, "detected", "detect", "d", "=") or effect_of(text):
            return effect_of(text)
        remedy = 'Write true or false. Or map the column under "columns" to a flag, or to "ignore".'
        raise InputError(table.place_of(key, text), f'"{text}" is neither true nor false.', remedy)

    return relabel(as_labels(table.cells[key], 0), meant)


def _stated_side(table: Table, key: str, log: Log) -> Labels:
    """Read a column "censored". Where it says only yes, that is a non-detect, as in the usual statistics packages."""
    cells = as_labels(table.cells[key], 0)
    if yes := [text for text in cells.categories if text.casefold() in _YES]:
        log.note(
            f'"{yes[0]}" in "{table.headers[key]}" is read as below the limit. If it means above, map the column to '
            '"above limit" (in a wide table, like "NH3 above limit").'
        )
    return relabel(cells, lambda text: LEFT if text in yes else "" if text.casefold() in _NO else text)


def check_no_flags_are_lost(table: Table, unread: list[str], names_read: list[str], log: Log) -> None:
    """Refuse an unread column that plainly marks non-detects, and warn of one that may censor or reject values.

    `names_read` are the headers of a wide table's values.
    """
    remedy = (
        'Map the column under "columns" to "flag", "below limit" or "detected" (in a wide table, like "NH3 flag"), '
        'or to "ignore".'
    )
    for key in unread:
        texts = [text for text in table.cells[key].unique() if text.casefold() not in MISSING]
        words, header = [text for text in texts if not re.fullmatch(r"[<>]?[-+\d.,eE ]*\d", text)], table.headers[key]
        marks = [text for text in words if text.casefold() in _NON_DETECT_MARKS]
        if _is_yes_or_no(texts) and _OF_CENSORING.search(header):
            marks = [text for text in texts if text.casefold() in _YES or "detect" in header.casefold()]
        elif any(re.search(r"\d", text) for text in texts):
            marks = []
        if marks:
            cause = f'"{marks[0]}" looks like the flag of a non-detect, in a column that is not read.'
            raise InputError(table.place_of(key, marks[0]), cause, remedy)
        # Among numbers, "ND" belongs to a variable that is not read.
        if len(words) == len(texts) and (mark := next(filter(_may_be_a_flag, words[:2000]), None)):
            effect = "reject" if effect_of(mark) == REJECTED else "censor"
            log.warn(f'"{mark}" in the column "{header}" may {effect} a value, and the column is not read. {remedy}')
        elif _is_headed_like_a_flag(header, texts, names_read):
            log.warn(f'The column "{header}" may censor or reject values, and is not read. {remedy}')


def _is_headed_like_a_flag(header: str, texts: list[str], names_read: list[str]) -> bool:
    """Say whether a header names a flag, or a yes or no about a value, such as "secchi_on_bottom" or "reportable"."""
    words = _words(header)
    stems = [_words(split_header(name)[0]) for name in names_read]
    if _is_yes_or_no(texts) and (
        _OF_A_VERDICT.search(header) or any(stem and words[: len(stem)] == stem for stem in stems)
    ):
        return True
    return not _OF_A_FLAG.isdisjoint(words) and any(text.casefold() not in _NO for text in texts)


def _is_yes_or_no(texts: list[str]) -> bool:
    return bool(texts) and all(text.casefold() in (*_YES, *_NO) for text in texts)


def _words(header: str) -> list[str]:
    return [word.casefold() for word in words_of(header)]


def _may_be_a_flag(text: str) -> bool:
    # Single letters are codes for all sorts of things, and a sentence with a sign in it is seldom a flag.
    return bool(effect_of(text)) and (len(text) > 1 or not text.isalpha()) and not re.search(r"\w\s*[<>]", text)


def marks_any(flags: Labels) -> bool:
    """Say whether any row is censored by its flag."""
    return bool(np.any(each(flags, lambda flag: effect_of(flag) in (LEFT, RIGHT))))
