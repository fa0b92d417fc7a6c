"""Columns that are not read, though their cells show that they bear on the values."""

import re

from calib.data.blocks import Batch
from calib.data.formats.own.flag_columns import check_no_flags_are_lost
from calib.data.labels import group_codes
from calib.data.options import Log, ReadOptions
from calib.data.proposals import role_shown_by
from calib.data.selection import filtered_columns
from calib.data.tables.table import squash
from calib.data.values.clock_words import words_of
from calib.data.values.numbers import parse_number
from calib.data.values.times import days_meant
from calib.errors import InputError

_HOLDS = {
    "station": "stations",
    "time": "clock times",
    "layer": "layers",
    "fraction": "fractions",
    "statistic": "statistics",
    "sample type": "blanks or spikes",
    "variable": "variables",
    "unit": "units",
    "depth (m)": "depths",
}
_OF_OTHER_DEPTHS = ("secchi", "total", "water", "bottom", "bot", "station", "site", "max", "unit", "units", "code")
# In discharge reports, whose station is the permit.
_OF_AN_OUTFALL = ("outfall", "outfallnumber", "permfeaturenmbr", "monitoringlocationcode", "monitoringlocationdesc")
_OF_LATER_WORK = re.compile(r"anal|recei|prep|extract|enter|report|updat|modif|calib", re.IGNORECASE)


def check_unread(batch: Batch, unread: list[str], names_read: list[str], options: ReadOptions, log: Log) -> None:
    """Refuse or warn where passing over these columns would mix what should be kept apart.

    `names_read` are the headers of a wide table's values.
    """
    table = batch.table
    unread = [key for key in unread if squash(table.headers[key]) not in filtered_columns(options)]
    check_no_flags_are_lost(table, unread, names_read, log)
    for key in unread:
        texts, header = list(table.cells[key].iloc[:20_000].unique()), table.headers[key]
        role = role_shown_by(header, texts) or ("depth (m)" if _names_a_sampling_depth(header) else "")
        if role == "time" and not batch.samples["is_day"].all():
            continue
        if role == "date" and _adds_the_clock(batch, key):
            log.warn(
                f'Only days are read, and the column "{header}" seems to hold the times of sampling. '
                'Map it under "columns" to "datetime", or to "ignore".'
            )
        if squash(header) in _OF_AN_OUTFALL and len(texts) > 1 and batch.has("station"):
            log.warn(
                f'The column "{header}" tells outfalls, or influent and effluent, apart, and is not read. '
                'Choose one with "where", or map the column under "columns" to "station" or to "ignore".'
            )
        if (len(texts) < 2 and role != "fraction") or (role != "sample type" and batch.has(role.removesuffix(" (m)"))):
            continue
        remedy = f'Map it under "columns" to "{role or "station"}", or to "ignore".'
        if options.station and not batch.has("station") and _holds_station(texts, options.station, role):
            cause = f'This column holds "{options.station}" among others, and is not understood as the station.'
            raise InputError(table.place(column=key), cause, remedy)
        if role == "variable" and "value" in batch.columns and options.only is None:
            raise InputError(table.place(column=key), "This column seems to name each row's variable.", remedy)
        if role == "station" and "sampleid" in squash(header) and _has_a_label_for_each_day(batch, key):
            continue
        if role in _HOLDS and (role not in ("variable", "unit", "depth (m)") or "value" in batch.columns):
            log.warn(f'The column "{header}" seems to hold {_HOLDS[role]}, and is not read. {remedy}')


def _names_a_sampling_depth(header: str) -> bool:
    words = {word.casefold() for word in words_of(header)}
    return "depth" in words and words.isdisjoint(_OF_OTHER_DEPTHS)


def _has_a_label_for_each_day(batch: Batch, key: str) -> bool:
    """Say whether labels and days go one to one, as a laboratory's numbers do at a single station."""
    labels, days = batch.table.cells[key].loc[batch.samples.index], batch.samples["time"].dt.floor("D")
    return labels.nunique() == days.nunique() == group_codes(labels, days).max() + 1


def _adds_the_clock(batch: Batch, key: str) -> bool:
    """Say whether a column holds clock times on the very days that were read without any."""
    if _OF_LATER_WORK.search(batch.table.headers[key]) or not batch.samples["is_day"].all():
        return False
    cells = batch.table.cells[key].loc[batch.samples.index[:200]]
    is_timed = any(re.search(r"[1-9]\d?:\d\d|:\d?[1-9]", cell) for cell in cells)
    return is_timed and all(
        day.date() in days_meant(cell)
        for day, cell in zip(batch.samples["time"].iloc[:200], cells, strict=True)
        if cell
    )


def _holds_station(texts: list[str], station: str, role: str) -> bool:
    number = parse_number(station)
    # Any column of measurements may hold a 13.
    if number is not None and role != "station" and not all(re.fullmatch(r"\w*(?:\.0)?", text) for text in texts):
        return False
    return any(
        text.casefold() == station.casefold() or (number is not None and parse_number(text) == number) for text in texts
    )
