"""Forgives what a study file spells another way, where it can mean only one thing."""

from typing import Any

from calib.data.values.dates import date_readings
from calib.data.values.numbers import plain_number


def respelt(kind: str, given: Any) -> str | None:
    """Respell a value that failed validation with this `kind` of fault as the schema wants it, or give None."""
    if not isinstance(given, str):
        return None
    if kind.startswith("date"):
        days = set(date_readings(given).values())
        return days.pop().isoformat() if len(days) == 1 else None
    if kind in ("float_parsing", "int_parsing") and (number := plain_number(given)) is not None:
        return f"{number:.17g}"
    return given.strip().casefold() if kind == "literal_error" else None


def respell(data: Any, keys: list[str], kind: str, allowed_keys: list[str]) -> bool:
    """Mend the fault at `keys` in place, and say whether that could be done."""
    try:
        for key in keys[:-1]:
            data = data[int(key) if isinstance(data, list) else key]
        last: Any = int(keys[-1]) if isinstance(data, list) else keys[-1]
        given = data[last]
    except (KeyError, IndexError, TypeError, ValueError):  # a short form, which the schema has expanded
        return False
    if kind == "extra_forbidden":
        meant = last.strip().casefold().replace("-", "_").replace(" ", "_")
        if meant not in allowed_keys or meant in data:
            return False
        data[meant] = data.pop(last)
        return True
    if (value := respelt(kind, given)) in (None, given):
        return False
    data[last] = value
    return True
