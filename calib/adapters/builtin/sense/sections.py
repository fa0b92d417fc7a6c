"""Whether a reach and its cross-sections could be those of a real channel."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.sense.wording import doubt, figure
from calib.data.tables.table import Table
from calib.errors import InputError
from calib.study import plausible

_UNITS = {"area": "m2", "depth": "m", "tidal_speed": "m/s", "dispersion": "m2/s"}
_CHECK_UNIT = "Check the value, and the unit in the header."
_SWAPPED = "Are area and depth swapped, or is the unit of one wrong?"
# The lines at fault, what is wrong with the first of them, and the remedy.
Fault = tuple[pd.Series, str, str]


def check_sections(
    context: CoreContext, name: str, table: Table, written: pd.DataFrame, sections: pd.DataFrame, length: float
) -> None:
    """Judge a reach of `length` metres. Its sections are by line of the `table`: as `written`, and in m and s."""
    reach = context.spec.reaches[name]
    low, high = sorted((reach.upstream, reach.downstream))
    span = np.ptp(sections["position"]) / (high - low)
    rows = sections.sort_values("position")
    # Those that the reach uses: within it, and the first beyond each end.
    rows = rows[~(rows["position"].shift(-1) <= low) & ~(rows["position"].shift(1) >= high)]
    rows = rows.assign(width=rows["area"] / rows["depth"])
    is_outdoors = length > plausible.LABORATORY_LENGTH

    for wrong, cause, remedy in _impossible(rows, is_outdoors):
        raise InputError(table.place(wrong.idxmax()), cause, remedy)
    told = pd.Series(False, rows.index)
    for wrong, cause, remedy in (*_codes(written.loc[rows.index]), *_unusual(rows, is_outdoors), *_outliers(rows)):
        if (wrong & ~told).any():  # one slip shows in several ways
            others = f" (and {wrong.sum() - 1} more)" if wrong.sum() > 1 else ""
            place = f"In {table.path.name}, line {wrong.idxmax()}{others},"
            doubt(context, ("reaches", name), f"{place} {cause[0].lower()}{cause[1:]}", remedy)
            told |= wrong
    if not told.any():
        _check_length(context, name, rows, length, span)


def _above(rows: pd.DataFrame, column: str, limit: float, verdict: str) -> Iterator[Fault]:
    if (wrong := rows[column] > limit).any():
        unit = _UNITS.get(column, "m")
        cause = f"The {column} is {figure(rows[column][wrong].iloc[0])} {unit}, and over {figure(limit)} {unit} is"
        yield wrong, f"{cause} {verdict}.", _CHECK_UNIT


def _slots(rows: pd.DataFrame, limit: float) -> Iterator[Fault]:
    if (wrong := rows["depth"] > limit * rows["width"]).any():
        area, depth, width = map(figure, rows.loc[wrong.idxmax(), ["area", "depth", "width"]])
        yield wrong, f"An area of {area} m2 and a depth of {depth} m make a channel {width} m wide.", _SWAPPED


def _impossible(rows: pd.DataFrame, is_outdoors: bool) -> Iterator[Fault]:
    yield from _above(rows, "tidal_speed", plausible.POSSIBLE_SPEED, "faster than any tide")
    if is_outdoors:
        yield from _slots(rows, plausible.POSSIBLE_DEPTH_TO_WIDTH)
    yield from _above(rows, "depth", plausible.POSSIBLE_DEPTH, "deeper than any sea")


def _unusual(rows: pd.DataFrame, is_outdoors: bool) -> Iterator[Fault]:
    least, most = plausible.USUAL_DISPERSION
    if is_outdoors:
        yield from _slots(rows, plausible.USUAL_DEPTH_TO_WIDTH)
    limits = {"tidal_speed": plausible.USUAL_SPEED, "dispersion": most}
    for column, limit in (limits | {"depth": plausible.USUAL_DEPTH, "width": plausible.USUAL_WIDTH}).items():
        yield from _above(rows, column, limit, "implausible")
    weak = rows["dispersion"].between(0, least, inclusive="neither") & (rows["tidal_speed"] >= plausible.TIDAL_SPEED)
    if is_outdoors and weak.any():
        cause = f"The dispersion is {figure(rows['dispersion'][weak].iloc[0])} m2/s, far less than a tide gives."
        yield weak, cause, _CHECK_UNIT


def _codes(written: pd.DataFrame) -> Iterator[Fault]:
    for column in _UNITS:
        nines = r"9{4,}(\.9+)?" if column == "area" else r"9{3,}(\.9+)?"  # an area may well be 999
        if (wrong := written[column].map("{:.12g}".format).map(re.compile(nines).fullmatch).notna()).any():
            cause = f"The {column} is {written[column][wrong].iloc[0]:.12g}, which looks like a code for no value."
            yield wrong, cause, "Give the value, or remove the row."


def _outliers(rows: pd.DataFrame) -> Iterator[Fault]:
    limit = np.log(plausible.UNLIKE_NEIGHBOURS)
    for column, unit in _UNITS.items():
        steps = np.diff(np.log(rows[column].where(rows[column] > 0).to_numpy()))
        is_jump, wrong = np.abs(steps) > limit, pd.Series(False, rows.index)
        wrong.iloc[1:-1] = is_jump[:-1] & is_jump[1:] & (steps[:-1] * steps[1:] < 0)
        if len(steps) > 2 and column in ("area", "depth"):  # the tide and its mixing may well die out at an end
            # An end has one neighbour, so it is held against the next two. It may be small, as an inlet is.
            gaps = np.diff(rows["position"])
            for end, inner in ((0, 1), (-1, -2)):
                beyond_trend = abs(steps[end]) - abs(steps[inner]) * max(gaps[end] / gaps[inner], 1)
                wrong.iloc[end] = beyond_trend > limit and rows[column].iloc[end] > rows[column].iloc[inner]
        if wrong.any():
            cause = f"The {column} is {figure(rows[column][wrong].iloc[0])} {unit}, which differs from the sections"
            yield wrong, f"{cause} beside it by a factor of over {plausible.UNLIKE_NEIGHBOURS:g}.", "Check the value."


def _check_length(context: CoreContext, name: str, rows: pd.DataFrame, length: float, span: float) -> None:
    keys, unit = ("reaches", name), context.spec.site.position_unit
    remedy = f'Its ends are read in site.position_unit, which is "{unit}". Check that, and the sections\' units.'
    if length > plausible.USUAL_LENGTH:
        cause = f"The reach is {figure(length / 1000)} km long, which is longer than any estuary."
        if length > plausible.POSSIBLE_LENGTH:
            raise InputError(context.place(*keys), cause, remedy)
        return doubt(context, keys, cause, remedy)
    width, depth = rows["width"].mean(), rows["depth"].mean()
    is_stubby = length < max(plausible.SHORTEST_IN_WIDTHS * width, plausible.SHORTEST_IN_DEPTHS * depth)
    # Without tide or dispersion, it may be a tank or a column.
    if is_stubby and rows[["tidal_speed", "dispersion"]].to_numpy().any():
        cause = f"The reach is only {figure(length)} m long, yet {figure(width)} m wide and {figure(depth)} m deep."
        doubt(context, keys, cause, remedy)
    elif span > plausible.MOST_SECTIONS_SPAN:
        cause = f"The reach is only {figure(length)} m long, and its sections span {figure(length * span)} m."
        doubt(context, keys, cause, remedy)
