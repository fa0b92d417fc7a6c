"""Samples from the Water Quality Portal, kept in its own columns so that the study counts what it drops."""

import warnings
from dataclasses import replace
from typing import TextIO

import pandas as pd

from calib.data.fetch.request import DownloadError, Request
from calib.data.options import Log
from calib.data.tables.text import guard_formula


def download_samples(request: Request, target: TextIO, log: Log) -> None:
    """Write the stations' samples as CSV in the WQX 3 profile.

    The legacy profile lacks what the USGS added after March 2024. The Portal does not page.
    """
    from dataretrieval import wqp

    sites = [f"USGS-{station}" if station.isdigit() else station for station in request.stations]
    replies = []
    for first, last in request.spans(len(request.years)):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # that WQX 3 is experimental
                reply, _ = wqp.get_results(
                    legacy=False,
                    dataProfile="fullPhysChem",
                    siteid=sites,
                    characteristicName=list(request.variables) or None,
                    startDateLo=f"{first:%m-%d-%Y}",
                    startDateHi=f"{last:%m-%d-%Y}",
                )
        except pd.errors.EmptyDataError:
            continue
        if "Location_Identifier" not in reply:
            raise DownloadError("The reply is not a table of results.")
        # The Portal streams its reply, so a late failure can only show as a last line of text.
        if reply["Location_Identifier"].isna().any():
            raise DownloadError("The reply breaks off before its end.")
        replies.append(reply)
    answered = {site for reply in replies for site in reply["Location_Identifier"]}
    replace(request, stations=tuple(sites)).require_every_station(answered)
    table = pd.concat(replies).map(lambda cell: guard_formula(cell) if isinstance(cell, str) else cell)
    table.to_csv(target, index=False, lineterminator="\n")
