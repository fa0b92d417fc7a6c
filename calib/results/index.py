"""summary.json, the index of a campaign folder. A stage exists once the index names it."""

import json
from pathlib import Path
from typing import Any

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.results.names import ResultFile
from calib.results.records import StageRecord

CAMPAIGN_FORMAT = 1
PROGRAM = "estuary-calib"


def is_campaign(folder: Path) -> bool:
    """Say whether the folder has a readable summary.json that this program wrote."""
    try:
        summary = json.loads((folder / ResultFile.SUMMARY).read_text(encoding="utf-8-sig"))
        return summary["program"] == PROGRAM and isinstance(summary["format_version"], int)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def read_summary(folder: Path) -> dict[str, Any]:
    """Read the index. Refuse any other folder, and one from a later format."""
    if not is_campaign(folder):
        cause = f"This is not a campaign folder: it has no readable {ResultFile.SUMMARY} written by calib."
        raise InputError(folder, cause, 'Name a folder that "calib run" has written.')
    summary = json.loads((folder / ResultFile.SUMMARY).read_text(encoding="utf-8-sig"))
    if summary["format_version"] > CAMPAIGN_FORMAT:
        cause = f"The folder has format {summary['format_version']}; this release reads up to {CAMPAIGN_FORMAT}."
        raise InputError(folder, cause, "Upgrade estuary-calib.")
    return summary


class Index:
    def __init__(self, folder: Path, summary: dict[str, Any]) -> None:
        self.folder, self.summary = folder, summary

    @property
    def stages(self) -> dict[str, StageRecord]:
        """The finished stages, in the order in which they finished, so each comes after those that it needs."""
        return {name: StageRecord.from_json(name, stored) for name, stored in self.summary["stages"].items()}

    @property
    def converged(self) -> bool | None:
        """Whether the sampling converged, or None where nothing was sampled."""
        return self.summary["converged"]

    @property
    def recorded_warnings(self) -> list[Caution]:
        """The warnings of the whole folder, each with the topic that its stage recorded."""
        topics = dict.fromkeys(self.summary["study"].get("warnings", ()), Topic.INPUTS)
        topics |= {caution.text: caution.topic for stage in self.stages.values() for caution in stage.warnings}
        return [Caution(topics.get(text, Topic.RESULT_FILES), text) for text in self.summary["warnings"]]

    def stage_of(self, file: str) -> StageRecord | None:
        """Find the stage that wrote this file."""
        names = (name for name, stored in self.summary["stages"].items() if file in stored["files"])
        return next((StageRecord.from_json(name, self.summary["stages"][name]) for name in names), None)
