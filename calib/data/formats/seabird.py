"""Sea-Bird's converted casts (.cnv): a line for each column's name, and then rows of numbers."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from calib.data.blocks import Batch
from calib.data.formats.own import plain
from calib.data.options import Log, ReadOptions
from calib.errors import InputError

_NAME = re.compile(r"^# name \d+ = ([^:\n]+):(.*)", re.MULTILINE)
# By the short names. Only the first sensor of each kind is read under its variable's name.
_HEADERS = {
    r"t090Cm?|tv290C|t4990C|tnc90C": "temperature (degC)",
    r"scan": "#",
    r"sal00": "salinity (psu)",
    r"sbeox0Mg/L": "do (mg/L)",
    r"sbeox0ML/L": "do (ml/L)",
    r"sbeox0Mm/L": "do (umol/L)",
    r"sbeox0PS": "do_percent (%)",
    r"dep[SF]M": "depth (m)",
    r"dep[SF]F": "depth (ft)",
}
_WIDTH = 11
_LONGEST_CAST_SECONDS = 3 * 3600


def recognises(head: str) -> bool:
    """Say whether the file starts as Sea-Bird's do, and lists its columns."""
    return head.startswith("* Sea-Bird") and _NAME.search(head) is not None


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> Iterable[Batch]:
    """Read a cast as a wide table, with the time of its start on every row. Each row keeps its line number."""
    head, end, body = text.partition("*END*")
    started = re.search(r"^# start_time = (\w{3} \d\d \d{4} [\d:]{8})(.*)", head, re.MULTILINE)
    if not (end and started) or re.search(r"^# file_type = binary", head, re.MULTILINE):
        raise InputError(path, "This is no whole Sea-Bird cast in text, with its start_time.", "Convert it again.")
    names = _NAME.findall(head)
    rows = [_cells(line, len(names)) for line in body.splitlines()[1:]]
    _refuse_a_long_record(path, head, len(rows))
    zone = " UTC" if "UTC" in started[2] or "NMEA" in started[2] else ""
    stamp = _iso(path, started[1]) + zone
    no_value = "".join(re.findall(r"^# bad_flag = (\S+)", head, re.MULTILINE))

    table = io.StringIO()
    table.write("\n" * head.count("\n"))
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["datetime", *_headers(names, log)])
    for row in rows:
        cells = [_cell(text, short, no_value) for text, (short, _) in zip(row, names, strict=False)]
        writer.writerow([stamp, *cells] if row else [])
    return plain.batches(path, table.getvalue(), options, log)


def _cells(line: str, count: int) -> list[str]:
    """Split a row at its spaces, or by width where a long number touches its neighbour."""
    cells = line.split()
    if len(cells) == count or not cells:
        return cells
    return [line[start : start + _WIDTH].strip() for start in range(0, count * _WIDTH, _WIDTH)]


def _cell(text: str, column: str, no_value: str) -> str:
    if column == "flag":  # here the code marks a whole scan as bad
        return "bad" if text == no_value else ""
    return "" if text == no_value else text


def _iso(path: Path, written: str) -> str:
    try:
        return datetime.strptime(written, "%b %d %Y %H:%M:%S").isoformat()
    except ValueError:
        raise InputError(path, f'The start_time "{written}" is not a time.', "Correct it.") from None


def _refuse_a_long_record(path: Path, head: str, rows: int) -> None:
    step = re.search(r"^# interval = seconds: (\d+(?:\.\d+)?)", head, re.MULTILINE)
    if step and float(step[1]) * rows > _LONGEST_CAST_SECONDS:
        cause = "This record lasts too long for a cast, whose rows all take the time of its start."
        raise InputError(path, cause, "Export it as a table with a date and a time on each row.")


def _headers(names: list[tuple[str, str]], log: Log) -> list[str]:
    """Name the known columns. The others keep their short names, and the unit in their descriptions."""
    headers = []
    for short, description in names:
        known = next((header for pattern, header in _HEADERS.items() if re.fullmatch(pattern, short)), None)
        unit = re.search(r"\[([^]]+)]", description)
        headers.append(known or (f"{short} ({unit[1]})" if unit else short))
    # Each step of processing may derive a column again, and the last one counts.
    headers = [f"earlier {at + 1}" if header in headers[at + 1 :] else header for at, header in enumerate(headers)]
    in_decibars = [at for at, header in enumerate(headers) if re.fullmatch(r"pr\w* \(db\)", header)]
    if in_decibars and not any(header.startswith("depth") for header in headers):
        log.note("The cast has no depth, so each decibar of its pressure is read as a metre.")
        headers[in_decibars[0]] = "depth (m)"
    return headers
