"""Two turbulence closures. Each gives the viscosity, the diffusivity and the dissipation at the floors of the layers.

With steps of minutes, mixing and shear would chase each other, so each step goes only half way to the new mixing.
"""

from typing import Any

from model.engine.arrays import LaneArray
from model.engine.hydro.arrays import (
    ACROSS,
    ALONG,
    BUOYANCY,
    KARMAN,
    Scratch,
    Water,
    eliminate,
    substitute,
)
from model.engine.lanes import compiled, exp, greater, lesser, sqrt

LEAST_ENERGY, LEAST_DISSIPATION = 1e-8, 1e-12  # m2/s2 and W/kg
_CRITICAL_RICHARDSON = 10.0  # DRBC 1998, equation 5-2

# Launder and Spalding's constants. The Schmidt number of dissipation is the one that gives the law of the wall.
_C_MU, _C1, _C2 = 0.09, 1.44, 1.92
_SCHMIDT = KARMAN**2 / ((_C2 - _C1) * _C_MU**0.5)
# Schumann and Gerz's Prandtl number. With this c3, turbulence is steady at their Richardson number.
_NEUTRAL_PRANDTL, _STEADY_RICHARDSON, _C3_IF_STABLE = 0.74, 0.25, -0.37
_GALPERIN = _C_MU**0.75 / (0.53 * 2**0.5)  # the least dissipation, over energy times the buoyancy frequency


@compiled
def _gradients(floor: int, column: int, water: Water, scratch: Scratch) -> tuple[Any, Any]:
    """Give the squares of the shear and of the buoyancy frequency."""
    per_thickness, current = scratch.per_thickness[column], water.current
    along = (current[floor, column, ALONG] - current[floor + 1, column, ALONG]) * per_thickness
    across = (current[floor, column, ACROSS] - current[floor + 1, column, ACROSS]) * per_thickness
    layering = BUOYANCY * (water.salinity[floor + 1, column] - water.salinity[floor, column]) * per_thickness
    return along * along + across * across + 1e-14, layering


@compiled
def mixing_length(water: Water, scratch: Scratch) -> None:
    """Blumberg's closure (DRBC 1998, equations 5-1 to 5-3). Water that is top-heavy stirs as shear does."""
    layers, columns = water.salinity.shape
    for floor in range(layers - 1):
        in_layers = KARMAN * (floor + 1) * (1 - (floor + 1) / layers)
        for column in range(columns):
            shear, layering = _gradients(floor, column, water, scratch)
            stable, length = greater(layering, 0.0), in_layers * scratch.thickness[column]
            richardson = lesser(stable / shear, _CRITICAL_RICHARDSON)
            damping = greater(1.0 - richardson * (1 / _CRITICAL_RICHARDSON), 0.0)
            diffusivity = length * length * sqrt((shear + stable - layering) * damping)
            water.diffusivity[floor, column] = 0.5 * (water.diffusivity[floor, column] + diffusivity)
            water.viscosity[floor, column] = 0.5 * (water.viscosity[floor, column] + (1.0 + richardson) * diffusivity)
            made = water.viscosity[floor, column] * shear - water.diffusivity[floor, column] * layering
            water.dissipation[floor, column] = greater(made, LEAST_DISSIPATION)


@compiled
def _diffuse(step: float, water: Water, scratch: Scratch, values: LaneArray) -> None:
    """Spread values between floors, implicitly. The diagonal holds 1 and their rates of loss in a step."""
    floors, columns = water.salinity.shape[0] - 1, water.salinity.shape[1]
    for floor in range(floors - 1):
        for column in range(columns):
            viscosity = 0.5 * (water.viscosity[floor, column] + water.viscosity[floor + 1, column])
            weight = step * viscosity * scratch.per_thickness[column] * scratch.per_thickness[column]
            scratch.downward[floor, column], scratch.upward[floor, column] = weight, weight
            scratch.diagonal[floor, column] += weight
            scratch.diagonal[floor + 1, column] += weight
    eliminate(scratch, floors, columns)
    substitute(scratch, floors, columns, values)


@compiled
def k_epsilon(step: float, water: Water, scratch: Scratch) -> None:
    """The standard two equations, within each column. Losses are implicit, so that both stay positive."""
    floors, columns = water.salinity.shape[0] - 1, water.salinity.shape[1]
    energy, dissipation, decay = water.energy, water.dissipation, scratch.other
    for floor in range(floors):
        walls = (1.0 if floor == 0 else 0.0) + (1.0 if floor == floors - 1 else 0.0)
        for column in range(columns):
            shear, layering = _gradients(floor, column, water, scratch)
            made, spent = water.viscosity[floor, column] * shear, water.diffusivity[floor, column] * layering
            used, per_energy = greater(spent, 0.0), step / energy[floor, column]
            released, rate = used - spent, dissipation[floor, column] * per_energy
            # The law of the wall says how much dissipation spreads in from half a layer off the surface and the bed.
            per_layer = energy[floor, column] * scratch.per_thickness[column]
            from_walls = (walls * step * 2 * _C_MU / _SCHMIDT) * per_layer * per_layer
            dissipation[floor, column] += rate * (_C1 * made + released - _C3_IF_STABLE * used) + from_walls
            energy[floor, column] += step * (made + released)
            scratch.diagonal[floor, column], decay[floor, column] = 1.0 + rate + used * per_energy, 1.0 + _C2 * rate
    _diffuse(step, water, scratch, energy)
    for floor in range(floors):
        for column in range(columns):
            scratch.diagonal[floor, column] = decay[floor, column]
    _diffuse(step / _SCHMIDT, water, scratch, dissipation)
    for floor in range(floors):
        for column in range(columns):
            shear, layering = _gradients(floor, column, water, scratch)
            stable, kept = greater(layering, 0.0), greater(energy[floor, column], LEAST_ENERGY)
            least = greater(_GALPERIN * kept * sqrt(stable), LEAST_DISSIPATION)
            energy[floor, column], dissipation[floor, column] = kept, greater(dissipation[floor, column], least)
            viscosity = _C_MU * kept * kept / dissipation[floor, column]
            water.viscosity[floor, column] = 0.5 * (water.viscosity[floor, column] + viscosity)
            layered = lesser(stable / (_STEADY_RICHARDSON * shear), 100.0)
            prandtl = _NEUTRAL_PRANDTL * exp(layered * (-1 / _NEUTRAL_PRANDTL)) + layered
            water.diffusivity[floor, column] = water.viscosity[floor, column] / prandtl
