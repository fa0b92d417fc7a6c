"""Profiles along the estuary. Where segments lie side by side, they follow the deepest of each section."""

import pandas as pd
import xarray as xr

from calib.results.reading import Results


def main_reach(dataset: xr.Dataset) -> xr.Dataset:
    """Keep only the segments of the main reach."""
    return dataset.isel(segment=(dataset["reach"] == dataset["reach"][0]).to_numpy())


def is_wide(results: Results) -> bool:
    """Say whether any segments lie side by side."""
    return len(results.study.get("channel", ())) not in (0, results.study["segments"])


def channel_words(results: Results) -> str:
    """Give what a caption adds about a profile."""
    return ", along the deepest channel" if is_wide(results) else ""


def along_the_channel(results: Results, dataset: xr.Dataset) -> xr.Dataset:
    channel = results.study.get("channel")
    return dataset.sel(segment=channel) if channel else main_reach(dataset)


def channel_rows(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    channel = results.study.get("channel")
    return rows[rows["segment"].isin(channel)].sort_values("position", kind="stable") if channel else rows
