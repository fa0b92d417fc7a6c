"""Hands the factors on cells, reaeration and speeds to each period's episode."""

from collections.abc import Mapping

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.inflows import Names
from calib.adapters.builtin.geometry.water_body import Movement, WaterBody
from model.episode import CellFactors, Currents, Factor
from model.reaeration import FORMULAS


def factor_of(names: Names, columns: Mapping[str, int]) -> Factor:
    """Turn parameters' names into their `columns` in a period, as from `Parameters.in_period`."""
    return tuple(columns[name] for name in names)


class Scaling:
    def __init__(self, context: CoreContext, body: WaterBody, moving: Movement) -> None:
        self._context, self._reaches, factors = context, body.cells["reach"], context.input_factors
        self._by_reach = {
            reach: [factors.on(kind, reach) for kind in ("depth", "area", "dispersion")]
            + [factors.on("vertical_mixing")]
            for reach in context.spec.reaches
        }
        # The speed follows an uncertain flow. An `outflow_factor` leaves it as it is, and a circulation nets to zero.
        parts = {
            uncertain: part
            for names, part in moving.adjustable.items()
            if (uncertain := tuple(name for name in names if name in factors.names))
            and uncertain != factors.on("circulation")
        }
        self._tidal = body.cells["tidal_speed"].to_numpy()
        speeds = body.river_speeds(moving.flow, *parts.values()) if moving.speed is None else [moving.speed]
        self._river, self._parts = speeds[0], dict(zip(parts, speeds[1:], strict=True))
        self.speed = np.hypot(self._tidal, self._river) if moving.speed is None else moving.speed  # [day, cell]

    def cell_factors(self, columns: Mapping[str, int]) -> tuple[CellFactors, ...]:
        if not any(any(each) for each in self._by_reach.values()):
            return ()
        by_reach = {key: CellFactors(*(factor_of(n, columns) for n in each)) for key, each in self._by_reach.items()}
        return tuple(by_reach[reach] for reach in self._reaches)

    def rate_factors(self, columns: Mapping[str, int]) -> dict[int, Factor]:
        factor = factor_of(self._context.input_factors.on("reaeration"), columns)
        scales = FORMULAS[self._context.spec.reaeration.formula].scaled_by if factor else []
        return {n: factor for n, each in enumerate(self._context.kinetics.all_parameters) if each.name in scales}

    def currents(self, days: np.ndarray, columns: Mapping[str, int]) -> Currents | None:
        """Give None where all runs have the same depths, areas and speeds, which is a little faster."""
        if not (self._parts or any(depth or area for depth, area, *_ in self._by_reach.values())):
            return None
        parts = {factor_of(names, columns): speed[days] for names, speed in self._parts.items()}
        return Currents(self._tidal, self._river[days], parts)
