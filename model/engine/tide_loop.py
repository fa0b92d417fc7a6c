"""The tidal time loop: levels in cells, discharges at faces, and the surface slope taken implicitly."""

from typing import NamedTuple

import numpy as np
from numba import njit

from model.engine.averaged.elimination import Plan, factorise
from model.engine.averaged.substitution import solver
from model.engine.lanes import JIT_OPTIONS

GRAVITY = 9.81
# A little over a half damps grid-scale waves, and leaves the tide alone.
_IMPLICIT = 0.52
_SHALLOWEST = 0.1  # of the mean depth; below it the run fails, since nothing here can dry out
_solve = solver(1)

ALLOCATING = JIT_OPTIONS | {"_nrt": True}
PROGRAM = """\
from numba import njit

from model.engine.tide_loop import ALLOCATING, advance


@njit(**ALLOCATING, cache=CACHE_ON_DISK)
def run(channel, plan, matrix, outside, step, levels, discharges):
    return advance(channel, plan, matrix, outside, step, levels, discharges)
"""


class Channel(NamedTuple):
    """The geometry, inflows and friction of a tidal grid, in metres and seconds."""

    surface: np.ndarray  # [cell] area
    inflow: np.ndarray  # [cell]
    first: np.ndarray  # [face] cell
    second: np.ndarray  # [face] cell, or the first again at an open boundary
    boundary: np.ndarray  # [face] column of `outside`, at an open boundary
    entries: np.ndarray  # [face, 2] matrix entries
    width: np.ndarray  # [face], like the rest
    depth: np.ndarray
    length: np.ndarray
    friction: np.ndarray  # quadratic coefficient
    drag: np.ndarray  # linear, 1/s


@njit(**ALLOCATING)
def advance(
    channel: Channel,
    plan: Plan,
    matrix: np.ndarray,
    outside: np.ndarray,
    step: float,
    levels: np.ndarray,
    discharges: np.ndarray,
) -> int:
    """Fill [step, cell] `levels` and [step, face] `discharges` from their first rows. Return the steps completed."""
    cells, faces = len(channel.surface), len(channel.first)
    volume, coasting, response = np.empty((cells, 1)), np.empty(faces), np.empty(faces)
    for n in range(len(levels) - 1):
        matrix[:] = 0.0
        for cell in range(cells):
            matrix[cell] = channel.surface[cell]
            volume[cell, 0] = channel.surface[cell] * levels[n, cell] + step * channel.inflow[cell]
        for face in range(faces):
            a, b, flow = channel.first[face], channel.second[face], discharges[n, face]
            beyond = outside[n, channel.boundary[face]] if a == b else levels[n, b]
            depth = channel.depth[face] + 0.5 * (levels[n, a] + beyond)
            if not depth > _SHALLOWEST * channel.depth[face]:
                return n
            area = channel.width[face] * depth
            braking = step * (channel.friction[face] * abs(flow) / (area * depth) + channel.drag[face])
            push = step * GRAVITY * area / channel.length[face]
            # The new discharge is coasting + response x the new fall in level across the face.
            gained = (1 - _IMPLICIT) * (push * (levels[n, a] - beyond) - braking * flow)
            coasting[face] = (flow + gained) / (1 + _IMPLICIT * braking)
            response[face] = _IMPLICIT * push / (1 + _IMPLICIT * braking)
            carried = step * ((1 - _IMPLICIT) * flow + _IMPLICIT * coasting[face])
            coupling = step * _IMPLICIT * response[face]
            volume[a, 0] -= carried
            matrix[a] += coupling
            if a == b:
                volume[a, 0] += coupling * outside[n + 1, channel.boundary[face]]
            else:
                volume[b, 0] += carried
                matrix[b] += coupling
                matrix[channel.entries[face, 0]] -= coupling
                matrix[channel.entries[face, 1]] -= coupling
        factorise(plan, matrix)
        _solve((plan.links, plan.roots, matrix, volume))
        for cell in range(cells):
            levels[n + 1, cell] = volume[cell, 0]
        for face in range(faces):
            a, b = channel.first[face], channel.second[face]
            beyond = outside[n + 1, channel.boundary[face]] if a == b else volume[b, 0]
            discharges[n + 1, face] = coasting[face] + response[face] * (volume[a, 0] - beyond)
    return len(levels) - 1
