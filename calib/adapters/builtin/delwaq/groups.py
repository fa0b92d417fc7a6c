"""Which of a coupling's columns and layers are merged, as the command's options say."""

import re
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from calib.adapters.builtin.delwaq.coupling import Coupling
from calib.data.tables.table import read_table
from calib.data.values.numbers import read_numbers
from calib.errors import InputError
from model.grid import OUTSIDE


def layer_groups(text: str | None, layers: int) -> np.ndarray:
    """Give each layer its new one, counted from 0."""
    if text is None:
        return np.arange(layers)
    counts = [layers] if text.strip().casefold() == "all" else [int(n) for n in re.findall(r"\d{1,6}", text)]
    if re.search(r"[.-]", text) or not all(counts) or sum(counts) != layers:
        remedy = f'Say how many go into each new layer, from the surface down, like "1,{layers - 1}". Or write "all".'
        raise InputError(f"--merge-layers {text}", f"This does not add up to the coupling's {layers} layers.", remedy)
    return np.repeat(np.arange(len(counts)), counts)


def column_groups(text: str | None, coupling: Coupling, is_open: np.ndarray) -> np.ndarray:
    """Give each column the number of its new segment, which is the lowest among its members.

    Only columns that are joined by faces that are `is_open` are merged, so that no dam or spit is bridged.
    """
    if text is None:
        return np.arange(coupling.columns) + 1
    block = re.fullmatch(r"\s*([1-9]\d{0,5})\s*[xX]\s*([1-9]\d{0,5})\s*", text)
    groups = _blocks(coupling, int(block[1]), int(block[2]), text) if block else _listed(coupling, text)
    is_inner = is_open & coupling.is_channel & (coupling.second != OUTSIDE)
    one, other = (cells[is_inner] // coupling.layers for cells in (coupling.first, coupling.second))
    ends = np.array([one, other], np.int32)[:, groups[one] == groups[other]]
    links = coo_array((np.ones(ends.shape[1]), tuple(ends)), (coupling.columns, coupling.columns))
    _, part = connected_components(links, directed=False)
    return np.unique(part, return_index=True)[1][part] + 1


def _blocks(coupling: Coupling, along_m: int, along_n: int, text: str) -> np.ndarray:
    if coupling.column_at is None:
        remedy = 'Name a table with the columns "segment" and "group" instead.'
        raise InputError(f"--merge-cells {text}", "Only a curvilinear grid has blocks.", remedy)
    m, n = np.nonzero(coupling.column_at > 0)
    groups = -1 - np.arange(coupling.columns)
    groups[coupling.column_at[m, n] - 1] = (m - m.min()) // along_m * (n.max() + 1) + (n - n.min()) // along_n
    return groups


def _listed(coupling: Coupling, text: str) -> np.ndarray:
    if not Path(text).is_file():
        remedy = 'Write a block like "2x2", or name a table with the columns "segment" and "group".'
        raise InputError(f"--merge-cells {text}", "This is neither a block nor a file.", remedy)
    table = read_table(Path(text), ["segment", "group"])
    segments, names = read_numbers(table, "segment"), table.cells["group"].str.normalize("NFKC").str.casefold()
    if names.empty:
        raise InputError(Path(text), "The table has no rows.", "List the segments to merge.")
    for wrong, cause in (
        (~segments.isin(range(1, coupling.columns + 1)), f"This is no number from 1 to {coupling.columns:,}."),
        (segments.duplicated(), "This segment is listed twice."),
        (names == "", "The segment has no group."),
    ):
        if wrong.any():
            raise InputError(table.place(wrong.idxmax(), "segment"), cause, "Correct the row, or remove it.")
    groups = -1 - np.arange(coupling.columns)
    groups[segments.to_numpy(int) - 1] = names.factorize()[0]
    return groups
