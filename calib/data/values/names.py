"""What a header such as "Bottom DO, mg/L", "NO3-N (uM)" or "temp_degF" says."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from calib.data.tables.table import column_key, split_header, squash
from calib.data.values.bases import BASIS, element_of, is_unit, millimoles_per_litre, split_basis
from calib.data.values.units import converts, usual_spelling
from calib.data.values.usgs_codes import PARAMETERS
from calib.data.values.variables import SPELLINGS, VARIABLES, fraction_named, in_fraction

LAYERS = {
    **dict.fromkeys(("surface", "top", "surf", "upper", "nearsurface"), "surface"),
    **dict.fromkeys(("bottom", "bot", "lower", "nearbottom"), "bottom"),
}
STATISTICS = {
    **dict.fromkeys(("mean", "avg", "average", "dailymean"), "mean"),
    **dict.fromkeys(("min", "minimum", "dailyminimum"), "min"),
    **dict.fromkeys(("max", "maximum", "dailymaximum"), "max"),
}
_BASIS_ENDING = re.compile(rf"(.+?)[\s_,(-]+(?:as[\s_]*({BASIS})|(n|p|si|c))\)?", re.IGNORECASE)
_MOST_PARTS = 4


@dataclass(frozen=True)
class Name:
    variable: str
    spelling: str = ""  # of the variable alone, squashed
    unit: str = ""
    basis: str = ""
    fraction: str = ""
    statistic: str = ""
    layer: str = ""

    @property
    def is_known(self) -> bool:
        return self.variable in VARIABLES

    @property
    def measured(self) -> str:
        """The variable, with its fraction taken into account."""
        return in_fraction(self.variable, self.fraction) if self.is_known else self.variable

    def covers(self, other: "Name") -> bool:
        """Say whether this name includes another: "DO" covers "Bottom DO (mg/L)", and "Surface DO" does not."""
        is_alike = self.layer in ("", other.layer) and self.statistic in ("", other.statistic)
        return is_alike and self.measured == other.measured


@lru_cache(maxsize=4096)
def parse_name(text: str) -> Name:
    """Split a header or a variable's name into its variable, unit, basis, fraction, statistic and layer.

    An unknown variable keeps its own name, and a unit if that is plain to see.
    """
    text = text.strip()
    if code := re.fullmatch(r"[pPxX]?_?(\d{5})", text):
        text = PARAMETERS.get(code[1], text)
    if len(text) < 120 and (known := _known(text, _MOST_PARTS)):
        return known
    name, unit = split_header(text)
    if unit and _is_bracketed_unit(unit):
        return Name(column_key(name + " (1)"), unit=unit)
    ending = re.fullmatch(r"(.+?)[\s_,]+([^\s_,]{3,})", text)
    if ending and (usual_spelling(ending[2]) or ("/" in ending[2] and is_unit(ending[2]))):
        return Name(column_key(ending[1]), unit=ending[2])
    return Name(re.sub(r"[\s_-]+", "_", text.casefold()))


def is_percent(unit: str) -> bool:
    """Say whether the unit is a percentage, plain or of saturation."""
    return (usual_spelling(unit) or unit.casefold()) in ("%", "percent", "saturation_percent")


def _is_bracketed_unit(text: str) -> bool:
    return "/" in text or is_unit(text)


def _known(text: str, parts: int) -> Name | None:
    if (spelling := squash(text)) in SPELLINGS and split_header(text)[1] not in ("C", "N", "P"):
        return Name(SPELLINGS[spelling], spelling, basis="sio2" if spelling == "sio2" else "")
    for rest, field, value in _peelings(text) if parts else ():
        inner = _known(rest, parts - 1)
        if inner is None or getattr(inner, field.removesuffix("?")):
            continue
        if field == "basis" and element_of(value) != VARIABLES[inner.variable].element:
            continue
        if field == "unit?" and not _suits(value, inner.variable):
            continue
        return replace(inner, **{field.removesuffix("?"): value})
    return None


def _peelings(text: str) -> Iterator[tuple[str, str, str]]:
    """Yield each way to take a part off: what is left, the part's field, its value. "unit?" must suit the variable."""
    if match := _BASIS_ENDING.fullmatch(text):
        yield match[1], "basis", (match[2] or match[3]).casefold()
    name, bracket = split_header(text)
    words = [(name, bracket)] if bracket else []
    words += [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer(r"[\s_,]+", text)]
    leading = [(after, before) for before, after in words[bool(bracket) :][:2]]
    for rest, word in words + leading:
        key = squash(word)
        for field, value in (("layer", LAYERS.get(key)), ("statistic", STATISTICS.get(key))):
            if value:
                yield rest, field, value
        if fraction := fraction_named(word):
            yield rest, "fraction", fraction
    if bracket and _is_bracketed_unit(bracket):
        yield name, "unit", bracket
    for rest, word in words[bool(bracket) :]:
        yield rest, "unit?", word if usual_spelling(word) else word.replace("_", "/")


def _suits(unit: str, variable: str) -> bool:
    plain, known = split_basis(unit)[0], VARIABLES[variable]
    if variable.startswith("do") and is_percent(plain):
        return True
    if known.element and (millimoles_per_litre(plain) or converts(plain, "kg/day")):
        return True
    return bool(plain) and converts(plain, known.unit)
