"""A polynomial surrogate for the model's outputs, cheap enough to take many steps on for each real run.

The priors and the error models stay exact. The surrogate only chooses what to propose. Every accepted draw is weighed
by the real model, so a poor one costs time and never accuracy.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from calib.execution.executor import Executor
from calib.inference.sampling.funnels import Funnels, Straightened
from calib.inference.sampling.scouting import Design
from calib.inference.sampling.warm_up import FittedSurrogate
from calib.objective.misfits import Misfits
from calib.objective.posterior import PosteriorDensity, model_sets, values_from_z_scores

_RUNS_PER_TERM = 4
_FEWEST_PAIRS, _PAIRS_PER_PARAMETER = 200, 4
_MOST_COEFFICIENTS = 8_000_000
_STAGES = 3  # in which corners and pairs are chosen, each from what the earlier ones leave unexplained
_TERMS_ALONE = 3 + _STAGES  # of each parameter
_PLACES_FOR_A_CORNER = np.linspace(0.03, 0.97, 48)  # quantiles of the design
_MOST_PATTERNS = 300  # of misfit, by which they are chosen


@dataclass(frozen=True)
class _Polynomial:
    """Cubic in each parameter alone, with a few corners, and with the products of some pairs.

    Kinetics have thresholds. A smooth curve through one swings far off beyond it, and walkers stick out there.
    """

    columns: np.ndarray  # of the model's parameter sets: those that vary
    centre: np.ndarray
    spread: np.ndarray
    is_logged: np.ndarray  # by output
    corners: np.ndarray  # [corner, parameter]
    pairs: np.ndarray  # [2, pair]
    coefficients: np.ndarray  # [term, output]

    def coordinates(self, sets: np.ndarray) -> np.ndarray:
        return (_rooted(sets[:, self.columns]) - self.centre) / self.spread

    def terms(self, x: np.ndarray) -> np.ndarray:
        squares, products = x * x, x[:, self.pairs[0]] * x[:, self.pairs[1]]
        corners = (np.abs(x - places) for places in self.corners.astype(x.dtype))
        return np.hstack([np.ones((len(x), 1), x.dtype), x, squares, squares * x, *corners, products])

    def __call__(self, sets: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            outputs = self.terms(self.coordinates(sets).astype(self.coefficients.dtype)) @ self.coefficients
            return np.exp(outputs, out=outputs, where=self.is_logged)

    def fitted_to(self, x: np.ndarray, outputs: np.ndarray) -> "_Polynomial":
        terms = self.terms(x)
        products = terms.T @ terms
        products[np.diag_indices_from(products)] *= 1 + 1e-10  # for parameters that a ridge ties together
        targets = np.log(outputs, out=outputs.copy(), where=self.is_logged)
        return replace(self, coefficients=np.linalg.solve(products, terms.T @ targets))


def _rooted(rates: np.ndarray) -> np.ndarray:
    """Outputs are linear in some rates and level off in others. A square root serves both fairly well."""
    return np.sign(rates) * np.sqrt(np.abs(rates))


def _approximate(polynomial: _Polynomial, target: PosteriorDensity, z_scores: np.ndarray) -> np.ndarray:
    values = values_from_z_scores(target.study, z_scores)
    return target.given_outputs(z_scores, values, polynomial(model_sets(target.study, values)))


def _for_target(polynomial: _Polynomial, target: Straightened) -> Straightened:
    return replace(target, density=partial(_approximate, polynomial, cast(PosteriorDensity, target.density)))


def fit_surrogate(
    executor: Executor[PosteriorDensity],
    funnels: Funnels,
    random: np.random.RandomState,
    draw: Design,
    detail: int,
    spare_runs: int,
) -> FittedSurrogate | None:
    """Approximate the executor's density around a design. More `detail` takes more pairs of parameters, and runs."""
    density, study = executor.here, executor.here.study
    scored, count = Misfits(study), len(study.calibrated)
    alone = 1 + _TERMS_ALONE * count
    most_terms = min(spare_runs // _RUNS_PER_TERM, max(_MOST_COEFFICIENTS // scored.rows, alone))
    wanted = min(detail * max(_FEWEST_PAIRS, _PAIRS_PER_PARAMETER * count), count * (count - 1) // 2)
    if (pairs := min(wanted, most_terms - alone)) < 0:
        return None
    design = draw(min(max(_RUNS_PER_TERM * (alone + pairs), 256 * detail), spare_runs), random)
    design, _ = funnels.z_scores(design)
    sets = model_sets(study, values_from_z_scores(study, design))
    outputs = executor.rows_for(sets, PosteriorDensity.outputs, quietly=True)
    if (sound := np.isfinite(outputs).all(axis=1)).mean() < 0.5:
        return FittedSurrogate(None, density, len(design))

    sets, outputs = sets[sound], outputs[sound]
    columns = np.flatnonzero(np.ptp(_rooted(sets), axis=0))  # the data may press one flat against a bound
    rates = _rooted(sets[:, columns])
    is_logged, no_pairs = scored.is_relative & (outputs > 0).all(axis=0), np.empty((2, 0), int)
    polynomial = _Polynomial(
        columns, rates.mean(axis=0), rates.std(axis=0), is_logged, rates[:0], no_pairs, np.empty(0)
    )
    x, misfits = polynomial.coordinates(sets), partial(scored, np.tile(design.mean(axis=0), (len(sets), 1)))
    for stage in range(1, _STAGES + 1):
        polynomial = polynomial.fitted_to(x, outputs)
        unexplained = np.nan_to_num(misfits(outputs) - misfits(polynomial(sets)), posinf=0.0, neginf=0.0)
        if unexplained.shape[1] > _MOST_PATTERNS:
            unexplained = unexplained @ random.standard_normal((unexplained.shape[1], _MOST_PATTERNS))
        corners = np.vstack([polynomial.corners, _best_corners(x, unexplained, polynomial.corners)])
        more = _best_pairs(x, unexplained, polynomial.pairs, pairs * stage // _STAGES - polynomial.pairs.shape[1])
        polynomial = replace(polynomial, corners=corners, pairs=np.hstack([polynomial.pairs, more]))
    polynomial = polynomial.fitted_to(x, outputs)
    if study.model.is_single_precision:  # what has proved enough for the model is enough for its surrogate
        polynomial = replace(polynomial, coefficients=polynomial.coefficients.astype(np.float32))
    make = partial(_for_target, polynomial)
    return FittedSurrogate(make, make(Straightened(density, funnels)), len(design))


def _best_corners(x: np.ndarray, unexplained: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """Choose for each parameter the corner that goes with most of the misfit that is left, beyond its own terms."""
    best = []
    for own, corners in zip(x.T[:, :, None], taken.T, strict=True):
        places = np.quantile(own, _PLACES_FOR_A_CORNER)
        known, _ = np.linalg.qr(np.hstack([own ** np.arange(4), np.abs(own - corners)]))
        new = np.abs(own - places)
        new -= known @ (known.T @ new)
        best.append(places[np.argmax(np.sum((new.T @ unexplained) ** 2, axis=1) / (np.sum(new**2, axis=0) + 1e-6))])
    return np.array(best)


def _best_pairs(x: np.ndarray, unexplained: np.ndarray, taken: np.ndarray, count: int) -> np.ndarray:
    """Choose the pairs of parameters whose products go with most of the misfit that is left."""
    scores = np.full((x.shape[1], x.shape[1]), -1.0)
    for first in range(x.shape[1] - 1):
        products = x[:, first, None] * x[:, first + 1 :]
        scores[first, first + 1 :] = np.sum((products.T @ unexplained) ** 2, axis=1) / np.sum(products**2, axis=0)
    scores[tuple(taken)] = -1.0
    best = np.argsort(-scores, axis=None, kind="stable")[: min(count, np.count_nonzero(scores >= 0))]
    return np.array(np.unravel_index(best, scores.shape))
