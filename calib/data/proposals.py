"""A column mapping to start from. Filled in, it keeps all that the file's own names say."""

import json
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from calib.data.options import WHERE_TO_SET, ReadOptions
from calib.data.tables.table import Table, split_header, squash
from calib.data.values.bases import is_unit
from calib.data.values.clock_words import words_of
from calib.data.values.names import LAYERS, STATISTICS, Name, parse_name
from calib.data.values.numbers import MISSING
from calib.data.values.roles import TIME_ROLES, companion_of, renamed, role_of
from calib.data.values.times import is_clock, is_time
from calib.data.values.units import usual_spelling
from calib.data.values.variables import SPELLINGS, VARIABLES, fraction_named, has_fractions
from calib.errors import InputError

_MOST_NAMES = 60
_UNKNOWN, _ONE_OF_SEVERAL = "VARIABLE", "DATE_OR_IGNORE"
_OF_A_STATION = ("station", "sta", "stn", "site", "location", "loc", "locatie", "point")
_MAY_NAME_A_STATION = (
    *("sample", "sampleid", "samplename", "fieldid", "clientsampleid", "clientid", "well", "outfall", "buoy"),
    *("facility", "facilityname", "plant", "wwtp", "wwtf", "river", "creek", "stream", "lake", "waterbody"),
)
_VALUES = {"value": "", "low": "low ", "upper": "high "}
_HARMLESS_WORDS = (
    *("probe", "sensor", "sonde", "lab", "field", "conc", "concentration", "value", "result", "water", "measured"),
    *("obs", "observed", "corrected", "discrete", "calculated", "mg", "ug", "mgl", "ugl", "l", "um", "umol"),
)
_NUMBER = re.compile(r"[<>]? ?[-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")


def require_filled_in(options: ReadOptions, place: object) -> None:
    """Refuse a mapping in which the capitals of a proposal still stand."""
    for written, target in options.columns:
        if re.search(rf"\(UNIT\)|{_UNKNOWN} |{_ONE_OF_SEVERAL}", target.name):
            cause = f'The mapping of "{written}" is still "{target.name}".'
            raise InputError(place, cause, 'Fill in the capitals, or write "ignore".')


def is_empty(table: Table, key: str) -> bool:
    """Say whether a column is empty in every row of a table that has rows."""
    return not table.cells.empty and all(cell.casefold() in MISSING for cell in table.cells[key].to_numpy())


def is_coordinate(header: str) -> bool:
    """Say whether a header names a latitude or a longitude."""
    return header.casefold() in ("lat", "latitude", "lon", "long", "longitude")


def propose_mapping(names: Iterable[str]) -> str:
    """Draft a `columns` section for names of variables."""
    return _section({name: _target(name) for name in names})


def propose_for_near_misses(names: Iterable[str]) -> str:
    """Draft a `columns` section for unknown variables whose names suggest known ones. Their units are in the file."""
    targets = {name: _target(split_header(name)[0]).removesuffix(" (UNIT)") for name in names}
    return _section({name: target for name, target in targets.items() if _UNKNOWN not in target})


def propose_for_table(
    table: Table, options: ReadOptions, units: Mapping[str, str] | None = None, units_needed: bool = True
) -> str:
    """Draft a `columns` section for whatever in a table is not understood. `units` are those in a row of units."""
    roles = {key: role_of(renamed(header, options)) for key, header in table.headers.items()}
    present, targets = {role.name for key, role in roles.items() if not is_empty(table, key)}, {}
    cells = {key: [t for t in table.cells[key].iloc[:5000].unique() if t.casefold() not in MISSING] for key in roles}
    open_keys = [key for key, header in table.headers.items() if not roles[key].name and not options.mapped(header)]
    shown = {key: role_shown_by(table.headers[key], cells[key]) for key in open_keys}
    for key in open_keys:
        if shown[key] == "variable" and not set(cells[key]).isdisjoint(table.headers.values()):
            shown[key] = ""  # it only says which column of a wide table each row fills
    is_in_parts = "year" in present and not present.isdisjoint(("month", "day_of_year"))
    if any(roles[key].name in TIME_ROLES and any(map(is_time, cells[key][:20])) for key in roles) or is_in_parts:
        present.add("date")
    else:
        present.discard("date")
    for key, role in shown.items():
        rivals = [other for other in shown if shown[other] == role]
        if role and role.replace(" ", "_") not in present and (role == "date" or key == rivals[0]):
            targets[table.headers[key]] = _ONE_OF_SEVERAL if role == "date" and len(rivals) > 1 else role
    for key, role_played in roles.items():
        if role_played.name == "depth" and not (role_played.unit or "depth_unit" in present or key in (units or {})):
            targets[table.headers[key]] = "depth (UNIT)"

    numeric = [key for key in open_keys if not shown[key] and any(map(_NUMBER.fullmatch, cells[key][:200]))]
    if "variable" in {*present, *targets.values()}:
        named = [key for key in numeric if re.search("val|result|conc|waarde", table.headers[key], re.IGNORECASE)]
        if "value" not in present and len(named or numeric) == 1:
            targets[table.headers[(named or numeric)[0]]] = "value"
        targets |= {table.headers[key]: "flag" for key in open_keys if {"<", ">"} & set(cells[key])}
    elif units_needed:
        for key, role_played in roles.items():
            if role_played.name in _VALUES and not (role_played.unit or "unit" in present):
                targets[table.headers[key]] = f"{_UNKNOWN} {_VALUES[role_played.name]}(UNIT)"
        for key in numeric:
            header, companion = table.headers[key], companion_of(table.headers[key])
            is_values = not companion or companion[1] in _VALUES
            is_understood = parse_name(header).unit or parse_name(header).variable == "ph" or key in (units or {})
            if is_values and not is_understood and not (header in ("#", "column 1") or is_coordinate(header)):
                targets[header] = _target(header)
    return _section(targets)


