"""Sparse linear systems. A small one is solved as a dense one, which takes less time than loading SciPy does."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

_MOST_DENSE = 200  # unknowns


def solver_of(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int) -> Callable[..., np.ndarray]:
    """Give the function that solves a square system for right-hand sides. Repeated entries add up."""
    if size > _MOST_DENSE:
        places = rows.astype(np.int32), columns.astype(np.int32)
        return scipy.sparse.linalg.splu(scipy.sparse.csc_array((values, places), (size, size))).solve
    matrix = np.zeros((size, size))
    np.add.at(matrix, (rows, columns), values)
    return partial(np.linalg.solve, matrix)
