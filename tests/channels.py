"""Small made-up channels for testing the engine without a study."""

from dataclasses import replace

import numpy as np

from model.engine.simulator import Simulator
from model.episode import Episode, Probes
from model.grid import OUTSIDE, Face, Grid
from model.kinetics import DELAWARE_1998
from model.reaeration import aerated

DELAWARE = aerated(DELAWARE_1998)
LAYERED = replace(DELAWARE, is_layered=True)


def channel(cells, length, area=1000.0, depth=5.0, dispersion=0.0):
    """Uniform, and open at both ends. Face 0 is the upstream boundary and the last face the downstream one."""
    half = length / cells / 2
    faces = [Face(0, OUTSIDE, area, dispersion, half)]
    faces += [Face(n, n + 1, area, dispersion, half, half) for n in range(cells - 1)]
    faces += [Face(cells - 1, OUTSIDE, area, dispersion, half)]
    ones = np.ones(cells)
    return Grid(np.arange(cells), ones.astype(int), ones * area * 2 * half, ones * depth, tuple(faces))


def centres(cells, length):
    return (np.arange(cells) + 0.5) * length / cells


def episode(kinetics, grid, days, flow=0.0, initial=None, temperature=20.0, **changes):
    flows = np.full((days, len(grid.faces)), float(flow))
    flows[:, 0] *= -1
    start = np.zeros((grid.cells, len(kinetics.states)))
    for name, value in (initial or {}).items():
        start[:, index_of(kinetics, name)] = value
    plain = Episode(
        initial=start,
        flow=flows,
        patches=np.zeros((days, grid.cells), dtype=int),
        slots=np.arange(len(kinetics.all_parameters))[None],
        speed=np.full((days, grid.cells), 0.5),
        daylight=np.full(days, 0.55),
        solar_radiation=np.full(days, 500.0),
        forcing={"temperature": np.array(temperature), "wind": np.array(4.0)},
    )
    return replace(plain, **changes)


def index_of(kinetics, name):
    return [variable.name for variable in kinetics.outputs].index(name)


def parameter_set(kinetics, **changes):
    values = {parameter.name: parameter.default for parameter in kinetics.all_parameters}
    assert changes.keys() <= values.keys()
    return np.array(list((values | changes).values()))


def profile_probes(kinetics, grid, names, time, daily_mean=False):
    count = len(names) * grid.cells
    return Probes(
        variable=np.repeat([index_of(kinetics, name) for name in names], grid.cells),
        cells=np.tile(np.arange(grid.cells), len(names))[:, None],
        weights=np.ones((count, 1)),
        time=np.full(count, float(time)),
        daily_mean=np.full(count, daily_mean),
    )


def profiles(kinetics, grid, run, names, time, steps=4, daily_mean=False, **parameters):
    """[variable, cell] at one time."""
    probes = profile_probes(kinetics, grid, names, time, daily_mean)
    simulator = Simulator(kinetics, grid, run, probes, steps)
    batch = simulator.run(parameter_set(kinetics, **parameters)[None])
    assert batch.days_sound[0] == run.days
    return batch.outputs.reshape(len(names), grid.cells)
