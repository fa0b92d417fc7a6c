"""What a header such as "Bottom DO, mg/L", "NO3-N (uM)" or "temp_degF" says."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from calib.data.tables.table import column_key, split_header, squash
from calib.data.values.bases import BASIS, element_of, is_unit, millimoles_per_litre, split_basis
from calib.data.values.units import converts, usual_spelling
from calib.data.values.usgs_codes import PARAMETERS, STATISTIC_CODES
from calib.data.values.variables import SPELLINGS, VARIABLES, fraction_named, in_fraction

LAYERS = {
    **dict.fromkeys(("surface", "top", "surf", "upper", "nearsurface"), "surface"),
    **dict.fromkeys(("bottom", "bot", "lower", "nearbottom"), "bottom"),
}
STATISTICS = {
    **dict.fromkeys(
        (
            "mean",
            "avg",
            "dailyavg",
            "monthlyaverage",
            "average",
            "dailymean",
            "dailyaverage",
            "dailyav",
            "moavg",
            "30daavg",
        ),
        "mean",
    ),
    **dict.fromkeys(("min", "minimum", "dailyminimum", "dailymin", "dailymn", "instmin"), "min"),
    **dict.fromkeys(("max", "maximum", "dailymaximum", "dailymax", "dailymx", "instmax"), "max"),
}
_BASIS_ENDING = re.compile(rf"(.+?)[\s_,(\[-]+(?:as[\s_]*({BASIS})|(n|p|si|c))[)\]]?", re.IGNORECASE)
_MOST_PARTS = 4
# As dataRetrieval saves them: X_00060_00003, X_.Bottom._00300_00003 and 00300_bottom_Mean.
_USGS_COLUMN = re.compile(r"(?:[pPxX]?_?|[xX]_(?P<sensor>.+?)_)(?P<code>\d{5})(?:_(?P<rest>.+))?")
_SERIAL_NUMBER = re.compile(
    r"^Ch: ?\d+ - |\s*[(\uff08](?:(?:LGR |SEN )?S/?N[:#][^()]*|#?\d{6,})[)\uff09]$", re.IGNORECASE
)
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z\d])(?=[A-Z][a-z]{2})|(?<=\w)(?=%)")
_MINIDOT_TEMPERATURE = "t (deg c)"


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
    text = without_serial_number(text.strip())
    if (code := _USGS_COLUMN.fullmatch(text)) and (coded := _by_parameter_code(code)):
        return coded
    if text.casefold() == _MINIDOT_TEMPERATURE:
        text = "temperature (degC)"
    if len(text) < 120 and (known := _known(text, _MOST_PARTS)):
        # To some laboratories this is all phosphorus, and to others unfiltered orthophosphate.
        is_doubtful = known.spelling == "phosphate" and known.fraction == "total"
        return replace(known, variable="total_phosphate") if is_doubtful else known
    name, unit = split_header(text)
    if unit and _is_bracketed_unit(unit):
        return Name(column_key(name + " (1)"), unit=unit)
    ending = re.fullmatch(r"(.+?)[\s_,]+([^\s_,]{3,})", text)
    if ending and (usual_spelling(ending[2]) or ("/" in ending[2] and is_unit(ending[2]))):
        return Name(column_key(ending[1]), unit=ending[2])
    return Name(re.sub(r"[\s_-]+", "_", text.casefold()))


def without_serial_number(header: str) -> str:
    """Strip what loggers add to a header, such as "(LGR S/N: 20313269)"."""
    return _SERIAL_NUMBER.sub("", header) if len(header) < 300 else header


def _by_parameter_code(match: re.Match[str]) -> Name | None:
    words = re.findall(r"[a-z]+|\d+", f"{match['sensor'] or ''} {match['rest'] or ''}".casefold())
    layers = [LAYERS[word] for word in words if word in LAYERS]
    statistics = [found for word in words if (found := STATISTICS.get(word) or STATISTIC_CODES.get(word))]
    # Anything more, such as the name of a sensor, must keep the column apart from others.
    others = [word for word in words if word not in ("00000", "00011", "inst", "sonde", "sensor", "median")]
    if match["code"] not in PARAMETERS or len(others) > len(layers[:1]) + len(statistics[:1]):
        return None
    statistic = "median" if "median" in words else "".join(statistics)
    return replace(parse_name(PARAMETERS[match["code"]]), layer="".join(layers), statistic=statistic)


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
    if match := re.fullmatch(r"(.+[a-z])([NP])", text):  # "AmmoniumN"
        yield match[1], "basis", match[2].casefold()
    name, bracket = split_header(text)
    words = [(name, bracket)] if bracket else []
    words += [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer(r"[\s_,]+", text)]
    leading = [(after, before) for before, after in words[bool(bracket) :][:2]]
    # Run together, or with R's dots: "DOSurface", "Bottom.DO".
    tight = [(text[: gap.start()], text[gap.end() :]) for gap in (*_CAPITAL.finditer(text), *re.finditer(r"\.+", text))]
    for rest, word in words + leading + tight + [(after, before) for before, after in tight]:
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
    for gap in re.finditer("-", text):
        yield text[: gap.start()], "unit?", text[gap.end() :]
    for rest, word in tight:
        if (unit := word.replace(".", "")).casefold() in (
            "%",
            "%sat",
            "mgl",
            "ugl",
            "uscm",
            "mscm",
            "degc",
            "psu",
            "ppt",
        ):
            yield rest, "unit?", unit


def _suits(unit: str, variable: str) -> bool:
    plain, known = split_basis(unit)[0], VARIABLES[variable]
    if variable.startswith("do") and is_percent(plain):
        return True
    if known.element and (millimoles_per_litre(plain) or converts(plain, "kg/day")):
        return True
    return bool(plain) and converts(plain, known.unit)