def _section(targets: dict[str, str]) -> str:
    kept = sorted(targets, key=lambda name: _UNKNOWN in targets[name])[:_MOST_NAMES]
    lines = [f"  {json.dumps(name, ensure_ascii=False)}: {target}" for name, target in targets.items() if name in kept]
    advice = f'Put this {WHERE_TO_SET}. Check it, fill in the capitals, and write "ignore" for what is not wanted:'
    return "\n".join([advice, "columns:", *lines]) if lines else ""


def role_shown_by(header: str, cells: list[str]) -> str:
    """Guess the role of a column that is not understood, from its distinct cells. Nothing is read on this guess."""
    texts = [text for text in cells[:200] if text.casefold() not in MISSING]
    tests = {
        "date": lambda text: is_time(text) and not is_clock(text),
        "time": is_clock,
        "layer": lambda text: squash(text) in (*LAYERS, "s", "b", "middle", "mid") and len(texts) > 1,
        "fraction": lambda text: bool(fraction_named(text)),
        "statistic": lambda text: squash(text) in STATISTICS,
    }
    for role, test in tests.items():
        if texts and all(map(test, texts)):
            return role
    words = [text for text in texts if not _NUMBER.fullmatch(text)]
    if any(re.fullmatch(r"(?:\w+[ _-])?(?:blank|spike)", text, re.IGNORECASE) for text in words):
        return "sample type"
    named = [word.casefold() for word in words_of(header)]
    is_measure = {"lat", "latitude", "lon", "long", "longitude", "depth", "distance", "type", "elevation"} & set(named)
    if squash(header) in _MAY_NAME_A_STATION and words:
        return "station"
    if set(named) & set(_OF_A_STATION) and not is_measure and not split_header(header)[1]:
        return "station"
    if words and 2 * sum(parse_name(text).is_known for text in words) >= len(texts):
        return "variable"
    if "limit" in named:  # a permit's or a method's, whose unit need not be the result's
        return ""
    return "unit" if words and "/" in "".join(words) and 2 * sum(map(is_unit, words)) > len(texts) else ""


def _target(written: str) -> str:
    """Spell a name as it would be understood, with its layer, statistic, fraction, basis and end of a range."""
    stem, role = companion_of(written) or (written, "")
    name = parse_name(stem) if parse_name(stem).is_known else _guessed(stem)
    if len(stem) > 1 and usual_spelling(stem) in ("degC", "degF"):  # as YSI's meters head it
        return f"temperature ({usual_spelling(stem)})"
    variable, fraction, basis = _UNKNOWN, name.fraction, ""
    if name.is_known:
        variable = name.measured if name.measured in VARIABLES else name.variable
        fraction = fraction if has_fractions(variable) and variable == name.variable else ""
        basis = f"as {name.basis.upper()}" if name.basis not in ("", "n", "p", "c", "si") else ""
    end = {"low": "low", "upper": "high"}.get(role, "")
    unit = "" if variable == "ph" else "(UNIT)"
    return " ".join(filter(None, [name.layer, fraction, variable, basis, name.statistic, end, unit]))


def _guessed(written: str) -> Name:
    """Find a variable among a name's words. Any word that is not understood may make it another, such as "ratio"."""
    words = [squash(word) for word in words_of(written)]
    found = {
        "layer": [LAYERS[word] for word in words if word in LAYERS],
        "statistic": [STATISTICS[word] for word in words if word in STATISTICS],
        "fraction": [fraction for word in words if (fraction := fraction_named(word))],
    }
    rest = [word for word in words if not (word in (*LAYERS, *STATISTICS, *_HARMLESS_WORDS) or fraction_named(word))]
    spelling = "".join(rest)
    close = [spelling] if spelling in SPELLINGS or len(spelling) < 6 else get_close_matches(spelling, SPELLINGS, 1, 0.9)
    variable = SPELLINGS.get("".join(close), "")
    return Name(variable, **{field: values[0] for field, values in found.items() if values})
