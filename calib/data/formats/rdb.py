"""USGS tab-separated RDB files of daily and instantaneous values."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from calib.data.blocks import Batch, read_samples
from calib.data.formats.downloads import NO_ZONE, with_offsets
from calib.data.labels import as_labels, relabel
from calib.data.options import Log, ReadOptions
from calib.data.selection import chosen_rows
from calib.data.tables.table import Table, table_with
from calib.data.values.names import LAYERS
from calib.data.values.usgs_codes import PARAMETERS, gauge_number, statistic_named
from calib.errors import InputError

_HEADER = re.compile(r'^[ "]*agency_cd\W+site_no\W.*', re.IGNORECASE | re.MULTILINE)
# Sensor, parameter and statistic, as in "118257_00300_00003".
_VALUES = re.compile(r"(\d+)_(\d{5})(?:_(\d{5}))?")
_COMMENT = re.compile(r'^"?#.*', re.MULTILINE)


def recognises(head: str) -> bool:
    """Say whether the text has an RDB header with a column of values, or is the reply that no site was found."""
    header = _HEADER.search(head)
    return bool(header and re.search(rf"\W{_VALUES.pattern}\b", header[0])) or bool(
        re.match(r"#\s+No sites? (?:\S+ )?found", head)
    )


def layer_described(description: str) -> str:
    """Give the layer that a sensor's description names: "surface", "bottom" or nothing."""
    words = re.findall(r"[a-z]+", description.casefold().replace("land surface", ""))
    layers = {LAYERS[word] for word in words if word in LAYERS}
    # "1 ft above bottom" and "20 ft below surface" give a distance, not a layer.
    return layers.pop() if len(layers) == 1 and not {"above", "below", "from"} & set(words) else ""


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> Iterator[Batch]:
    """Yield a batch for each column of values of each gauge.

    A file of several gauges repeats the comments and the header, with other columns each time.
    """
    starts = [match.start() for match in _HEADER.finditer(text)]
    if not starts:
        raise InputError(path, "The service found no data for this request.", "Check the gauge and dates.")
    described = re.findall(r'^"?#\s+(\d+)\s+(\d{5})\s+(.*)', text, re.MULTILINE)
    descriptions = {(sensor, code): about for sensor, code, about in described}
    lines_before = 0
    for previous, start, end in zip([0, *starts], starts, [*starts[1:], len(text)], strict=False):
        lines_before += text.count("\n", previous, start)
        table = table_with(path, _COMMENT.sub("", text[start:end]), ["site_no", "datetime"])
        cells = table.cells.set_axis(table.cells.index + lines_before)
        is_data = np.ones(len(cells), bool)
        is_data[:1] = [not re.fullmatch(r"\d+[sdn]", cell, re.IGNORECASE) for cell in cells["site_no"].iloc[:1]]
        table = chosen_rows(replace(table, cells=cells).rows(is_data), options, log)
        yield from _block(table, descriptions, options, log)


def _block(table: Table, descriptions: dict[tuple[str, str], str], options: ReadOptions, log: Log) -> Iterator[Batch]:
    if zone := table.first_of("tz_cd"):
        table, has_no_zone = with_offsets(table, zone, options, log)
        if has_no_zone.any():
            log.dropped[NO_ZONE] += int(has_no_zone.sum()) * len(list(filter(_VALUES.fullmatch, table.headers)))
        table = table.rows(~has_no_zone)
    samples = read_samples(table, ["datetime"], options, zone_column=zone, exact_midnights=zone is not None)
    station = relabel(as_labels(table.cells["site_no"], 0), gauge_number)
    for key in table.headers:
        if not (match := _VALUES.fullmatch(key)):
            continue
        sensor, code, statistic = match.groups("")
        description = descriptions.get((sensor, code), "")
        if code not in PARAMETERS and not (options.mapped(code) or options.mapped(key)):
            log.note(f"Parameter {code} is not known. The file says: {description or 'nothing of it'}")
        given = {
            "station": station,
            "variable": key if options.mapped(key) else code,
            "statistic": statistic_named(statistic),
            "layer": layer_described(description),
            "sensor": key,
        }
        columns = {"value": key} | ({"flag": f"{key}_cd"} if f"{key}_cd" in table.headers else {})
        yield Batch(table, samples, columns, given, from_agency=True)
