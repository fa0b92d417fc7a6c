"""The test that a study's posterior is the same in single precision, which doubles the sampler's speed."""

from collections.abc import Callable

import numpy as np

# In the log density: no probability moves by more than about a hundredth of itself.
_MOST_DISTORTION = 0.01


def is_indistinguishable(
    one: Callable[[np.ndarray], np.ndarray], other: Callable[[np.ndarray], np.ndarray], points: np.ndarray
) -> bool:
    """Say whether two log densities differ only by a constant at these points, within a tolerance."""
    first, second = one(points), other(points)
    if not (np.array_equal(sound := np.isfinite(first), np.isfinite(second)) and sound.mean() > 0.5):
        return False
    difference = first[sound] - second[sound]
    return bool(np.abs(difference - difference.mean()).max() < _MOST_DISTORTION)
