"""The text of a unit, such as "mg.L-1" or "cubic feet per second", as every unit that it could mean."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from unicodedata import normalize

from calib.data.values.unit_senses import Term, senses_of
from calib.data.values.unit_words import NEVER_ALONE, ONE, SENSES, WORDS, Unit

_MOST_CHARACTERS, _MOST_WORDS = 80, 8
_DEGREES = ("", "deg", "deg.", "degree", "degrees", "°", "o", "ø", "*", "?", "\ufffd")  # the sign is often mangled
# Whole units that are not products of words, without their spaces and in lower case.
_WHOLE = {
    **{sign + name: "degC" for sign in _DEGREES for name in ("c", "c.", "celsius", "centigrade")},
    **{sign + name: "degF" for sign in _DEGREES for name in ("f", "f.", "fahrenheit")},
    **{sign + name: "K" for sign in _DEGREES[1:6] for name in ("k", "kelvin")},
    **dict.fromkeys(("ppt", "ppth", "psu", "pss", "pss-78", "pss78", "‰", "0/00", "o/oo", "1e-3", "0.001"), "ppt"),
    **dict.fromkeys(
        ("°/°°", "partsperthousand", "practicalsalinityunits", "practicalsalinityscale", "permil", "permille"), "ppt"
    ),
    **dict.fromkeys(("mg/l", "mgl", "mgl-1", "ppm", "partspermillion"), "mg/L"),
    **dict.fromkeys(("ug/l", "ugl", "ugl-1", "ppb", "partsperbillion"), "ug/L"),
    **dict.fromkeys(("us/cm", "uscm", "uscm-1", "umho/cm", "umhos/cm"), "uS/cm"),
    **dict.fromkeys(("ms/cm", "mscm", "mscm-1", "mmho/cm", "mmhos/cm"), "mS/cm"),
    **{
        share + of + saturation: "saturation_percent"
        for share in ("%", "pct", "percent")
        for of in ("", "of", "air", "ofair")
        for saturation in ("sat", "sat.", "satn", "saturatn", "saturation")
    },
    **dict.fromkeys(("su", "s.u.", "stdunits", "standardunits", "ph", "phunits", "", "1", "-"), "dimensionless"),
    **dict.fromkeys(("cms", "m3s", "cumecs"), "m3/s"),
    **dict.fromkeys(("ly/day", "ly/d"), "langley/day"),
    **{word: word for word in ("mgd", "gpm", "mld", "kcfs", "mph", "m", "ft", "km")},
    **{"cfs": "ft3/s", "ms/m": "mS/m", "s/m": "S/m", "ms-1": "m/s", "cms-1": "cm/s", "umoll-1": "umol/L"},
    **{"ntu": "NTU", "fnu": "FNU", "pct": "%", "mi": "mile"},
}
_SIGNS = str.maketrans({"μ": "u", "\u039c": "u", "\u2212": "-", "\u2013": "-", "·": ".", "⋅": ".", "_": " "})
_AT_25 = re.compile(r"(?<=m)\s*(?:@|at)\s*25\s*(?:°|deg\w*\.?)?\s*(?:c|celsius)?$|(?<=meter) at 25 .*", re.IGNORECASE)
# Concentrations are held as the element, so naming the element changes nothing.
_ELEMENT = re.compile(
    r"\s+as\s+(N|P|C|Si|O2)$|(?:(?<=g)(?<!deg)|(?<=\blb)|(?<=\blbs)|(?<=\bt)|(?<=mol))[ -]?(N|P|C|Si|O2)(?=\s*/|[ .])",
    re.IGNORECASE,
)
_TEMPERATURE = re.compile(r"(?:°|\bdeg(?:rees?)? ?)(?:([cfk])\b|(c)elsius)", re.IGNORECASE)
_PAIR = re.compile(r"(?=\b([a-z]+)\.?[ -]([a-z]+)(?![a-z]))", re.IGNORECASE)
_TOKEN = re.compile(
    r"(?P<joint>\s+\*\s+|\s*/\s*|\s*\bper\s+|\s*[*.]\s*|\s+|-|)"
    r"(?:(?P<open>\(\s*)|(?P<close>\))|(?P<number>10(?:\^|\*\*)\d|1e\d|10*(?!\d))"
    r"|(?:(?P<shape>square|sq|cubic|cu)\.?\s+)?(?P<word>[a-z%°]+))"
    r"(?:(?:\s*(?:\^|\*\*)\s*[({]?(?P<power>[-+]?\d)(?:(?<=[({]\d)[)}]|(?<=[({]-\d)[)}])?"
    r"|(?P<glued>-[1-4]|[2-4]))(?!\d)|\s+(?P<after>squared|cubed))?",
    re.IGNORECASE,
)
_POWERS = {"square": 2, "sq": 2, "squared": 2, "cubic": 3, "cu": 3, "cubed": 3}


@dataclass(frozen=True)
class Reading:
    unit: Unit
    words: tuple[tuple[str, str, int], ...]  # each word as written, an unmistakable spelling of it, and its power


def _tidied(text: str) -> str:
    """Put a unit's signs in plain characters, without the stars of WQX's retired codes or a reference temperature."""
    text = re.sub("[º˚]", "°", re.sub("Â(?=[µ°²³])", "", text))  # Â is what UTF-8 leaves when read as Latin-1
    text = re.sub(r"(?i)\(?\bI(?:TS|PTS)-?(?:90|68)\)?,?", "", text)  # the scales differ by 0.01 degC
    return _AT_25.sub("", normalize("NFKC", text).translate(_SIGNS).strip().rstrip("*^"))


def whole_spelling(text: str) -> str | None:
    """Give the usual spelling of a unit that the field writes its own way, or None."""
    if len(text) > _MOST_CHARACTERS:
        return None
    return _WHOLE.get("".join(_tidied(text).lower().split()))


def element_in(text: str) -> str:
    """Give the element that a unit names, as "o2" for "g O2/m2/day", or nothing."""
    match = _ELEMENT.search(_tidied(text))
    return (match[1] or match[2]).lower() if match else ""


@lru_cache(maxsize=4096)
def readings_of(text: str) -> tuple[Reading, ...]:
    """Give every unit that a text could mean. There are none if it is no unit."""
    if len(text) > _MOST_CHARACTERS:
        return ()
    text = _ELEMENT.sub("", _tidied(text))
    text = re.sub(r"(?i)^in (?!per |hg$)(?=[a-z%°]+(?![-^*a-z]))", "", text)  # "in mg/L" has no inches in it
    text = _TEMPERATURE.sub(r"deg\1\2", (whole_spelling(text) or text).replace("_", " "))
    text = _joined(re.sub(r"(?i)(?<=[a-z]{2})\.(?=/|$)", "", text))  # "ft./sec."
    if text.lower() in NEVER_ALONE:
        return ()
    readings = [reading for terms in _arrangements(text) for reading in _readings(terms)]
    if text.lower() in ("g/kg", "g kg-1", "g.kg-1"):
        readings += readings_of("ppt")
    return tuple(readings)


def _joined(text: str) -> str:
    """Close up the words of two parts, such as "short ton", "acre-feet" and "mm Hg"."""
    for match in reversed(list(_PAIR.finditer(text))):
        # "m s" and "m in" are products, though "ms" and "min" are words.
        if len(match[1]) > 1 and len(match[2]) > 1 and (match[1] + match[2]).lower() in WORDS:
            text = text[: match.end(1)] + text[match.start(2) :]
    return text


def _arrangements(text: str) -> list[list[Term]]:
    """Split a text into words and their powers. "g/m2 d" has two arrangements, since the day may be above or below."""
    tokens, position = [], 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            return []
        tokens.append(token)
        position = token.end()
    words = [token for token in tokens if token["word"]]
    if not 0 < len(words) <= _MOST_WORDS or tokens[0]["joint"].strip().lower() not in ("", "/", "per"):
        return []
    if len(tokens) == 1 and (words[0]["glued"] or "-")[0] != "-":  # "ft2" is an area, but "S2" is a station
        unit = WORDS.get(words[0]["word"].lower().replace("mm", "m"), ONE)
        if unit.kind != WORDS["m"].kind:
            return []
    if any(token["number"] for token in tokens) and not re.search(r"(?i)/|\^|\de\d| per ", text):  # "10 m" is a depth
        return []
    found = [_terms(tokens, stays_below) for stays_below in (False, True)]
    return [terms for terms in found[: 1 if found[0] == found[1] else 2] if terms]


def _terms(tokens: list[re.Match[str]], stays_below: bool) -> list[Term]:
    groups: list[tuple[int, list[Term]]] = [(1, [])]  # the open brackets, each with its sign
    sign = 1
    for token in tokens:
        joint = token["joint"]
        if joint.strip().lower() in ("/", "per"):
            sign = -1
        elif not token["close"] and not (stays_below and not re.fullmatch(r"\s+\*\s+", joint)):
            sign = 1
        power = int(token["power"] or token["glued"] or 1)
        power *= math.prod(_POWERS[word.lower()] for word in (token["shape"], token["after"]) if word)
        if token["open"]:
            groups.append((sign, []))
            sign = 1
        elif token["close"]:
            if len(groups) == 1:
                return []
            sign, inner = groups.pop()
            groups[-1][1].extend((word, n * sign * power) for word, n in inner)
        else:
            groups[-1][1].append((token["word"] or token["number"], sign * power))
            if token["number"] and sign < 0:  # "per 100 mL" is one divisor
                stays_below = True
    return groups[0][1] if len(groups) == 1 and all(0 < abs(n) < 10 for _, n in groups[0][1]) else []


def _readings(terms: list[Term]) -> list[Reading]:
    numbers = [float(re.sub(r"^10(\^|\*\*)", "1e", word)) ** n for word, n in terms if word[0].isdigit()]
    terms = [term for term in terms if not term[0][0].isdigit()]
    if any(word.lower() not in WORDS and word.lower() not in SENSES for word, _ in terms):
        return []
    readings = []
    for senses in product(*(senses_of(term, terms[:at] + terms[at + 1 :]) for at, term in enumerate(terms))):
        unit = Unit(math.prod(numbers))
        for sense, (_, power) in zip(senses, terms, strict=True):
            unit = unit * WORDS[sense.lower().replace(" ", "")] ** power
        readings.append(Reading(unit, tuple((word, s, n) for s, (word, n) in zip(senses, terms, strict=True))))
    return readings
