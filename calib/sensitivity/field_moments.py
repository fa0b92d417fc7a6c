"""Sobol indices of whole fields from running sums, so that no run of a field has to be kept.

The estimators are those of `estimators`. Each is a ratio of means over the design's rows, so its standard error
follows from the covariances of their terms (the delta method). A bootstrap estimates the same thing.
"""

from dataclasses import dataclass

import numpy as np

from calib.execution.kernels import kernel
from calib.sensitivity.estimators import NORMAL_QUANTILE, Indices, varies

# With a and b the outputs of a row's runs A and B, and d that of a run AB less a, these are summed.
# For all factors: a, level = a + b, square = a^2 + b^2, and the products of the last two.
A, LEVEL, SQUARE, LEVEL_LEVEL, LEVEL_SQUARE, SQUARE_SQUARE = range(6)
# For each factor: d, d b and d^2, each also times level and times square; then three more products.
D, DB, DD, DB_D, DB_DB, DD_DD = 0, 3, 6, 9, 10, 11
_SUMS = 12
_TILE = 64  # outputs at a time. Constant offsets let the compiler vectorise.


@kernel
def _add(outputs: np.ndarray, rows: np.ndarray, origin: np.ndarray, sums: np.ndarray, first: int) -> None:
    given = np.zeros(5 * _TILE)  # b, level, square, a, d
    for tile in range(sums.shape[0]):
        start, stop = first + tile * _TILE, first + (tile + 1) * _TILE
        centre, shared = origin[tile * _TILE : (tile + 1) * _TILE], sums[tile, 0]
        for row in rows:
            of_a, of_b = outputs[row, 0, start:stop], outputs[row, -1, start:stop]
            for n in range(len(centre)):
                given[3 * _TILE + n], given[n] = of_a[n] - centre[n], of_b[n] - centre[n]
            for n in range(_TILE):
                a, b = given[3 * _TILE + n], given[n]
                level, square = a + b, a * a + b * b
                given[_TILE + n], given[2 * _TILE + n] = level, square
                shared[A * _TILE + n] += a
                shared[LEVEL * _TILE + n] += level
                shared[SQUARE * _TILE + n] += square
                shared[LEVEL_LEVEL * _TILE + n] += level * level
                shared[LEVEL_SQUARE * _TILE + n] += level * square
                shared[SQUARE_SQUARE * _TILE + n] += square * square
            for factor in range(1, sums.shape[1]):
                of_ab, own = outputs[row, factor, start:stop], sums[tile, factor]
                for n in range(len(centre)):
                    given[4 * _TILE + n] = of_ab[n] - of_a[n]
                for n in range(_TILE):
                    b, level, square, d = given[n], given[_TILE + n], given[2 * _TILE + n], given[4 * _TILE + n]
                    db, dd = d * b, d * d
                    own[D * _TILE + n] += d
                    own[(D + 1) * _TILE + n] += d * level
                    own[(D + 2) * _TILE + n] += d * square
                    own[DB * _TILE + n] += db
                    own[(DB + 1) * _TILE + n] += db * level
                    own[(DB + 2) * _TILE + n] += db * square
                    own[DD * _TILE + n] += dd
                    own[(DD + 1) * _TILE + n] += dd * level
                    own[(DD + 2) * _TILE + n] += dd * square
                    own[DB_D * _TILE + n] += db * d
                    own[DB_DB * _TILE + n] += db * db
                    own[DD_DD * _TILE + n] += dd * dd


@dataclass
class FieldMoments:
    rows: int
    origin: np.ndarray  # [output] the first run's. Differences from it keep their digits in fourth powers.
    sums: np.ndarray  # [tile, (all factors, each factor...), sum x output in the tile]

    @classmethod
    def empty(cls, factors: int, outputs: int) -> "FieldMoments":
        return cls(0, np.zeros(outputs), np.zeros((-(-outputs // _TILE), 1 + factors, _SUMS * _TILE)))

    def add(self, outputs: np.ndarray, rows: np.ndarray) -> None:
        """Add these `rows` of [row, (A, AB..., B), output] to the sums. The last outputs are the field's."""
        first = outputs.shape[-1] - len(self.origin)
        if len(rows) and not self.rows:
            self.origin[:] = outputs[rows[0], 0, first:]
        _add(outputs, rows, self.origin, self.sums, first)
        self.rows += len(rows)

    def indices(self) -> Indices:
        """Estimate the first-order and total indices from the sums, with margins by the delta method."""
        tiles, groups, _ = self.sums.shape
        means = self.sums.reshape(tiles, groups, _SUMS, _TILE).transpose(2, 1, 0, 3).reshape(_SUMS, groups, -1)
        means = means[..., : len(self.origin)] / self.rows
        shared, own = means[:, 0], means[:, 1:]
        # SALib centres on the mean of all runs, and takes the variance of runs A and B.
        centre = (shared[LEVEL] + np.sum(shared[A] + own[D], axis=0)) / (groups + 1)
        middle = shared[LEVEL] / 2
        variance = shared[SQUARE] / 2 - middle**2
        is_constant = ~varies(variance, self.origin + middle)
        variance[is_constant] = np.nan

        # A row moves the variance in proportion to its w = square / 2 - middle x level.
        w = shared[SQUARE] / 2 - middle * shared[LEVEL]
        ww = shared[SQUARE_SQUARE] / 4 - middle * shared[LEVEL_SQUARE] + middle**2 * shared[LEVEL_LEVEL]

        def with_margin(term: np.ndarray, squared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """Give an index and its margin.

            `term` holds the means of the numerator's term alone, times level and times square. `squared` is the mean of
            its own square.
            """
            index, with_w = term[0] / variance, term[2] / 2 - middle * term[1]
            spread = squared - term[0] ** 2 - 2 * index * (with_w - term[0] * w) + index**2 * (ww - w**2)
            return index, NORMAL_QUANTILE * np.sqrt(np.maximum(spread, 0) / (self.rows - 1)) / variance

        first = with_margin(
            own[DB : DB + 3] - centre * own[D : D + 3], own[DB_DB] - 2 * centre * own[DB_D] + centre**2 * own[DD]
        )
        total = with_margin(own[DD : DD + 3] / 2, own[DD_DD] / 4)
        no_pairs = np.empty((0, len(centre)))
        return Indices(*first, *total, no_pairs, no_pairs, is_constant)
