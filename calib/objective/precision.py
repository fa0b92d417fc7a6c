"""Single precision doubles the sampler's speed. A study gets it only after showing that its posterior cannot tell."""

from collections.abc import Callable

import numpy as np

# In the log density: no probability moves by more than about a hundredth of itself.
_MOST_DISTORTION = 0.01


def is_indistinguishable(
    one: Callable[[np.ndarray], np.ndarray], other: Callable[[np.ndarray], np.ndarray], points: np.ndarray
) -> bool:
    """Whether two log densities differ by no more than a constant at these points."""
    first, second = one(points), other(points)
    if not (np.array_equal(sound := np.isfinite(first), np.isfinite(second)) and sound.mean() > 0.5):
        return False
    difference = first[sound] - second[sound]
    return bool(np.abs(difference - difference.mean()).max() < _MOST_DISTORTION)
