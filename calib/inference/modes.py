"""Modes of a batched log density over z-scores, and the curvature around one."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

LogDensity = Callable[[np.ndarray], np.ndarray]

# Bounds keep a search's first steps sane. One that ends on a bound goes on with that bound twice as far out.
_FIRST_REACH, _WIDENINGS = 7.0, 14
_GRADIENT_STEP = 1e-7
_CURVATURE_STEP = 3e-3


@dataclass(frozen=True)
class Mode:
    z_scores: np.ndarray
    log_density: float
    settled: bool  # the search stopped by itself, not for want of iterations


def finite_differences(
    function: LogDensity, z_scores: np.ndarray, step: float, central: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Give the function's value, and its derivatives [z-score, ...] by forward or central differences.

    Where a run fails, the difference on its other side is used.
    """
    nudges = step * np.eye(len(z_scores))
    moves = [nudges, -nudges] if central else [nudges]
    values = function(z_scores + np.vstack([np.zeros(len(z_scores)), *moves]))
    here, ahead, behind = values[0], values[1 : len(z_scores) + 1], values[len(z_scores) + 1 :]
    with np.errstate(invalid="ignore"):
        forward = (ahead - here) / step
        if not central and (np.isfinite(forward).all() or not np.isfinite(here).all()):
            return here, forward
        backward = (here - (behind if central else function(z_scores - nudges))) / step
        one_sided = np.where(np.isfinite(forward), forward, backward)
        return here, np.where(np.isfinite(forward + backward), (forward + backward) / 2, one_sided)


def find_mode(log_density: LogDensity, start: np.ndarray, iterations: int, coarse_step: float = 0.0) -> Mode:
    """Maximise the log density from `start` by L-BFGS-B, with gradients by finite differences.

    A `coarse_step`, for a model with rough outputs, makes them central differences of that size.
    """
    at_start = float(log_density(start[None])[0])

    def loss_and_gradient(z_scores: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = finite_differences(
            log_density, z_scores, coarse_step or _GRADIENT_STEP, central=bool(coarse_step)
        )
        if not np.isfinite(gradient).all():  # worse than the start, so that the line search backs away
            return 2 * abs(at_start) + 1e3, np.zeros(len(start))
        return -float(value), -gradient

    z_scores, reach = start, np.where(np.abs(start) < _FIRST_REACH, _FIRST_REACH, 2 * np.abs(start))
    for _ in range(_WIDENINGS):
        found = minimize(
            loss_and_gradient,
            z_scores,
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([-reach, reach]),
            options={"maxiter": iterations, "maxcor": 30, "ftol": 1e-8},
        )
        z_scores, is_held_back = found.x, np.abs(found.x) > 0.999 * reach
        if not is_held_back.any():
            break
        reach = np.where(is_held_back, 2 * reach, reach)
    return Mode(z_scores, float(log_density(z_scores[None])[0]), settled=found.status != 1 and not is_held_back.any())


def _dips_below(densities: np.ndarray, level: float) -> bool:
    """Say whether a path crosses a valley: a density on it is below `level`, or most of its runs fail.

    A run that fails here and there is no valley.
    """
    failed = ~np.isfinite(densities)
    return bool(failed.mean() > 0.5 or (densities[~failed] < level).any())


def separate_modes(log_density: LogDensity, found: list[Mode]) -> list[Mode]:
    """Keep the best mode, and then those that a valley parts from every better one kept."""
    ranked = sorted(found, key=lambda mode: -mode.log_density)
    kept = ranked[:1]
    for mode in ranked[1:]:
        paths = (np.linspace(mode.z_scores, better.z_scores, 10)[1:-1] for better in kept)
        if all(_dips_below(log_density(path), mode.log_density - 1) for path in paths):
            kept.append(mode)
    return kept


def laplace_covariance(log_density: LogDensity, z_scores: np.ndarray, coarse_step: float = 0.0) -> np.ndarray:
    """Give the Laplace approximation's covariance: the inverse curvature at a mode, nowhere wider than the prior."""
    size, step = len(z_scores), max(_CURVATURE_STEP, 3 * coarse_step)
    steps, pairs = step * np.eye(size), list(combinations(range(size), 2))
    offsets = np.vstack([steps, *(steps[a] + steps[b] for a, b in pairs)])
    values = log_density(z_scores + np.vstack([np.zeros(size), offsets, -offsets]))
    with np.errstate(invalid="ignore"):
        bend = (2 * values[0] - values[1:].reshape(2, -1).sum(axis=0)) / step**2
        precision = np.diag(bend[:size])
        for (a, b), both in zip(pairs, bend[size:], strict=True):
            precision[a, b] = precision[b, a] = (both - bend[a] - bend[b]) / 2
    strengths, axes = np.linalg.eigh(np.where(np.isfinite(precision), precision, 0.0))
    return axes / np.maximum(strengths, 1.0) @ axes.T
