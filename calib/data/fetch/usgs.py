"""Daily and continuous values from the USGS Water Data API. dataretrieval does the paging and the retries."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TextIO

from calib.data.fetch.request import Request
from calib.data.formats.usgs_json import table_of
from calib.data.formats.waterdata import batch_of
from calib.data.options import Log, ReadOptions
from calib.data.output import write_records
from calib.data.reading import measured_records
from calib.data.values.usgs_codes import gauge_number

# The parameter under which a monitor reports each variable.
MONITORED = {
    "discharge": "00060",
    "gage_height": "00065",
    "temperature": "00010",
    "conductance": "00095",
    "salinity": "00480",
    "do": "00300",
    "do_percent": "00301",
    "ph": "00400",
    "no23": "99133",
    "turbidity": "63680",
}
# The service gives three years of continuous values at most. Two stay clear of that, leap days and all.
_CONTINUOUS_YEARS = 2
_COLUMNS = ("variable", "statistic", "value", "unit", "flag")


def download_daily(request: Request, target: TextIO, log: Log) -> None:
    """Write the gauges' daily values as tidy CSV."""
    from dataretrieval import waterdata

    rows: list[dict[str, Any]] = []
    for first, last in request.spans(len(request.years)):
        reply, _ = waterdata.get_daily(**_query(request), time=f"{first}/{last}", skip_geometry=True)
        rows += reply.to_dict("records")
    _write(request, rows, "date", target, log)


def download_continuous(request: Request, target: TextIO, log: Log) -> None:
    """Write the gauges' continuous values as tidy CSV."""
    from dataretrieval import waterdata

    rows: list[dict[str, Any]] = []
    for first, last in request.spans(_CONTINUOUS_YEARS):
        # The service counts in UTC, where an American year ends on 1 January.
        end = date(last.year + 1, 1, 1)
        hour = "00:00:00" if end.year in request.years else "12:00:00"
        reply, _ = waterdata.get_continuous(**_query(request), time=f"{first}T00:00:00Z/{end}T{hour}Z")
        rows += reply.to_dict("records")
    _write(request, rows, "time", target, log)


def _query(request: Request) -> dict:
    return {
        "monitoring_location_id": [f"USGS-{gauge_number(station)}" for station in request.stations],
        "parameter_code": [MONITORED.get(variable, variable) for variable in request.variables],
        "convert_type": False,  # the reader wants the service's own text
    }


def _descriptions(request: Request, rows: list[dict[str, Any]], log: Log) -> list[dict[str, Any]]:
    """Ask where each series' sensor is. That must be answered only if a gauge has two series of one thing."""
    from dataretrieval import waterdata
    from dataretrieval.exceptions import DataRetrievalError

    try:
        return waterdata.get_time_series_metadata(**_query(request), skip_geometry=True)[0].to_dict("records")
    except DataRetrievalError:
        keys = ("monitoring_location_id", "parameter_code", "statistic_id", "time_series_id")
        series = {tuple(str(row.get(key)) for key in keys) for row in rows}
        if len({each[:-1] for each in series}) < len(series):
            raise
        log.note("The service did not say where the sensors are, so the values have no layer.")
        return []


def _write(request: Request, rows: list[dict[str, Any]], time_column: str, target: TextIO, log: Log) -> None:
    options = ReadOptions()
    table = table_of(Path("the reply"), rows, _descriptions(request, rows, log) if rows else [], options)
    order = ["monitoring_location_id", "time", "parameter_code", "value", "statistic_id"]
    table = replace(table, cells=table.cells.sort_values(order))
    records = measured_records([batch_of(table, options, log)], options, log)
    gauges = replace(request, stations=tuple(map(gauge_number, request.stations)))
    gauges.require_every_station(set(records["station"].unique()))
    if log.warnings:  # they offer a mapping for the reply, which is not what is written
        log.note('Some sensors differ, and nothing says where they are. "calib check" will say how to choose.')
        log.warnings.clear()
    optional = [name for name in ("censored", "layer") if (records[name] != "").any()]
    write_records([records], ["station", time_column, *_COLUMNS, *optional], target)
