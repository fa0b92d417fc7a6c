"""Daily weather (GHCN-Daily) from the Access Data Service of NOAA's NCEI."""

import io
import time
from typing import TextIO

import pandas as pd

from calib.data.fetch.request import DownloadError, Request
from calib.data.options import Log
from calib.data.values.units import convert

ADDRESS = "https://www.ncei.noaa.gov/access/services/data/v1"
RETRY_SECONDS = (1.0, 2.0, 4.0, 8.0)
_TRANSIENT = (429, 500, 502, 503, 504)
# Column: NOAA's element, the metric unit in which it is asked for, and the column's unit.
_COLUMNS = {
    "wind_mph": ("AWND", "m/s", "mph"),
    "rain_in": ("PRCP", "mm", "in"),
    "air_max_degF": ("TMAX", "degC", "degF"),
    "air_min_degF": ("TMIN", "degC", "degF"),
}


def download_weather(request: Request, target: TextIO, log: Log) -> None:
    """Write one station's daily wind, rain and air temperature as CSV, without values that failed NOAA's checks."""
    query = {
        "dataset": "daily-summaries",
        "stations": request.stations[0],
        "dataTypes": ",".join(element for element, _, _ in _COLUMNS.values()),
        "units": "metric",  # without this, values come in tenths
        "includeAttributes": "true",
        "format": "csv",
    }
    replies = [_get(query | {"startDate": str(first), "endDate": str(last)}) for first, last in request.spans(10)]
    tables = [pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False) for text in replies if text.strip()]
    if any("DATE" not in table for table in tables):
        raise DownloadError("The reply is not a table of daily weather.")
    request.require_every_station({request.stations[0] for table in tables if len(table)})
    days = pd.concat(tables, ignore_index=True).fillna("")

    weather = pd.DataFrame({"date": pd.to_datetime(days["DATE"], format="%Y-%m-%d")})
    blank = pd.Series("", days.index)
    for column, (element, metric, unit) in _COLUMNS.items():
        values = pd.to_numeric(days.get(element, blank).str.strip())
        # The attributes are the measurement, quality and source flags. Any quality flag is a failed check.
        failed = days.get(f"{element}_ATTRIBUTES", blank).str.match(r"[^,]*,\s*[A-Z]").to_numpy()
        log.drop(values.notna().to_numpy(), failed, "failed NOAA's quality checks")
        weather[column] = convert(values.mask(failed), metric, unit, ADDRESS).round(2)
    weather.sort_values("date").to_csv(target, index=False, lineterminator="\n")


def _get(query: dict[str, str]) -> str:
    import httpx

    for pause in (*RETRY_SECONDS, None):
        try:
            reply = httpx.get(ADDRESS, params=query, timeout=120, follow_redirects=True)
        except httpx.HTTPError as error:
            failure = f"The service cannot be reached, or its reply breaks off ({error or type(error).__name__})."
        else:
            if reply.is_success:
                return reply.text
            failure = f"The service answers HTTP {reply.status_code} {reply.reason_phrase}."
            if reply.status_code not in _TRANSIENT:
                break
        if pause is not None:
            time.sleep(pause)
    raise DownloadError(failure)
