"""Brings the index of a folder from an earlier release up to date, so that an upgrade does not pass for an edit."""

from dataclasses import replace
from typing import Any

from calib.campaign.dependencies import input_parts
from calib.study.study import Study

_EQUATIONS = "the equations from "


def migrate(summary: dict[str, Any], study: Study) -> None:
    """In place. With built-in kinetics, the first release listed a hash of its generated code among the inputs."""
    recorded = summary.get("input_hashes", {})
    generated = [name for name in recorded if name.startswith(_EQUATIONS)]
    # A user's equations may really have changed, and generated code cannot be compared between releases.
    has_own_equations = any(name.startswith(_EQUATIONS) for name in study.hashes)
    if not generated or has_own_equations or recorded.keys() - generated != study.hashes.keys():
        return
    before, now = (input_parts(each)["model"] for each in (replace(study, hashes=recorded | study.hashes), study))
    for record in summary["stages"].values():
        if record.get("uses", {}).get("model") == before:
            record["uses"]["model"] = now
