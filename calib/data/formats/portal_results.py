"""What a row of the Water Quality Portal says of its result, which it may state in more than one place."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calib.data.formats.downloads import agency_unit, five_digits
from calib.data.labels import first_rows, group_codes
from calib.data.options import Log, ReadOptions
from calib.data.tables.table import squash
from calib.data.values import wqx
from calib.data.values.bases import element_of
from calib.data.values.flags import LEFT, REJECTED, RIGHT, effect_of
from calib.data.values.names import parse_name
from calib.data.values.usgs_codes import PARAMETERS
from calib.data.values.variables import VARIABLES, fraction_named


def by_row(cells: pd.DataFrame, roles: str, function: Callable[..., Any]) -> np.ndarray:
    """Give `function` of each row's cells in these roles, calling it once for each distinct row."""
    columns = [cells[role].to_numpy() for role in roles.split()]
    codes = group_codes(*columns)
    distinct = zip(*(column[first_rows(codes)] for column in columns), strict=True)
    return np.array([function(*row) for row in distinct], object)[codes]


def completed(cells: pd.DataFrame, options: ReadOptions, log: Log) -> pd.DataFrame:
    """Settle each row's variable, basis, unit, censoring, limit and flag."""
    cells = cells.assign(
        fraction=by_row(cells, "fraction", lambda text: wqx.FRACTIONS.get(squash(text), text)),
        flag=by_row(cells, "condition qualifier", lambda *pair: "; ".join(filter(None, pair))),
        has_number=by_row(cells, "value", lambda text: bool(re.search(r"\d", text))),
        written_side=by_row(cells, "value", _side_written),
        is_usgs=by_row(cells, "station code", lambda station, code: bool(code) or station.startswith("USGS-")),
    )
    cells["variable"] = by_row(cells, "variable code fraction time_basis", partial(_variable, options, log))
    cells["censored"] = by_row(cells, "written_side condition qualifier has_number is_usgs", _side)
    _note_qualifiers(cells, options, log)
    cells["words"] = cells["flag"].where(cells["has_number"].astype(bool), cells["flag"] + " " + cells["value"])
    chosen = by_row(cells, "censored words limit limit_type second_limit second_limit_type", _limit_chosen)
    for role in ("limit", "limit_unit"):
        cells[role] = np.select([chosen == 1, chosen == 2], [cells[role], cells[f"second_{role}"]], "")
    cells = cells.assign(
        basis=by_row(cells, "basis variable", _basis),
        unit=by_row(cells, "unit", agency_unit),
        limit_unit=by_row(cells, "limit_unit", agency_unit),
        value=cells["value"].where(cells["has_number"].astype(bool) | (cells["censored"] == ""), ""),
    )
    return cells.drop(columns=["has_number", "written_side", "is_usgs", "words"]).astype(object)


def _variable(options: ReadOptions, log: Log, written: str, code: str, fraction: str, time_basis: str) -> str:
    name = wqx.current_name(written)
    for spelling in (written, name, re.sub(r"(?i).*\*{3}retired\*{3}\s*use\s+", "", written)):
        if options.mapped(spelling):
            return spelling
    if five_digits(code) in PARAMETERS:
        return five_digits(code)
    if remark := wqx.remark_on(written):
        log.note(remark)
    kind = fraction_named(fraction)
    return wqx.known_name(name, fraction if kind is None else kind, time_basis)


def _basis(speciation: str, variable: str) -> str:
    """Read the basis from a speciation. A strange one, such as "as P2O5", matters only to a nutrient."""
    basis, known = speciation.casefold().removeprefix("as").strip(), VARIABLES.get(parse_name(variable).variable)
    is_nutrient = known is not None and known.element in ("N", "P", "Si")
    return basis if element_of(basis) or (is_nutrient and speciation.casefold().startswith("as ")) else ""


def _side_written(value: str) -> str:
    """Give the side that the value's own cell states, as "<0.05" and "*Present >QL" do."""
    if value[:1] in ("<", ">"):
        return LEFT if value[0] == "<" else RIGHT
    return "" if re.search(r"\d", value) else effect_of(value)


def _side(written: str, condition: str, qualifier: str, has_number: bool, is_usgs: bool) -> str:
    codes = set(wqx.qualifiers_in(qualifier)) - (wqx.ONLY_IN_WQX if is_usgs else set())
    for side in (written, effect_of(condition), effect_of(qualifier)):
        if side in (LEFT, RIGHT):
            return side
    if condition.casefold().startswith("between") or codes & wqx.BETWEEN:
        return "" if has_number else LEFT
    return LEFT if codes & wqx.BELOW else RIGHT if codes & wqx.ABOVE else ""


def _limit_chosen(side: str, words: str, *limits: str) -> int:
    """Say which of a row's limits, each a number and a type, censors it: 1, 2, or 0 for neither."""
    pairs = (limits[:2], limits[2:])
    ranks = [wqx.limit_rank(kind, side == RIGHT, words) if side and number else 0 for number, kind in pairs]
    return ranks.index(max(ranks)) + 1 if any(ranks) else 0


def _note_qualifiers(cells: pd.DataFrame, options: ReadOptions, log: Log) -> None:
    """Count the qualifiers and conditions that leave a value in doubt, and yet do not drop it."""
    rows = cells[cells["has_number"].astype(bool) | (cells["censored"] != "")]
    doubts: Counter[str] = Counter()
    estimates = 0
    for (flag, condition, qualifier, side, is_usgs), count in (
        rows[["flag", "condition", "qualifier", "censored", "is_usgs"]].value_counts(sort=False).items()
    ):
        if effect_of(flag, options.reject) == REJECTED:
            continue
        codes = wqx.qualifiers_in(qualifier)
        estimates += count * (side == RIGHT and not is_usgs and "e" in codes)
        for code in codes:
            if not (code in wqx.HARMLESS | wqx.BELOW | wqx.ABOVE or effect_of(code)):
                doubts[f"{code.upper()} ({wqx.DOUBTS[code]})" if code in wqx.DOUBTS else code.upper()] += count
        if condition and not side and squash(condition) not in ("detected", "detectedandquantified"):
            doubts[f'"{condition}"'] += count
    if doubts:
        counts = ", ".join(f"{count} {doubt}" for doubt, count in doubts.most_common())
        log.note(f'Values with these qualifiers are kept: {counts}. To drop any, list the codes under "reject".')
    if estimates:
        log.note(
            f"{estimates} values are qualified E, which WQX defines as above the calibration range, and are read as "
            "right-censored. Some organisations mean estimated by it."
        )
