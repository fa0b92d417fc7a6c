"""JSON from the USGS: the Water Data API's feature collections, and WaterServices' time series."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from calib.data.blocks import Batch, read_samples
from calib.data.formats.rdb import layer_described
from calib.data.options import Log, ReadOptions
from calib.data.tables.table import Table
from calib.data.values.usgs_codes import PARAMETERS, gauge_number, statistic_named
from calib.errors import InputError

_ROLES = ("station", "time", "variable", "value", "unit", "statistic", "flag", "sensor", "layer")
_APPROVAL = {"approved": "A", "provisional": "P"}
Row = tuple[str, ...]


def recognises(head: str) -> bool:
    """Say whether the text begins like JSON."""
    return re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', head) is not None


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> list[Batch]:
    """Read a reply, or several saved together, as one batch."""
    try:
        rows = list(_rows(json.loads(text), log))
    except json.JSONDecodeError as error:
        cause = f"This is not valid JSON ({error.msg})."
        raise InputError(f"{path}, line {error.lineno}", cause, "Download it again.") from None
    except (KeyError, IndexError, TypeError, AttributeError, RecursionError, ValueError):
        cause = "This JSON is not a reply of the USGS Water Data API or of WaterServices."
        raise InputError(path, cause, "Download it again, or save the values as CSV.") from None
    return [batch_of(path, rows, options)]


def batch_of(path: Path, rows: Iterable[Row], options: ReadOptions) -> Batch:
    """Make a batch of rows whose cells are in the order of `_ROLES`."""
    cells = pd.DataFrame(list(rows), columns=_ROLES, dtype=object)
    table = Table(path, cells.set_axis(cells.index + 1), {role: role for role in _ROLES}, ",", row_name="value")
    samples = read_samples(table, ["time"], options, exact_midnights=True)
    return Batch(table, samples, table.headers, from_agency=True)


def _rows(reply: Any, log: Log) -> Iterator[Row]:
    if isinstance(reply, dict) and "features" in reply:
        if any(link.get("rel") == "next" for link in reply.get("links", [])):
            log.note("This is one page of a longer reply. The other pages are not in it.")
        for feature in reply["features"]:
            if row := feature_row(feature["properties"]):
                yield row
            else:
                log.dropped["not an observation (metadata, peaks or long-term statistics)"] += 1
    elif isinstance(reply, dict) and "timeSeries" in reply:
        for series in reply["timeSeries"]:
            yield from _series_rows(series)
    elif isinstance(reply, dict) and "declaredType" in reply:
        yield from _rows(reply["value"], log)
    elif reply and isinstance(reply, dict | list):  # several replies, saved together
        for part in reply.values() if isinstance(reply, dict) else reply:
            yield from _rows(part, log)
    else:
        raise TypeError


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ":".join(map(str, value))
    return "" if value is None or value != value else str(value).strip()


def _unit(code: str, written: Any) -> str:
    """Give the unit as written, or nothing for a known code, which says more: the written unit lacks the basis."""
    return "" if code in PARAMETERS else _text(written)


def feature_row(feature: dict[str, Any]) -> Row | None:
    """Turn a feature's properties into a row, or give None if they are no observation."""
    if not {"time", "value", "parameter_code"} <= feature.keys() or "peak_since" in feature:
        return None
    code, approval = _text(feature["parameter_code"]), _text(feature.get("approval_status"))
    flags = [_APPROVAL.get(approval.casefold(), approval), _text(feature.get("qualifier"))]
    return (
        gauge_number(feature["monitoring_location_id"]),
        _text(feature["time"]),
        code,
        _text(feature["value"]),
        _unit(code, feature.get("unit_of_measure")),
        statistic_named(_text(feature.get("statistic_id"))),
        ":".join(filter(None, flags)),
        _text(feature.get("time_series_id")),
        "",
    )


def _series_rows(series: dict[str, Any]) -> Iterator[Row]:
    station, variable = gauge_number(series["sourceInfo"]["siteCode"][0]["value"]), series["variable"]
    code = _text(variable["variableCode"][0]["value"])
    unit = _unit(code, variable["unit"]["unitCode"])
    statistic = statistic_named(_text(variable["options"]["option"][0].get("optionCode")))
    for block in series["values"]:
        method = (block.get("method") or [{}])[0]
        sensor, layer = _text(method.get("methodID")), layer_described(_text(method.get("methodDescription")))
        for point in block["value"]:
            time = point["dateTime"][:10] if statistic else point["dateTime"]  # a daily value is stamped midnight
            flag = _text(point.get("qualifiers"))
            yield station, time, code, _text(point["value"]), unit, statistic, flag, sensor, layer
