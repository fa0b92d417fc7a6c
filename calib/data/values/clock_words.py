"""What a header or a title says of a table's clock: its time zone, and the order of its dates."""

import re
from functools import cache
from zoneinfo import available_timezones

from calib.data.values.zones import fixed_offset

_OFFSET = re.compile(r"(?<![A-Za-z])(?:UTC|GMT) ?[-+\u2212] ?\d\d?(?::?\d\d)?", re.IGNORECASE)
_BARE_OFFSET = re.compile(r"(?<![\w:])([-+]\d\d?(?::?\d\d)?)(?::00)?(?![\w:.])")
_SUMMER_AND_WINTER = re.compile(r"(?<![a-z])(AK|[AECMPN])[SD]T ?[/._] ?\1[SD]T(?![a-z])", re.IGNORECASE)
_IN_WORDS = re.compile(r"\b(atlantic|eastern|central|mountain|pacific)[ _](standard|daylight)\b", re.IGNORECASE)
_AMERICAN = {
    "N": "St_Johns", "A": "Halifax", "E": "New_York", "C": "Chicago", "M": "Denver", "P": "Los_Angeles",
    "AK": "Anchorage",
}  # fmt: skip
_EUROPEAN = {"GMT/BST": "Europe/London", "CET/CEST": "Europe/Brussels", "MEZ/MESZ": "Europe/Berlin"}
_EUROPEAN_PAIR = re.compile("|".join(pair.replace("/", " ?/ ?") for pair in _EUROPEAN), re.IGNORECASE)
# Each may or may not keep summer time, or has several meanings in the world.
_VAGUE_ZONES = ("et", "ct", "mt", "pt", "bst", "ist", "eastern", "central", "mountain", "pacific", "atlantic")
_YEAR, _MONTH, _DAY = "(?:y{1,4}|yr|year|j{4})", "(?:m{1,3}|mon|month)", "(?:d{1,2}|day)"
_DATE_PATTERNS = {
    order: re.compile(r"(?<![a-z])" + r"[-/._ ]?".join(parts) + r"(?![a-gi-su-z])", re.IGNORECASE)
    for order, parts in {
        "dmy": (_DAY, _MONTH, _YEAR),
        "mdy": (_MONTH, _DAY, _YEAR),
        "ymd": (_YEAR, _MONTH, _DAY),
    }.items()
}
_CLOCK_PATTERN = re.compile(r"(?<![a-su-z])t?hh?(?:24)?:?m[mi](?::?ss(?:\.s+)?)?(?![a-z])", re.IGNORECASE)


@cache
def _zone_names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones() if "/" in name}


def words_of(text: str) -> list[str]:
    """Split a header into words, also where only a capital parts them: "DOSurface" is "DO" and "Surface"."""
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z\d])(?=[A-Z][a-z]{2})", " ", text))


def zone_in(text: str, bare_offsets: bool = False) -> str | None:
    """Find the time zone that a text names, spelt as `time_zone` takes it. "-05:00" alone counts only on request."""
    if match := _OFFSET.search(text):
        zone = match[0].replace(" ", "").replace("\u2212", "-")
        return zone if fixed_offset(zone) is not None else None
    if match := _SUMMER_AND_WINTER.search(text):
        return f"America/{_AMERICAN[match[1].upper()]}"
    if match := _EUROPEAN_PAIR.search(text):
        return _EUROPEAN[match[0].upper().replace(" ", "")]
    if (match := re.search(r"[A-Za-z]{2,}/[A-Za-z_]{4,}", text)) and match[0].casefold() in _zone_names():
        return _zone_names()[match[0].casefold()]
    if match := _IN_WORDS.search(text):
        return f"{match[1][0]}{match[2][0]}T".upper()
    if bare_offsets and (match := _BARE_OFFSET.search(text)) and fixed_offset(match[1]) is not None:
        return match[1]
    words = [word for word in words_of(text) if word.isupper() or word.casefold() not in ("west", "wet", "met")]
    zones = {word.upper() for word in words if fixed_offset(word) is not None}
    return zones.pop() if len(zones) == 1 else None


def hints_at_a_zone(text: str) -> bool:
    """Say whether a text has a word for a time zone, even one that fixes no offset, such as "PT"."""
    return any(word.casefold() in _VAGUE_ZONES or fixed_offset(word) is not None for word in words_of(text))


def order_in(text: str) -> str | None:
    """Find the order of a date's parts in a pattern such as MM/DD/YYYY."""
    return next((order for order, pattern in _DATE_PATTERNS.items() if pattern.search(text)), None)


def without_clock_words(text: str) -> tuple[list[str], bool, bool]:
    """Give a header's words without zones and patterns, and whether it had a pattern of a date, and of a clock."""
    text, clocks = _CLOCK_PATTERN.subn(" ", text)
    has_date = order_in(text) is not None
    for pattern in (*_DATE_PATTERNS.values(), _OFFSET):
        text = pattern.sub(" ", text)
    words = [word.casefold() for word in words_of(text) if fixed_offset(word) is None]
    return (
        [word for word in words if word not in ("local", "lst", "ldt", "lt", "t", *_VAGUE_ZONES)],
        has_date,
        bool(clocks),
    )
