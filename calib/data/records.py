"""A batch of results as tidy records, in the usual units."""

import math

import numpy as np
import pandas as pd

from calib.data.blocks import Batch
from calib.data.faults import is_wanted, set_aside
from calib.data.labels import Labels, as_labels, choose, each, first_rows, from_codes, group_codes, relabel
from calib.data.options import Log, ReadOptions
from calib.data.proposals import propose_mapping
from calib.data.tables.table import squash
from calib.data.values.meanings import NO_BASIS, NO_UNIT, Meaning, Unusable, Written, meaning_of
from calib.data.values.measurements import Results, read_results
from calib.data.values.names import LAYERS, STATISTICS, is_percent
from calib.data.values.numbers import read_numbers
from calib.data.values.times import read_times
from calib.data.values.units import converts
from calib.data.values.variables import VARIABLES
from calib.errors import InputError

_HIGH_SENTINELS = (9999, 99999, 999999)
_LAYER_LETTERS = {"s": "surface", "t": "surface", "b": "bottom"}


def records_of(batch: Batch, options: ReadOptions, log: Log) -> pd.DataFrame:
    """Turn a batch into tidy records in the usual units, and log what is dropped."""
    names = batch.text("variable")
    log.names_seen.update(names.categories)
    keep = each(names, lambda name: is_wanted(name, options))
    keep = log.drop(keep, each(names, options.ignores), "ignored by the column mapping")
    results = read_results(batch, keep, options, log)
    kinds, meanings = _meanings(batch, results, options, log)

    def meant(field: str) -> Labels:
        return from_codes(kinds, [getattr(meaning, field) for meaning in meanings])

    def stated_or_meant(field: str, stated: Labels) -> Labels:
        return choose(each(meant(field), bool), meant(field), stated)

    scale, offset = (np.array([getattr(m, field) for m in meanings], float)[kinds] for field in ("scale", "offset"))
    value = results.value * scale + offset
    keep = _drop_impossible(batch, results, value, kinds, meanings, options, log)
    layer = relabel(batch.text("layer"), lambda text: (LAYERS | _LAYER_LETTERS).get(squash(text), text.casefold()))
    statistic = relabel(batch.text("statistic"), lambda text: STATISTICS.get(squash(text), text.casefold()))
    columns = {
        "line": batch.samples.index.to_numpy(np.int32),
        "station": stated_or_meant("station", batch.text("station")),
        **{column: batch.samples[column].to_numpy() for column in ("time", "offset_hours", "is_day", "depth")},
        "variable": meant("variable"),
        "value": value,
        "unit": meant("unit"),
        "censored": results.censored,
        "upper": results.upper * scale + offset,
        "statistic": stated_or_meant("statistic", statistic),
        "layer": stated_or_meant("layer", layer),
        "fraction": meant("fraction"),
        "flag": batch.text("flag"),
        "replicate": batch.text("replicate"),
        "sensor": batch.text("sensor"),
        "conversion": from_codes(kinds, [_conversion(meaning) for meaning in meanings]),
        **_passed_through(batch, options),
    }
    return pd.DataFrame({name: column[keep] for name, column in columns.items()}, copy=False)


def _conversion(meaning: Meaning) -> str:
    """Give the scale of a value's conversion as text, or nothing if the value stands as it was written."""
    return "" if math.isclose(meaning.scale, 1) and not meaning.offset else f"{meaning.scale:.6g}"


def _passed_through(batch: Batch, options: ReadOptions) -> dict[str, np.ndarray]:
    table, columns = batch.table, {}
    if key := batch.columns.get("weight"):
        columns["weight"] = read_numbers(table, key, options.decimal).to_numpy()
    if key := batch.columns.get("end"):
        given = (table.cells[key] != "").to_numpy()
        columns["end"] = np.full(len(given), "NaT", "datetime64[s]")
        columns["end"][given] = read_times(table.rows(given), [key], options.date_order)["time"]
    return columns


def _meanings(batch: Batch, results: Results, options: ReadOptions, log: Log) -> tuple[np.ndarray, list[Meaning]]:
    """Number the kinds of row, and work out what each kind means. Unusable rows leave `results.keep`."""
    limit_unit = choose(results.from_limit, batch.text("limit_unit"), as_labels("", len(results.keep)))
    texts = [batch.text("variable"), batch.text("unit"), limit_unit, batch.text("basis"), batch.text("fraction")]
    kinds = group_codes(*texts, results.keep, results.percent_sign)
    meanings: list[Meaning] = []
    unexplained: dict[str, None] = {}
    for kind, row in enumerate(first_rows(kinds)):
        written, meaning = Written(*(column[row] for column in texts)), Meaning()
        try:
            if results.keep[row]:
                meaning = meaning_of(written, options, batch.from_agency, log)
                if results.percent_sign[row] and not is_percent(meaning.unit):
                    raise Unusable("text in place of a value", f'"{written.name}" is not a percentage.')
        except Unusable as fault:
            # With a mapping, the user has said which of a long table's variables matter.
            passed_over = options.columns and fault.reason in (NO_UNIT, NO_BASIS) and not options.mapped(written.name)
            if batch.from_agency or passed_over:
                results.keep = log.drop(results.keep, kinds == kind, fault.reason)
                unexplained[written.name] = None
            else:
                remedy = fault.remedy or 'Correct it in the file, or map the name under "columns".'
                if fault.reason in (NO_UNIT, NO_BASIS) and not batch.has("unit"):
                    remedy = propose_mapping(texts[0].categories)
                elif {"variable", "unit"} <= batch.columns.keys():
                    remedy += ' Or drop such rows with "leave_out".'
                error = InputError(batch.place(row, "unit"), fault.cause, remedy)
                results.keep = set_aside(batch, results.keep, kinds == kind, fault.reason, error, options, log)
        meanings.append(meaning)
    if unexplained:
        log.note(f"Some values have no usable unit or basis. {propose_mapping(unexplained)}")
    return kinds, meanings


def _drop_impossible(
    batch: Batch,
    results: Results,
    value: np.ndarray,
    kinds: np.ndarray,
    meanings: list[Meaning],
    options: ReadOptions,
    log: Log,
) -> np.ndarray:
    keep = results.keep
    for kind, meaning in enumerate(meanings):
        known = VARIABLES.get(meaning.variable)
        if known is None or known.unit != meaning.unit:
            continue
        rows = kinds == kind
        if converts(known.unit, "mg/L") and not batch.from_agency:
            keep = log.drop(keep, rows & np.isin(results.value, _HIGH_SENTINELS), "code for a missing value")
        impossible = keep & rows & ((value < known.low) | (value > known.high))
        if impossible.sum() > (keep & rows).sum() / 2 and not batch.from_agency:
            row = int(np.argmax(impossible))
            cause = f"Most values of {meaning.variable} are impossible, such as {value[row]:g} {known.unit}."
            error = InputError(batch.place(row), cause, 'Check the unit, or list codes for no value under "missing".')
            keep = set_aside(
                batch, keep, rows, f"most values of {meaning.variable} are impossible", error, options, log
            )
        keep = log.drop(keep, impossible, f"impossible value of {meaning.variable}")
        is_analysed = known.element not in (None, "O2") and not batch.from_agency
        if is_analysed and (keep & rows & (value < 0) & (results.side == 0)).any():
            log.warn(
                f"Some values of {meaning.variable} are negative. If they are non-detects, written as minus their "
                'limit, write them like "<0.005", or give the limit in a column "MDL".'
            )
    return keep
