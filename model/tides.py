"""Section-averaged tides on a grid: continuity, and momentum with bed friction."""

from dataclasses import dataclass

import numpy as np

from model.declarations import Parameter
from model.engine.cache import compile_program
from model.grid import OUTSIDE, Grid

STEP_SECONDS = 300.0
DENSITY = 1000.0

PARAMETERS = (
    Parameter("friction", 0.0025, "1", "Quadratic bed friction coefficient", "DRBC 1998, 6.3", high=0.1),
    Parameter("drag", 0.0, "1/s", "Linear bed friction, which is added", "definition", high=0.1),
    Parameter("depth_factor", 1.0, "1", "Factor on depth, at the same width", "definition", low=0.1, high=10.0),
    Parameter("storage_factor", 1.0, "1", "Factor on surface area, as for marshes", "definition", low=0.1, high=10.0),
)


@dataclass(frozen=True)
class Tide:
    """The levels and discharges of one tidal run."""

    levels: np.ndarray  # [step, cell] m
    discharges: np.ndarray  # [step, face] m3/s
    steps_completed: int  # fewer than asked for if a channel ran dry


class TidalSolver:
    """The compiled tidal model of one grid.

    `open_faces` are the boundaries, in the order of the columns of `outside`. Other outward faces stay shut.
    """

    def __init__(self, grid: Grid, open_faces: list[int], inflow: np.ndarray) -> None:
        from model.engine.packing import pack_network  # the engine takes long to import, and most studies have no tides

        self._grid, self._inflow = grid, inflow.astype(float)
        self._network, self._plan, self._entries = pack_network(grid)
        self._boundary = np.zeros(len(grid.faces), dtype=np.uint32)
        self._boundary[open_faces] = np.arange(len(open_faces))
        is_wet = [face.second != OUTSIDE or n in open_faces for n, face in enumerate(grid.faces)]
        self._width = np.array([face.area for face in grid.faces]) * is_wet / self._at_faces(grid.depth)
        self._length = np.array([face.first_distance + face.second_distance for face in grid.faces])
        # A shut face keeps a sliver of width, so that its friction stays finite, and an endless length.
        self._length[self._width == 0], self._width[self._width == 0] = np.inf, 1.0
        self._compile()

    def _compile(self) -> None:
        import numba

        from model.engine.tide_loop import PROGRAM

        example = self._arguments(np.ones((len(PARAMETERS), self._grid.cells)), np.zeros((2, 1)), STEP_SECONDS)
        self._run = compile_program(PROGRAM, tuple(map(numba.typeof, example)))

    def __getstate__(self) -> dict[str, object]:
        """Leave out the machine code, which cannot travel to a cluster's worker."""
        return vars(self) | {"_run": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._compile()

    def run(self, parameters: np.ndarray, outside: np.ndarray, step: float = STEP_SECONDS) -> Tide:
        """Simulate the tide from rest. `parameters` is [parameter, cell], and `outside` is [step, boundary] levels."""
        arguments = self._arguments(parameters, outside, step)
        return Tide(arguments[-2], arguments[-1], self._run(*arguments))

    def currents(self, parameters: np.ndarray, tide: Tide, first_step: int) -> dict[str, np.ndarray]:
        """Compute each cell's speeds (m/s), mean bed stress (Pa) and mean dissipation (W/kg), from `first_step` on.

        `tidal_speed` leaves out the net flow.
        """
        friction, drag, depth_factor, _ = parameters
        grid, levels = self._grid, tide.levels[first_step:]
        depth = grid.depth * depth_factor + levels
        # A cell's speed is the mean of its two ends. A side branch does not count.
        along = np.zeros((len(grid.faces), grid.cells))
        for index, face in enumerate(grid.faces):
            for cell, distance in ((face.first, face.first_distance), (face.second, face.second_distance)):
                if cell != OUTSIDE and distance > 0 and np.isfinite(self._length[index]):
                    along[index, cell] = 0.5 / self._width[index]
        discharges = tide.discharges[first_step:]
        at_head = np.count_nonzero(along, axis=0) == 1  # where the river's own inflow is the other end
        speed = (np.abs(discharges) @ along + at_head * self._inflow * along.sum(axis=0)) / depth
        stress = friction * speed**2 + drag * depth * speed
        return {
            "mean_speed": speed.mean(axis=0),
            "tidal_speed": np.mean(np.abs(discharges - discharges.mean(axis=0)) @ along / depth, axis=0),
            "peak_speed": speed.max(axis=0),
            "bed_stress": DENSITY * stress.mean(axis=0),
            "dissipation": np.mean(stress * speed / depth, axis=0),
        }

    def _at_faces(self, values: np.ndarray) -> np.ndarray:
        return (values[self._network.first] + values[self._network.second]) / 2

    def _arguments(self, parameters: np.ndarray, outside: np.ndarray, step: float) -> tuple:
        from model.engine.tide_loop import Channel

        friction, drag, depth_factor, storage_factor = parameters
        grid, network = self._grid, self._network
        channel = Channel(
            surface=grid.volume / grid.depth * storage_factor,
            inflow=self._inflow,
            first=network.first,
            second=network.second,
            boundary=self._boundary,
            entries=network.entries,
            width=self._width,
            depth=self._at_faces(grid.depth * depth_factor),
            length=self._length,
            friction=self._at_faces(friction),
            drag=self._at_faces(drag),
        )
        levels, discharges = np.zeros((len(outside), grid.cells)), np.zeros((len(outside), len(grid.faces)))
        return (
            channel,
            self._plan,
            np.zeros(self._entries),
            np.array(outside, float, order="C"),
            float(step),
            levels,
            discharges,
        )
