"""Fetches the tables that a study declares and reads. Nothing is replaced until all of them have arrived."""

import filecmp
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.data.fetch import noaa, portal, usgs
from calib.data.fetch.request import DownloadError, Request
from calib.data.options import Log
from calib.data.reading import read_records
from calib.errors import InputError, suggest
from calib.study.files.bundled import find_study
from calib.study.files.document import Document, read_study_document
from calib.study.files.validation import validate
from calib.study.periods import simulated_days
from calib.study.schema.study import StudyFile
from calib.study.schema.tables import Files

_SERVICES = {
    "usgs-daily": usgs.download_daily,
    "usgs-continuous": usgs.download_continuous,
    "portal": portal.download_samples,
    "noaa-daily": noaa.download_weather,
}


@dataclass(frozen=True)
class Fetched:
    path: Path
    log: Log
    earlier: Path | None  # where a different file of the same name now lies


def fetch_tables(study: str | Path, folder: Path, announce: Callable[[str], None] = lambda _: None) -> list[Fetched]:
    """Download the study's tables into `folder`. A file there that differs is kept under another name."""
    document = read_study_document(find_study(study))
    spec = validate(document, StudyFile)
    requests = _requests(document, spec)
    if not requests:
        return []
    if find_spec("dataretrieval") is None:
        raise InputError("calib data fetch", 'This needs the extra "fetch".', "Run: pip install dataretrieval httpx")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".fetch-", dir=folder) as drafts:
            logs = {}
            for name, request in requests.items():
                announce(f"Fetching {name} from {spec.downloads[name].service}")
                logs[name] = _download(spec.downloads[name].service, request, Path(drafts, name))
            return [Fetched(folder / name, logs[name], _install(Path(drafts, name), folder / name)) for name in logs]
    except OSError as error:
        cause = f"The folder cannot be written ({error.strerror})."
        raise InputError(f"--data {folder}", cause, "Choose another.") from None


def _requests(document: Document, spec: StudyFile) -> dict[str, Request]:
    """Check the downloads, and make a request in whole years for each that the study reads: a base may declare more."""
    entries = (*spec.series.values(), *spec.observations.values())
    read = {name for entry in entries if isinstance(entry, Files) for name in entry.file.each}
    for name, period in spec.periods.items():
        if not 1800 <= period.start.year <= period.end.year <= 2200 or period.end < period.start:
            cause = "A period runs forward, between 1800 and 2200."
            raise InputError(document.place("periods", name), cause, "Correct the dates.")
    years = tuple(sorted({int(year) for period in spec.periods.values() for year in set(simulated_days(period).year)}))
    requests = {}
    for name, download in spec.downloads.items():
        place = document.place("downloads", name)
        if download.service == "noaa-daily" and (len(download.stations) > 1 or download.variables):
            raise InputError(place, "A weather file has one station and fixed columns.", "Give one station only.")
        if download.service.startswith("usgs"):
            if not download.variables:
                raise InputError(place, 'The key "variables" is missing.', "Add it.")
            for variable in download.variables:
                if variable not in usgs.MONITORED and not re.fullmatch(r"\d{5}", variable):
                    cause = f'"{variable}" is neither a monitored variable nor a five-digit parameter code.'
                    raise InputError(place, cause, suggest(variable, usgs.MONITORED))
        if name in read:
            requests[name] = Request(tuple(download.stations), tuple(download.variables), years)
    return requests


def _download(service: str, request: Request, draft: Path) -> Log:
    from dataretrieval.exceptions import DataRetrievalError

    log = Log()
    try:
        with draft.open("w", encoding="utf-8", newline="") as target:
            _SERVICES[service](request, target, log)
        if read_records(draft).records.empty:
            raise DownloadError("The reply holds no usable value.")
    except (DownloadError, DataRetrievalError, InputError, ValueError, KeyError) as error:
        # dataretrieval wraps the cause in advice for programmers, and ends it with the server's whole page.
        told = error.cause if isinstance(error, InputError) else str(error).rpartition("Cause: ")[2]
        cause = re.split(r"\n|<|To recover", told)[0].strip()
        remedy = "No file was changed. Check the connection and the study's downloads, and try again."
        raise DownloadError(f"{draft.name} from {service}: {cause.rstrip('.')}. {remedy}") from None
    return log


def _install(draft: Path, path: Path) -> Path | None:
    """Move the draft to `path`, and give the path of a copy of any different file that was there.

    That file may be the only copy of what a campaign was run on.
    """
    earlier = None
    if path.exists() and not filecmp.cmp(draft, path, shallow=False):
        earlier = next(p for n in count(1) if not (p := path.with_stem(f"{path.stem}.before-{n}")).exists())
        earlier.write_bytes(path.read_bytes())
    os.replace(draft, path)
    return earlier
