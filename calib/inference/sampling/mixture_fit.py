"""A mixture fitted to the draws of a warm-up. Half of the ensembles judge how much detail the other half supports."""

from collections.abc import Sequence

import numpy as np

from calib.inference.sampling.mixture import Mixture

_MOST_POINTS, _FEWEST_POINTS = 6000, 30  # of each half
_PARTS = (2, 4, 8, 16)
_TRUSTS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.97)  # in the draws' covariance, against the earlier one
_ITERATIONS = 15
_WORTH_A_SPLIT = 0.02  # in the mean log density of the draws held out


def nearest_mode(modes: Sequence[Mixture], points: np.ndarray) -> np.ndarray:
    """Give the number of the mode under which each point [..., unknown] is most likely."""
    if len(modes) == 1:
        return np.zeros(points.shape[:-1], int)
    flat = points.reshape(-1, points.shape[-1])
    blocks = np.array_split(flat, len(flat) // 20_000 + 1)
    found = [np.argmax([mode.log_density(block) for mode in modes], axis=0) for block in blocks]
    return np.concatenate(found).reshape(points.shape[:-1])


def refitted(earlier: Mixture, halves: Sequence[np.ndarray], random: np.random.RandomState) -> Mixture:
    """Fit one mode's draws, in two independent halves. Keep the `earlier` fit if it describes them better."""
    if min(len(np.unique(half[:, 0])) for half in halves) < _FEWEST_POINTS:
        return earlier
    halves = [half[random.permutation(len(half))[:_MOST_POINTS]] for half in halves]
    guess = earlier.covariance

    def held_out(parts: int, trust: float) -> float:
        fits = [_fitted(half, parts, trust, guess, random) for half in halves]
        return float(np.mean([fit.log_density(other).mean() for fit, other in zip(fits, halves[::-1], strict=True)]))

    score, trust = max((held_out(1, trust), trust) for trust in _TRUSTS)
    parts = 1
    for more in _PARTS:
        # In a few dimensions two parts may add little where eight add much, as around a ring.
        if more * len(guess) * 10 > len(halves[0]) or (more > 2 * parts and len(guess) > 4):
            break
        if (better := held_out(more, trust)) > score + _WORTH_A_SPLIT:
            score, parts = better, more
    if np.mean([earlier.log_density(half).mean() for half in halves]) > score + _WORTH_A_SPLIT:
        return earlier
    return _fitted(np.vstack(halves), parts, trust, guess, random)


def _fitted(points: np.ndarray, parts: int, trust: float, guess: np.ndarray, random: np.random.RandomState) -> Mixture:
    """Fit so many parts by expectation-maximisation, starting from clusters around points that lie far apart."""
    whole = trust * np.atleast_2d(np.cov(points.T)) + (1 - trust) * guess
    mixture = Mixture(np.ones(1), points.mean(axis=0)[None], whole[None])
    if parts == 1:
        return mixture
    shares = _first_clusters(mixture.standardised(points)[0][0], parts, random)
    # Walkers repeat themselves, so the points are worth fewer independent ones.
    worth = len(np.unique(points[:, 0])) / len(points) / 3
    for _ in range(_ITERATIONS):
        counts = shares.sum(axis=1) + 1e-9
        centres = shares @ points / counts[:, None]
        offsets = points - centres[:, None]
        own = (offsets * shares[:, :, None]).swapaxes(1, 2) @ offsets / counts[:, None, None]
        pooled = 0.98 * np.tensordot(counts / counts.sum(), own, 1) + 0.02 * whole
        borrowed = (len(whole) / (len(whole) + worth * counts))[:, None, None]
        mixture = Mixture(counts + 0.01 * len(points) / parts, centres, (1 - borrowed) * own + borrowed * pooled)
        densities = mixture.standardised(points)[1]
        shares = np.exp(densities - np.logaddexp.reduce(densities))
    return mixture


def _first_clusters(standard: np.ndarray, parts: int, random: np.random.RandomState) -> np.ndarray:
    distances = [np.sum((standard - standard[random.randint(len(standard))]) ** 2, axis=1)]
    while len(distances) < parts:
        nearest = np.min(distances, axis=0) + 1e-12
        seed = standard[random.choice(len(standard), p=nearest / nearest.sum())]
        distances.append(np.sum((standard - seed) ** 2, axis=1))
    return (np.argmin(distances, axis=0) == np.arange(parts)[:, None]).astype(float)
