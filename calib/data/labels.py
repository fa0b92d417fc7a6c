"""Columns of text that mostly repeats. Working on the distinct texts keeps millions of rows quick and small."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Labels: TypeAlias = pd.Categorical


def from_codes(codes: np.ndarray, texts: Sequence[str]) -> Labels:
    """Make labels from each row's index into `texts`, which may repeat."""
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(merged.astype(np.int32)[codes], pd.Index(distinct, dtype=object), validate=False)


def as_labels(cells: pd.Series | str, rows: int) -> Labels:
    """Make labels from a column, or from one text repeated `rows` times."""
    if isinstance(cells, str):
        return from_codes(np.zeros(rows, np.int8), [cells])
    return from_codes(*pd.factorize(cells.to_numpy(dtype=object)))


def relabel(labels: Labels, change: Callable[[str], str]) -> Labels:
    """Apply `change` once to each distinct text, and give the new labels."""
    return from_codes(labels.codes, [change(text) for text in labels.categories])


def each(labels: Labels, function: Callable[[str], Any], dtype: type = bool) -> np.ndarray:
    """Give `function` of each row's text, calling it once for each distinct text."""
    return np.array([function(text) for text in labels.categories], dtype)[labels.codes]


def choose(condition: np.ndarray, one: Labels, other: Labels) -> Labels:
    """Take each row's label from `one` where `condition` holds, and from `other` elsewhere."""
    codes = np.where(condition, one.codes, other.codes.astype(np.int32) + len(one.categories))
    return from_codes(codes, [*one.categories, *other.categories])


def joined(parts: Sequence[Labels]) -> Labels:
    """Concatenate labels whose texts may differ."""
    starts = np.cumsum([0, *(len(part.categories) for part in parts)], dtype=np.int32)
    codes = np.concatenate([part.codes + start for part, start in zip(parts, starts, strict=False)])
    return from_codes(codes, [text for part in parts for text in part.categories])


def group_codes(*columns: Any) -> np.ndarray:
    """Number the distinct rows of the columns, in order of first appearance."""
    codes, count = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if isinstance(column, pd.Categorical):
            own, distinct = column.codes, column.categories
        elif len(column) and np.asarray(column).dtype.kind == "f" and np.isnan(column).all():
            continue
        else:
            own, distinct = pd.factorize(column, use_na_sentinel=False)
        if count * len(distinct) > 2**60:
            codes, count = pd.factorize(codes)[0], len(codes)
        if len(distinct) > 1:
            codes, count = codes * len(distinct) + own, count * len(distinct)
    return pd.factorize(codes)[0]


def first_rows(codes: np.ndarray) -> np.ndarray:
    """Find the row in which each number from `group_codes` first appears."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
