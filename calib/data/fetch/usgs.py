"""Daily and continuous values from the USGS Water Data API. dataretrieval does the paging and the retries."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TextIO

from calib.data.fetch.request import Request
from calib.data.formats.usgs_json import Row, batch_of, feature_row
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

    rows: list[Row] = []
    for first, last in request.spans(len(request.years)):
        reply, _ = waterdata.get_daily(**_query(request), time=f"{first}/{last}", skip_geometry=True)
        rows += filter(None, map(feature_row, reply.to_dict("records")))
    _write(request, rows, "date", target, log)


def download_continuous(request: Request, target: TextIO, log: Log) -> None:
    """Write the gauges' continuous values as tidy CSV."""
    from dataretrieval import waterdata

    rows: list[Row] = []
    for first, last in request.spans(_CONTINUOUS_YEARS):
        # The service counts in UTC, where an American year ends on 1 January.
        end = date(last.year + 1, 1, 1)
        hour = "00:00:00" if end.year in request.years else "12:00:00"
        reply, _ = waterdata.get_continuous(**_query(request), time=f"{first}T00:00:00Z/{end}T{hour}Z")
        rows += filter(None, map(feature_row, reply.to_dict("records")))
    _write(request, rows, "time", target, log)


def _query(request: Request) -> dict:
    return {
        "monitoring_location_id": [f"USGS-{gauge_number(station)}" for station in request.stations],
        "parameter_code": [MONITORED.get(variable, variable) for variable in request.variables],
        "convert_type": False,  # the reader wants the service's own text
    }


def _write(request: Request, rows: list[Row], time_column: str, target: TextIO, log: Log) -> None:
    options = ReadOptions()
    records = measured_records([batch_of(Path("the reply"), sorted(rows), options)], options, log)
    gauges = replace(request, stations=tuple(map(gauge_number, request.stations)))
    gauges.require_every_station(set(records["station"].unique()))
    censored = ["censored"] if (records["censored"] != "").any() else []
    write_records([records], ["station", time_column, *_COLUMNS, *censored], target)
