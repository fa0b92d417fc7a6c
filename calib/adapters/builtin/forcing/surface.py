"""What reaeration needs from a study: the order of the extrapolation, and the turbulence at the surface."""

from collections.abc import Callable

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.geometry.water_body import WaterBody
from calib.errors import InputError
from calib.study.schema.base import EVERYWHERE
from model.declarations import Forcing
from model.reaeration import DISSIPATION, INTERFACE_ORDERS, closure_dissipation, wall_dissipation
from model.tides import DENSITY

_SUPPLIED = {
    "supplied": (DISSIPATION,),
    "q_and_l": (
        Forcing("q", "m/s", "Turbulent velocity scale", 0.0, 10.0),
        Forcing("l", "m", "Turbulent length scale", 1e-9, 1e3),
    ),
}


def interface_orders(context: CoreContext, body: WaterBody) -> np.ndarray:
    """Give each cell the order of the extrapolation to the surface that its zone asks for."""
    by_zone = {EVERYWHERE: "top_cell"} | context.spec.reaeration.interface
    zones = body.geometry.zone_of_each(list(by_zone), "reaeration", "interface")
    return np.array([INTERFACE_ORDERS[by_zone[zone]] for zone in zones])[body.segment]


def turbulence_forcings(context: CoreContext) -> tuple[Forcing, ...]:
    """List what the study may give under `forcing` for the dissipation.

    Refuse `formula: zappa` without `dissipation`, and the reverse.
    """
    settings = context.spec.reaeration
    if (settings.formula == "zappa") != (settings.dissipation is not None):
        remedy = "Give both or neither. The dissipation is supplied, q_and_l, law_of_the_wall, or from the tides."
        raise InputError(context.place("reaeration"), '"formula: zappa" and "dissipation" go together.', remedy)
    return _SUPPLIED.get(settings.dissipation or "", ())


def surface_dissipation(context: CoreContext, body: WaterBody, series: SeriesLibrary, speed: np.ndarray) -> np.ndarray:
    """Compute the dissipation of turbulence at the surface, [day, cell] in W/kg (appendix D, section 2)."""
    settings, segments, grid = context.spec.reaeration, body.geometry.cells, body.grid
    depth = grid.depth / grid.share
    at_wall = wall_dissipation(np.sqrt(settings.drag_coefficient) * speed, depth)
    if settings.dissipation == "law_of_the_wall":
        return at_wall
    if settings.dissipation not in _SUPPLIED:
        if context.spec.tides is None:
            raise InputError(context.place("reaeration", "dissipation"), 'The study has no "tides".', "Add them.")
        stress, mean = (segments[name].to_numpy()[body.segment] for name in ("bed_stress", "dissipation"))
        tidal = wall_dissipation(np.sqrt(stress / DENSITY), depth) if settings.dissipation == "tidal_stress" else mean
        return np.broadcast_to(tidal, speed.shape)

    forcings = _SUPPLIED[settings.dissipation]
    combine: Callable[..., np.ndarray] = closure_dissipation if len(forcings) == 2 else np.asarray
    by_layer = [field for f in forcings if (field := body.supplied(f.name, f.unit, series)) is not None]
    written = [f for f in forcings if f.name in context.spec.forcing]
    if sorted((len(by_layer), len(written))) != [0, len(forcings)]:
        cause = f"This needs {' and '.join(f.name for f in forcings)}, from one place."
        remedy = 'Give values at the surface under "forcing", or values by layer in the hydrodynamic file.'
        raise InputError(context.place("reaeration", "dissipation"), cause, remedy)
    if written:
        fields = (
            body.geometry.along(series, context.spec.forcing[f.name], f.unit, "forcing", f.name, low=f.low, high=f.high)
            for f in written
        )
        return combine(*fields)[:, body.segment]

    # A logarithmic line through the floors of the top two layers. Thinner columns have one floor, or none.
    floors, layers = combine(*by_layer), grid.bottom - grid.top + 1
    second = np.where(layers > 2, grid.top + 1, grid.top)
    extrapolated = floors[:, grid.top] * (floors[:, grid.top] / floors[:, second]) ** (
        grid.depth[grid.top] / grid.depth[second]
    )
    return np.where(layers > 1, extrapolated, at_wall)
