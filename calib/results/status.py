"""Where a campaign stands, as plain data. It reads only files that are replaced whole."""

from pathlib import Path
from typing import Any

from calib.results.index import read_summary
from calib.results.locking import has_writer, read_activity

_OF_STAGES = ("seconds", "model_runs", "seed", "quick", "finished", "files")


def status_of(folder: Path) -> dict[str, Any]:
    """Say whether the campaign is running, interrupted or finished, and list its stages and warnings."""
    read_summary(folder)  # refuses any other folder
    was_writing, activity = has_writer(folder), read_activity(folder)
    # A writer may have started since the first look.
    is_running = was_writing or (activity is not None and has_writer(folder))
    activity, summary = read_activity(folder), read_summary(folder)
    return {
        "format_version": summary["format_version"],
        "study": summary["study"]["name"],
        "state": "running" if is_running else "interrupted" if activity else "finished",
        "current": activity,
        "stages": {name: {key: record[key] for key in _OF_STAGES} for name, record in summary["stages"].items()},
        **{key: summary.get(key, False) for key in ("quick", "approximate", "converged")},
        "warnings": summary["warnings"],
    }
