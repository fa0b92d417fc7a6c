"""A study's description in words, for `calib check` and the report alike. `about` is `study` in summary.json."""

from typing import Any

from calib.results.records import capabilities_in


def extent_words(about: dict[str, Any]) -> str:
    """Say where the model gives values, as in "on 93 segments"."""
    if not capabilities_in(about).between_stations:
        return f"at {len(about['stations'])} stations"
    layers = about.get("layers", 1)
    return f"on {about['segments']} segments" + (f" in up to {layers} layers" if layers > 1 else "")


def assumptions(about: dict[str, Any]) -> list[tuple[str, str]]:
    """List what is assumed, by topic, with the assumed constants last."""
    rows = list(about["assumed"].items())
    if constants := ", ".join(f"{name} = {value:g}" for name, value in about["assumed_constants"].items()):
        rows.append(("constants", constants))
    return rows
