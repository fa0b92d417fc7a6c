"""A column mapping to start from, for names that could not be read."""

import json
from collections.abc import Iterable
from difflib import get_close_matches

from calib.data.options import WHERE_TO_SET
from calib.data.tables.table import squash
from calib.data.values.names import parse_name
from calib.data.values.variables import SPELLINGS

_MOST_NAMES = 30


def _target(written: str) -> str:
    name = parse_name(written)
    words = [squash(word) for word in written.replace("_", " ").replace("-", " ").split()]
    close = [word for word in words if word in SPELLINGS] or get_close_matches(squash(written), SPELLINGS, 1, 0.7)
    variable = name.variable if name.is_known else SPELLINGS[close[0]] if close else "VARIABLE"
    return f"{variable} (UNIT)"


def propose_mapping(names: Iterable[str], roles: dict[str, str] | None = None) -> str:
    """Draft a `columns` section for the user to complete. `roles` are guesses at the columns that hold no values."""
    targets = (roles or {}) | {name: _target(name) for name in list(names)[:_MOST_NAMES]}
    lines = [f"  {json.dumps(name, ensure_ascii=False)}: {target}" for name, target in targets.items()]
    advice = f'Put this {WHERE_TO_SET}. Check it, fill in the capitals, and write "ignore" for what is not wanted:'
    return "\n".join([advice, "columns:", *lines])
