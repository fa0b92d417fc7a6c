"""The names of a coupling's open boundaries, and its discharges."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from calib.adapters.builtin.delwaq.description import Description, number_in
from calib.data.tables.text import read_text
from calib.errors import InputError

# D-Flow FM begins the names of its sections so.
_OPEN, _SOURCE, _LATERAL = "bnd_", "src_", "lat_"
_LARGEST_MB = 500
_AGAIN = "Write the coupling again."


def named_boundaries(path: Path, numbers: np.ndarray, layers: int) -> tuple[np.ndarray, np.ndarray]:
    """Name each of these boundary numbers from a .bnd file, and mark those that are discharges.

    The file lists those of the top layer. Each lower layer counts on from there, and laterals come after all.
    """
    lines = iter(line.strip() for line in read_text(path, _LARGEST_MB).splitlines() if line.strip())
    sections: dict[int, str] = {}
    try:
        for _ in range(int(next(lines).split()[0])):
            name = next(lines).strip("'\"")
            sections |= {abs(int(next(lines).split()[0])): name for _ in range(int(next(lines).split()[0]))}
        in_a_layer = max((n for n, name in sections.items() if not name.startswith(_LATERAL)), default=0)
        is_lateral = numbers > in_a_layer * layers
        in_the_top = np.where(is_lateral, numbers - in_a_layer * (layers - 1), (numbers - 1) % max(in_a_layer, 1) + 1)
        names = [sections[number] for number in in_the_top]
    except (StopIteration, RuntimeError, ValueError, KeyError):
        raise InputError(path, "It does not list all the boundaries of the pointers.", _AGAIN) from None
    is_discharge = np.array([name.startswith((_SOURCE, _LATERAL)) for name in names], bool)
    plain = {name: name[4:] if name.startswith((_OPEN, _SOURCE, _LATERAL)) else name for name in sections.values()}
    are_distinct = len(set(filter(None, plain.values()))) == len(plain)
    return np.array([plain[name] if are_distinct else name for name in names], object), is_discharge


def numbered_boundaries(columns: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Name the boundary of each of these columns. Those with at most one between them share one.

    `neighbours` [face, 2] are the columns that faces join.
    """
    distinct, places = np.unique(columns, return_inverse=True)
    count = max(neighbours.max(initial=0), columns.max(initial=0)) + 1
    ends = np.r_[neighbours, neighbours[:, ::-1], np.tile(distinct, (2, 1)).T].astype(np.int32)
    around = coo_array((np.ones(len(ends)), tuple(ends.T)), (count, count)).tocsr()[distinct]
    _, section = connected_components(around @ around.T, directed=False)
    return np.array([f"boundary_{n + 1}" for n in section[places]], object)


@dataclass(frozen=True)
class Discharges:
    """A discharge that is spread over the depth has an entry for each layer."""

    names: list[str]
    columns: list[int]
    layers: list[int]
    seconds: np.ndarray  # [breakpoint]
    flow: np.ndarray  # [breakpoint, entry] m3/s into the water, until the next

    def means(self, edges: np.ndarray) -> np.ndarray:
        """Give the mean flows [interval, entry] between these times. The first and the last hold on beyond."""
        if not self.names:
            return np.zeros((len(edges) - 1, 0))
        seconds = np.r_[self.seconds, self.seconds[-1] + 1.0]
        passed = np.vstack([0 * self.flow[0], np.cumsum(self.flow * np.diff(seconds)[:, None], axis=0)])
        seconds, passed = np.r_[seconds[0] - 1.0, seconds], np.vstack([-self.flow[0], passed])
        return np.diff(make_interp_spline(seconds, passed, k=1)(edges), axis=0) / np.diff(edges)[:, None]


def read_discharges(description: Description, column_at: np.ndarray | None, layers: int) -> Discharges:
    """Read the discharges of the .hyd file, with their flows from the .src file."""
    rows, place = description.block("discharges"), f"{description.path}, discharges"
    if not rows:
        return Discharges([], [], [], np.empty(0), np.empty((0, 0)))
    if column_at is None:
        description.require("grid-indices-file")
    entries = []
    for row in rows:
        n, m, layer = (int(number_in(word, place)) for word in [*row, "", ""][:3])
        is_inside = column_at is not None and 1 <= m <= len(column_at) and 1 <= n <= column_at.shape[1]
        column = int(column_at[m - 1, n - 1]) if column_at is not None and is_inside else 0
        name = row[3] if row[3:] and row[3] else f"discharge_{n}_{m}"
        if column < 1 or not 0 <= layer <= layers:
            raise InputError(place, f'"{name}" is at {n}, {m}, {layer}, where there is no water.', _AGAIN)
        entries.append((name, column - 1, layer))
    # The file has a flow for each in turn, and then layer by layer for those that are spread over the depth.
    lower = [(name, column, below) for below in range(1, layers) for name, column, layer in entries if not layer]
    entries = [(name, column, max(layer - 1, 0)) for name, column, layer in entries] + lower
    names, columns, in_layers = map(list, zip(*entries, strict=True))
    return Discharges(names, columns, in_layers, *_flows(description.require("discharges-file"), len(entries)))


def _flows(path: Path, count: int) -> tuple[np.ndarray, np.ndarray]:
    tokens = [word for line in read_text(path, _LARGEST_MB).splitlines() for word in line.partition(";")[0].split()]
    is_in_seconds = [token.casefold() for token in tokens[:1]] == ["seconds"]
    numbers = np.array([number_in(token, path) for token in tokens[is_in_seconds:]])
    # After two options come the count of flows, their numbers, the count of breakpoints and two scale factors.
    header, table = np.split(numbers, [count + 6])
    if len(header) < count + 6 or header[2] != count or not 0 < len(table) == header[-3] * (1 + 2 * count):
        raise InputError(path, f"It does not hold the {count} flows that the .hyd file's discharges need.", _AGAIN)
    table = table.reshape(-1, 1 + 2 * count)
    times = table[:, 0]
    if not is_in_seconds:  # but as DDHHMMSS
        times = times // 10**6 * 86400 + times // 10**4 % 100 * 3600 + times // 100 % 100 * 60 + times % 100
    is_kept = np.r_[np.diff(times) > 0, True]
    if (np.diff(times) < 0).any() or not np.isfinite(table).all():
        raise InputError(path, "Its times do not rise, or a flow is not a number.", _AGAIN)
    return times[is_kept], header[-2] * table[is_kept, 1::2]
