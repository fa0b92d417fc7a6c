"""JSON from the USGS: the Water Data API's feature collections, and WaterServices' time series."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from calib.data.blocks import Batch
from calib.data.formats import waterdata
from calib.data.formats.waterdata import OPTIONAL, POSITION, REQUIRED
from calib.data.options import Log, ReadOptions
from calib.data.selection import filtered_columns
from calib.data.tables.table import Table, squash
from calib.data.values.usgs_codes import statistic_named
from calib.errors import InputError

Properties = dict[str, Any]


def recognises(head: str) -> bool:
    """Say whether the text begins like JSON, or is the same reply as CSV."""
    return re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', head) is not None or waterdata.recognises(head)


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> list[Batch]:
    """Read a reply, or several saved together, as one batch."""
    if waterdata.recognises(text[:5000]):
        return waterdata.batches(path, text, options, log)
    try:
        rows, others = list[Properties](), list[Properties]()
        for feature in _features(json.loads(text), log):
            is_observation = {"time", "value", "parameter_code"} <= feature.keys() and "peak_since" not in feature
            (rows if is_observation else others).append(feature)
        table = table_of(path, rows, others, options)
    except json.JSONDecodeError as error:
        cause = f"This is not valid JSON ({error.msg})."
        raise InputError(f"{path}, line {error.lineno}", cause, "Download it again.") from None
    except (KeyError, IndexError, TypeError, AttributeError, RecursionError, ValueError):
        cause = "This JSON is not a reply of the USGS Water Data API or of WaterServices."
        raise InputError(path, cause, "Download it again, or save the values as CSV.") from None
    if others:
        log.dropped["not an observation (metadata, peaks or long-term statistics)"] += len(others)
    return [waterdata.batch_of(table, options, log)]


def table_of(path: Path, rows: list[Properties], metadata: list[Properties], options: ReadOptions) -> Table:
    """Put observations in a table, with what the `metadata` say of their sensors' positions."""
    keys = [*REQUIRED, *OPTIONAL, *POSITION]
    if wanted := filtered_columns(options):
        keys += sorted(key for key in {key for row in rows for key in row} - set(keys) if squash(key) in wanted)
    columns = {key: [_text(row[key] if key in REQUIRED else row.get(key)) for row in rows] for key in keys}
    for key in POSITION:
        if stated := {
            each.get("time_series_id") or each.get("id"): _text(each[key]) for each in metadata if key in each
        }:
            columns[key] = [
                stated.get(name, own) for name, own in zip(columns["time_series_id"], columns[key], strict=True)
            ]
    cells = pd.DataFrame(columns, pd.RangeIndex(1, len(rows) + 1), dtype=object)
    return Table(path, cells, {key: key for key in keys}, ",", row_name="value")


def _features(reply: Any, log: Log) -> Iterator[Properties]:
    if isinstance(reply, dict) and "features" in reply:
        if any(link.get("rel") == "next" for link in reply.get("links", [])):
            log.note("This is one page of a longer reply. The other pages are not in it.")
        for feature in reply["features"]:
            feature["properties"].setdefault("id", feature.get("id"))
            yield feature["properties"]
    elif isinstance(reply, dict) and "timeSeries" in reply:
        for series in reply["timeSeries"]:
            yield from _series_features(series)
    elif isinstance(reply, dict) and "declaredType" in reply:
        yield from _features(reply["value"], log)
    elif reply and isinstance(reply, dict | list):  # several replies, saved together
        for part in reply.values() if isinstance(reply, dict) else reply:
            yield from _features(part, log)
    else:
        raise TypeError


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ":".join(map(str, value))
    return "" if value is None or value != value else str(value).strip()


def _series_features(series: dict[str, Any]) -> Iterator[Properties]:
    """Give the values of a WaterServices series under the names that the Water Data API has for them."""
    variable = series["variable"]
    statistic = _text(variable["options"]["option"][0].get("optionCode"))
    is_daily = bool(statistic_named(statistic))
    for block in series["values"]:
        method = (block.get("method") or [{}])[0]
        shared = {
            "monitoring_location_id": series["sourceInfo"]["siteCode"][0]["value"],
            "parameter_code": variable["variableCode"][0]["value"],
            "unit_of_measure": variable["unit"]["unitCode"],
            "statistic_id": statistic,
            "time_series_id": method.get("methodID"),
            "sublocation_identifier": method.get("methodDescription"),
        }
        for point in block["value"]:
            time = point["dateTime"][:10] if is_daily else point["dateTime"]  # a daily value is stamped midnight
            yield shared | {"time": time, "value": point["value"], "qualifier": point.get("qualifiers")}
