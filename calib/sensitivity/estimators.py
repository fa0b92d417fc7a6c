"""Sobol indices with bootstrap intervals, for many outputs at once.

The estimators are SALib's (Saltelli's for S1 and S2, Jansen's for ST). Each is a ratio of means over the
design's rows, so all bootstrap resamples of all outputs come from matrix products.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from calib.execution.kernels import kernel

RESAMPLES = 100
CONFIDENCE = 0.95
NORMAL_QUANTILE = ndtri(0.5 + CONFIDENCE / 2)
# Variation below this share of an output's size is rounding error.
_CONSTANT = 1e-10
# So is a variance below this, whose square would underflow. One rule for summaries and maps keeps them in agreement.
_LEAST_VARIANCE = 1e-140
_BLOCK_ROWS, _TILE = 512, 64  # rows and outputs at a time, so that their terms stay in the cache


@dataclass(frozen=True)
class Indices:
    """Sobol indices and their margins, each [factor or pair, output]. A margin is half the width of the interval."""

    first: np.ndarray
    first_margin: np.ndarray
    total: np.ndarray
    total_margin: np.ndarray
    second: np.ndarray
    second_margin: np.ndarray
    is_constant: np.ndarray  # [output]; its indices are NaN


def resample_counts(rows: int, random: np.random.Generator) -> np.ndarray:
    """Draw bootstrap resamples, as how often each holds each row: [1 + resample, row]. The first is the design."""
    picks = random.integers(rows, size=(rows, RESAMPLES))
    return np.vstack([np.ones(rows), *(np.bincount(column, minlength=rows) for column in picks.T)])


@kernel
def _fill_terms(outputs: np.ndarray, centre: np.ndarray, factors: int, pairs: np.ndarray, terms: np.ndarray) -> None:
    """Fill `terms` [row, term, output] with what is averaged for the mean, the mean square, and each S1, ST and S2."""
    for row in range(len(outputs)):
        y, term = outputs[row], terms[row]
        for n in range(len(centre)):
            a, b = y[0, n] - centre[n], y[-1, n] - centre[n]
            term[0, n], term[1, n] = a + b, a * a + b * b
        for factor in range(factors):
            for n in range(len(centre)):
                change = y[1 + factor, n] - y[0, n]
                term[2 + factor, n] = change * (y[-1, n] - centre[n])
                term[2 + factors + factor, n] = change * change
        for pair, (one, other) in enumerate(pairs):
            for n in range(len(centre)):
                crossed = (y[1 + factors + one, n] - centre[n]) * (y[1 + other, n] - centre[n])
                term[2 + 2 * factors + pair, n] = crossed - (y[0, n] - centre[n]) * (y[-1, n] - centre[n])


def varies(variance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Say whether each output varies by more than rounding error."""
    return variance > np.maximum((_CONSTANT * mean) ** 2, _LEAST_VARIANCE)


def sobol_indices(outputs: np.ndarray, counts: np.ndarray, second_order: bool = False) -> Indices:
    """Estimate Sobol indices, with bootstrap intervals.

    `outputs` is [row, (A, AB..., [BA...], B), output], all finite, and `counts` is from `resample_counts`.
    """
    tiles = [slice(start, start + _TILE) for start in range(0, outputs.shape[-1], _TILE)]
    parts = [vars(_indices(outputs[..., tile], counts, second_order)).values() for tile in tiles]
    return Indices(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def _resampled_means(
    outputs: np.ndarray, centre: np.ndarray, factors: int, pairs: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Average the terms of `_fill_terms` over the rows of each resample: [resample, term, output]."""
    terms = np.empty((min(len(outputs), _BLOCK_ROWS), 2 + 2 * factors + len(pairs), len(centre)))
    # With the resamples last, the product is shared better among threads.
    sums, of_block = np.zeros((2, terms[0].size, len(counts)))
    for start in range(0, len(outputs), _BLOCK_ROWS):
        block, weights = outputs[start : start + _BLOCK_ROWS], counts[:, start : start + _BLOCK_ROWS]
        _fill_terms(block, centre, factors, pairs, terms)
        sums += np.matmul(terms[: len(block)].reshape(len(block), -1).T, weights.T, out=of_block)
    return sums.T.reshape(-1, *terms.shape[1:]) / len(outputs)


def _indices(outputs: np.ndarray, counts: np.ndarray, second_order: bool) -> Indices:
    factors = (outputs.shape[1] - 2) // (2 if second_order else 1)
    pairs = np.array(list(combinations(range(factors), 2)) if second_order else [], dtype=int).reshape(-1, 2)
    outputs = np.ascontiguousarray(outputs)
    centre = outputs.mean(axis=0).mean(axis=0)
    means = _resampled_means(outputs, centre, factors, pairs, counts)

    level, square, product, spread, paired = np.split(means, np.cumsum([1, 1, factors, factors]), axis=1)
    variance = square / 2 - (level / 2) ** 2
    is_constant = ~varies(variance[0, 0], centre)
    variance[..., is_constant] = np.nan
    one, other = pairs.T
    with np.errstate(divide="ignore", invalid="ignore"):  # a resample may miss all of a rare output's variation
        first, total = product / variance, spread / (2 * variance)
        second = paired / variance - first[:, one] - first[:, other]
        margins = [NORMAL_QUANTILE * each[1:].std(axis=0, ddof=1) for each in (first, total, second)]
    return Indices(first[0], margins[0], total[0], margins[1], second[0], margins[2], is_constant)
