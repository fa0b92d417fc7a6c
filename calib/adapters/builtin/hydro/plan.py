"""The columns as seen from above, with each channel drawn straight."""

import numpy as np

from model.hydro.columns import Columns


def straightened(columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Give x and y [column, corner] in m. The main reach runs along x, and a branch joins its parent's right bank."""
    centres, headings = np.zeros((2, len(columns.strips)), complex)
    for segments, junction in columns.reaches:
        lengths = columns.segment_length[segments]
        along = np.cumsum(lengths) - lengths / 2
        if junction is None:
            centres[segments], headings[segments] = along, 1
        else:
            headings[segments] = heading = 1j * headings[junction]
            centres[segments] = centres[junction] + heading * (
                along - lengths.sum() - columns.segment_width[junction] / 2
            )
    across = (columns.strip - columns.strips[columns.segment] / 2)[:, None] + [0, 0, 1, 1]
    outline = columns.length[:, None] * [-0.5, 0.5, 0.5, -0.5] + 1j * columns.width[:, None] * across
    corners = centres[columns.segment, None] + headings[columns.segment, None] * outline
    return corners.real, corners.imag
