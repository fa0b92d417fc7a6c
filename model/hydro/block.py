"""A block of hydrodynamic runs, one in each lane, which is advanced some days at a time."""

from types import SimpleNamespace
from typing import Any

import numba
import numpy as np

from model.engine.cache import compile_program
from model.engine.hydro.arrays import ACROSS, KARMAN, Coefficients, Forcing, Hours, Scratch, Water
from model.engine.hydro.closures import LEAST_DISSIPATION, LEAST_ENERGY
from model.engine.hydro.stepping import program
from model.engine.lanes import BUILDS, aligned_zeros
from model.hydro.columns import Columns
from model.hydro.parameters import PARAMETERS

LANES = BUILDS["double"][0]
# The speeds, in m/s, that a step must allow for: of the tide along the channel, and of internal waves across it.
_TIDAL_SPEED, _INTERNAL_SPEED = 2.5, 1.0
_ROOM_FOR_DISPERSION = 3.0  # times the study's, for a calibration
_MOST_DRAG = 0.1


def named(parameters: np.ndarray) -> SimpleNamespace:
    """Name the rows of [parameter, ...]."""
    return SimpleNamespace(**{each.name: row for each, row in zip(PARAMETERS, parameters, strict=True)})


def steps_needed(columns: Columns, parameters: np.ndarray, inflow: np.ndarray) -> np.ndarray:
    """Give the steps in an hour of each day, from `parameters` [parameter, column] and the `inflow` [day, column]."""
    given, has_neighbours = named(parameters), columns.strips[columns.segment] > 1
    volume = columns.width * columns.length * columns.bed(given.depth_factor, given.relief)
    spreading = given.dispersion / columns.length**2 + has_neighbours * given.lateral_mixing / columns.width**2
    along = _TIDAL_SPEED / columns.length + inflow / volume + 2 * _ROOM_FOR_DISPERSION * spreading
    return np.ceil(3600 * np.maximum(along, has_neighbours * _INTERNAL_SPEED / columns.width).max(axis=1)).astype(int)


class Block:
    """The water starts at rest, and level."""

    def __init__(
        self, columns: Columns, parameters: np.ndarray, salinity: np.ndarray, two_equations: bool, build: str = "double"
    ) -> None:
        """`parameters` are [run, parameter, column], for up to `LANES` runs. `salinity` is [layer, column].

        The `build` "scalar" takes one run, in less time and memory than a block does.
        """
        self._build, self.lanes = build, BUILDS[build][0]
        self._mesh, self._plan, entries = columns.packed
        (layers, count), edges, self._two_equations = salinity.shape, len(self._mesh.first), two_equations
        padded = parameters[np.minimum(np.arange(self.lanes), len(parameters) - 1)]
        self.given = self._coefficients(columns, named(padded.transpose(1, 0, 2)), layers)

        shapes = dict.fromkeys(Water._fields, (layers, count)) | dict.fromkeys(("velocity", "flow"), (layers, edges))
        shapes |= {"status": (1,), "level": (count,), "current": (layers, count, 2)}  # type: ignore[dict-item]
        self.water = Water(**{name: self._zeros(*shape) for name, shape in shapes.items()})
        self.water.salinity[:] = salinity[..., None]
        self.water.energy[:], self.water.dissipation[:] = LEAST_ENERGY, LEAST_DISSIPATION

        by_edge = ("edge_thickness", "per_edge_thickness", "slope", "mean_velocity", "exchange")
        self._scratch = Scratch(
            **{name: self._zeros(count) for name in ("thickness", "per_thickness", "per_volume")},
            **{name: self._zeros(edges) for name in by_edge},
            **{name: self._zeros(layers, count) for name in ("pressure", "gain", "leaving", "mixing")},
            **{
                name: self._zeros(layers, max(count, edges))
                for name in ("downward", "upward", "diagonal", "one", "other")
            },
            matrix=self._zeros(entries),
            new_level=self._zeros(count, 1),
            advection=self._zeros(layers, count, 3),
        )
        self._run: Any = None

    def _zeros(self, *shape: int) -> np.ndarray:
        return aligned_zeros((*shape, self.lanes), np.float64)

    def _coefficients(self, columns: Columns, given: SimpleNamespace, layers: int) -> Coefficients:
        mesh = self._mesh

        def at_edges(values: np.ndarray) -> np.ndarray:
            return (values[:, mesh.first] + values[:, mesh.second]) / 2

        bed = columns.bed(given.depth_factor, given.relief)
        with np.errstate(divide="ignore", invalid="ignore"):  # the law of the wall, averaged over the bottom layer
            profile = np.log(at_edges(bed) / layers / at_edges(given.roughness)) - 1
        by_run = Coefficients(
            bed=bed,
            sill=at_edges(bed),
            drag=(KARMAN / np.fmax(profile, KARMAN / _MOST_DRAG**0.5)) ** 2,
            linear_drag=at_edges(given.linear_drag),
            dispersion=np.where(mesh.axis == ACROSS, at_edges(given.lateral_mixing), at_edges(given.dispersion)),
            wind_drag=at_edges(given.wind_drag),
            factors=np.stack([given.viscosity_factor, given.diffusivity_factor], axis=-1),
            background=np.stack([given.background_viscosity, given.background_diffusivity], axis=-1),
            salinity_factor=given.salinity_factor[:, mesh.first[len(mesh.first) - len(mesh.boundary) :]],
        )
        packed = Coefficients(*(self._zeros(*each.shape[1:]) for each in by_run))
        for target, values in zip(packed, by_run, strict=True):
            target[:] = np.moveaxis(values, 0, -1)
        return packed

    def advance(self, forcing: Forcing, with_flows: bool = False) -> Hours:
        """Simulate the forcing's days, and give the records [hour, ..., lane]."""
        hours, water = 24 * len(forcing.steps), self.water
        cells, edges, of_flows = water.salinity.shape[:2], water.flow.shape[:2], hours * with_flows
        expected = [(hours // 24, *cells)] * 3 + [(24 * forcing.steps.sum() + 1, forcing.outside.shape[2])]
        if [
            each.shape for each in (forcing.inflow, forcing.salt_inflow, forcing.withdrawal, forcing.level)
        ] != expected:
            raise ValueError("The forcing does not fit the grid and its steps.")  # compiled code checks no bounds
        records = Hours(
            level=self._zeros(hours, cells[1]),
            salinity=self._zeros(hours, *cells),
            **{name: self._zeros(of_flows, *cells) for name in ("dissipation", "sinking", "mixing")},
            flow=self._zeros(of_flows, *edges),
            exchange=self._zeros(of_flows, edges[1]),
            speed=self._zeros(of_flows, cells[1]),
        )
        forcing = Forcing(
            np.array(forcing.steps, np.int64), *(np.array(each, float, order="C") for each in forcing[1:])
        )
        arguments = (self._mesh, self._plan, forcing, self._two_equations, self.given, water, self._scratch, records)
        self._run = self._run or compile_program(program(self._build), tuple(map(numba.typeof, arguments)))
        self._run(*arguments)
        return records
