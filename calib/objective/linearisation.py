"""The posterior around a point, from one batch of runs: its gradient, and its Gauss-Newton curvature."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from calib.objective.misfits import Misfits, shifts_misfits
from calib.objective.posterior import PosteriorDensity, model_sets, values_from_z_scores

_RUN_STEP, _STEP_IN_SINGLE = 1e-6, 3e-3
_LINEAR_STEP = 1e-5  # along the linearised model, which needs no run
_ERROR_TERM_STEP = 3e-3
_MOST_VALUES = 4_000_000  # of outputs in one batch


class Slopes(NamedTuple):
    """Each has a row for each point. The curvature is nowhere less than the prior's."""

    log_density: np.ndarray
    gradient: np.ndarray
    precision: np.ndarray


class Lineariser:
    """Takes one run for each point and parameter. Error terms need none, since they leave the model as it is."""

    def __init__(self, density: PosteriorDensity) -> None:
        study = density.study
        self._density, self._misfits, self._shifts = density, Misfits(study), shifts_misfits(study)
        self._parameters = sum(unknown.error_key is None for unknown in study.unknowns.values())
        self._step = study.model.finite_difference_step or (
            _STEP_IN_SINGLE if study.model.is_single_precision else _RUN_STEP
        )
        self._together = max(_MOST_VALUES // (self._misfits.rows * (self._parameters + 1)), 1)

    def __call__(self, points: np.ndarray, central: bool = False) -> Slopes:
        """Linearise at each point. `central` differences take twice the runs, and suit a model with rough outputs."""
        found: list[tuple[float, np.ndarray, np.ndarray]] = []
        for start in range(0, len(points), self._together):
            batch = points[start : start + self._together]
            found += map(self._slopes, batch, *self._jacobians(batch, central))
        return Slopes(*map(np.array, zip(*found, strict=True)))

    def _run(self, z_scores: np.ndarray) -> np.ndarray:
        study, flat = self._density.study, z_scores.reshape(-1, z_scores.shape[-1])
        outputs = self._density.outputs(model_sets(study, values_from_z_scores(study, flat)))
        return outputs.reshape(*z_scores.shape[:-1], -1)

    def _jacobians(self, points: np.ndarray, central: bool) -> tuple[np.ndarray, np.ndarray]:
        """Give the outputs [point, row], and their derivatives [point, parameter, row]."""
        nudges = self._step * np.eye(self._parameters + 1, points.shape[1], -1)
        outputs = self._run(points[:, None] + nudges)
        here, slopes = outputs[:, :1], (outputs[:, 1:] - outputs[:, :1]) / self._step
        # Where a run fails, the difference on its other side is used.
        if (again := np.isnan(slopes).any(axis=2) | central).any():
            behind = (
                np.repeat(here, self._parameters, 1)[again] - self._run((points[:, None] - nudges[1:])[again])
            ) / self._step
            both = (slopes[again] + behind) / 2
            slopes[again] = np.where(np.isnan(both), np.where(np.isnan(behind), slopes[again], behind), both)
        return here[:, 0], np.nan_to_num(slopes)

    def _slopes(
        self, point: np.ndarray, outputs: np.ndarray, jacobian: np.ndarray
    ) -> tuple[float, np.ndarray, np.ndarray]:
        size, shifts = len(point), self._shifts
        moves = _LINEAR_STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        modelled = outputs + moves[:, : self._parameters] @ jacobian
        densities = self._given(point + moves, modelled)
        with np.errstate(invalid="ignore"):
            gradient = (densities[1 : size + 1] - densities[size + 1 :]) / (2 * _LINEAR_STEP)
            misfits = self._misfits(point + moves[: size + 1], modelled[: size + 1])
            rates = _finite((misfits[1:] - misfits[0])[shifts] / _LINEAR_STEP)
        precision = np.eye(size)
        precision[np.ix_(shifts, shifts)] += rates @ rates.T
        if not shifts.all():
            precision[np.ix_(~shifts, ~shifts)] = self._of_error_terms(point, outputs)
        return densities[0], _finite(gradient), precision

    def _given(self, z_scores: np.ndarray, modelled: np.ndarray) -> np.ndarray:
        return self._density.given_outputs(z_scores, values_from_z_scores(self._density.study, z_scores), modelled)

    def _of_error_terms(self, point: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """Give the whole curvature in the terms that scale the misfits, which a sum of squares does not have."""
        steps = _ERROR_TERM_STEP * np.eye(len(point))[~self._shifts]
        pairs = list(combinations(range(len(steps)), 2))
        moves = np.vstack([steps, *(steps[a] + steps[b] for a, b in pairs)])
        moves = np.vstack([np.zeros(len(point)), moves, -moves])
        densities = self._given(point + moves, np.tile(outputs, (len(moves), 1)))
        with np.errstate(invalid="ignore"):
            bends = _finite((2 * densities[0] - densities[1:].reshape(2, -1).sum(axis=0)) / _ERROR_TERM_STEP**2)
        curvature = np.diag(bends[: len(steps)])
        for (a, b), both in zip(pairs, bends[len(steps) :], strict=True):
            curvature[a, b] = curvature[b, a] = (both - bends[a] - bends[b]) / 2
        strengths, axes = np.linalg.eigh(curvature)
        return axes * np.maximum(np.abs(strengths), 1.0) @ axes.T


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < 1e100, values, 0.0)


def covariance_of(precision: np.ndarray) -> np.ndarray:
    """Invert a curvature. Rounding may spoil its least values, which are the prior's."""
    strengths, axes = np.linalg.eigh(precision)
    return axes / np.maximum(strengths, 1.0) @ axes.T


def log_volume(precision: np.ndarray) -> float:
    """Give the logarithm of a peak's volume, as a share of the prior's. With its height, that is its mass."""
    return -0.5 * float(np.log(np.maximum(np.linalg.eigvalsh(precision), 1.0)).sum())
