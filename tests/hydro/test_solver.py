"""The hydrodynamic solver, against analytic solutions and conservation."""

import numpy as np
import pytest

from model.engine.hydro.arrays import RAN_DRY, SOUND, TOO_FAST, Forcing
from model.hydro.block import Block
from model.hydro.columns import Columns, OpenEnd, parabola
from model.hydro.parameters import PARAMETERS

G, BETA, DAY = 9.81, 7.6e-4, 86400.0
LAMINAR = {"viscosity_factor": 0, "diffusivity_factor": 0, "roughness": 0}
UNMIXED = {"dispersion": 0, "lateral_mixing": 0, "background_diffusivity": 0, "diffusivity_factor": 0}


def channel(segments, length, depth=10.0, strips=1, open_ends=()):
    """A kilometre wide. `open_ends` may hold "head" and "sea"."""
    depths = [each * parabola(strips) for each in np.broadcast_to(depth, segments)]
    ends = [OpenEnd(0, True) if end == "head" else OpenEnd(segments - 1, False) for end in open_ends]
    return Columns(
        np.full(segments, length / segments), np.full(segments, 1e3), depths, [(np.arange(segments), None)], ends
    )


def estuary(open_ends=()):
    """A funnel of 1, 3 and 5 columns across, with a branch."""
    strips, width = [1] * 4 + [3] * 5 + [5] * 5 + [1] * 3, np.r_[np.linspace(500, 4000, 14), [400] * 3]
    depths = [depth * parabola(n) for depth, n in zip(np.r_[np.linspace(6, 10, 14), [5] * 3], strips, strict=True)]
    return Columns(np.full(17, 2000.0), width, depths, [(np.arange(14), None), (np.arange(14, 17), 7)], open_ends)


def block(columns, salinity, two_equations=False, **values):
    """A value may be a list, with one for each run."""
    by_run = np.broadcast_arrays(*(np.atleast_1d(values.get(each.name, each.default)) for each in PARAMETERS))
    parameters = np.repeat(np.transpose(by_run)[..., None], len(columns.segment), axis=2).astype(float)
    return Block(columns, parameters, np.asarray(salinity, float), two_equations)


def forcing(run, days, steps, level=lambda seconds: 0 * seconds[:, None], river=0.0, sea=0.0, wind=0.0):
    layers, count = run.water.salinity.shape[:2]
    levels, inflow = level(np.linspace(0, days * DAY, days * 24 * steps + 1)), np.zeros((days, layers, count))
    inflow[:, :, 0] = river / layers
    outside, winds = np.full((days, layers, levels.shape[1]), sea), np.tile([wind, 0], (days, count, 1))
    return Forcing(np.full(days, steps), levels, inflow, 0 * inflow, 0 * inflow, outside, winds)


def advance(run, *arguments, **keywords):
    hours = run.advance(forcing(run, *arguments, **keywords), with_flows=True)
    assert (run.water.status == SOUND).all()
    return type(hours)(*(each[..., 0] for each in hours))


def order(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


def tide(amplitude):
    return lambda seconds: amplitude * np.sin(4 * np.pi * seconds / DAY)[:, None]


def error_of_a_damped_wave(segments, steps):
    length, speed, drag, amplitude = 80e3, 4 * np.pi / DAY, 1e-3, 1e-4
    run = block(channel(segments, length, open_ends=["sea"]), np.zeros((1, segments)), linear_drag=drag, **LAMINAR)
    levels = advance(run, 5, steps, tide(amplitude)).level[-12:]
    number, x = np.sqrt(speed * (speed - 1j * drag / 10) / (G * 10)), (np.arange(segments) + 0.5) * length / segments
    exact = np.imag(
        np.exp(1j * speed * 3600 * np.arange(1, 13))[:, None] * np.cos(number * x) / np.cos(number * length)
    )
    return np.abs(levels / amplitude - exact).max()


def test_a_damped_tidal_wave_converges_at_second_order_in_space_and_first_in_time():
    assert order([error_of_a_damped_wave(segments, 1500) for segments in (4, 8, 16)]) == pytest.approx(2, abs=0.15)
    assert order([error_of_a_damped_wave(200, steps) for steps in (10, 20, 40)]) == pytest.approx(1, abs=0.15)
    assert error_of_a_damped_wave(50, 10) < 0.04


def test_wind_sets_up_the_surface_and_drives_a_return_flow_at_second_order():
    stress, viscosity, errors = 1e-6, 0.01, []
    for layers in (4, 8, 16):
        values = LAMINAR | {"background_viscosity": viscosity, "linear_drag": 1e6, "wind_drag": 1}
        run = block(channel(20, 20e3), np.zeros((layers, 20)), **values)
        level = advance(run, 3, 20, wind=stress).level[-1]
        height = np.linspace(1, 0, layers + 1)
        exact = stress * 10 / (4 * viscosity) * np.diff(height**3 - height**2) / np.diff(height)
        slope = (level[10] - level[9]) / 1000 / (1.5 * stress / (G * 10))
        errors.append([abs(slope - 1), np.abs(run.water.velocity[:, 9, 0] - exact).max() / exact[0]])
    assert order(errors) == pytest.approx(2, abs=0.25) and max(errors[-1]) < 0.01


def test_the_estuarine_circulation_is_hansen_and_rattrays_at_second_order():
    """The velocity and the stratification, midway along a gradient that strong mixing holds steady."""
    viscosity, diffusivity, gradient, river, errors = 0.02, 0.02, 5e-5, 5.0, []
    for layers in (4, 8, 16):
        x = np.arange(41) * 2e3
        values = LAMINAR | {"background_viscosity": viscosity, "background_diffusivity": diffusivity}
        run = block(channel(41, 82e3, open_ends=["sea"]), np.tile(gradient * x, (layers, 1)), linear_drag=1e6, **values)
        advance(run, 4, 10, river=river, sea=gradient * x[-1])
        z, mean, exchange = np.linspace(0, -1, layers + 1), river / 1e4, G * BETA * gradient * 1e3 / (48 * viscosity)
        velocity = mean * np.polynomial.Polynomial([1.5, 0, -1.5]) + exchange * np.polynomial.Polynomial([1, 0, -9, -8])
        salinity = (velocity - mean).integ(2) * gradient * 100 / diffusivity
        velocity, salinity = (np.diff(each.integ()(z)) / np.diff(z) for each in (velocity, salinity))
        found = run.water.salinity[:, 20, 0]
        misses = run.water.velocity[:, 20, 0] - velocity, found - found.mean() - (salinity - salinity.mean())
        errors.append([np.abs(misses[0]).max() / np.ptp(velocity), np.abs(misses[1]).max() / np.ptp(salinity)])
    assert order(errors) == pytest.approx(2, abs=0.3) and max(errors[-1]) < 0.01


def test_a_lock_exchange_approaches_benjamins_speed():
    """The front is a shock, and is slowed by the mixing that a grid makes there."""
    speed, errors = 0.5 * np.sqrt(G * BETA * 6.5 * 20), []
    for segments, layers in ((32, 5), (64, 10), (128, 20), (256, 40)):
        x = (np.arange(segments) + 0.5) * 128e3 / segments - 64e3
        values = LAMINAR | UNMIXED | {"background_viscosity": 1e-4}
        run = block(channel(segments, 128e3, 20.0), np.tile(6.5 * (x < 0), (layers, 1)), **values)
        salinity = advance(run, 1, segments // 4).salinity
        assert salinity.min() >= 0 and salinity.max() < 6.5 + 1e-9
        fronts = [np.interp(-6.5 / 4, -np.maximum.accumulate(salinity[hour, -1, ::-1])[::-1], x) for hour in (11, 23)]
        errors.append(1 - np.diff(fronts)[0] / (12 * 3600) / speed)
    assert order(errors).min() > 0.5 and 0 < errors[-1] < 0.09


@pytest.mark.parametrize("two_equations", [False, True])
@pytest.mark.parametrize("layering", [0.0, 0.8])
def test_water_at_rest_over_slopes_stays_at_rest(two_equations, layering):
    columns = estuary([OpenEnd(13, False)])
    depth = (np.arange(8)[:, None] + 0.5) / 8 * np.concatenate(columns.depths)
    run = block(columns, 10 + layering * depth, two_equations, **(UNMIXED if layering else {}))
    advance(run, 2, 12, sea=10.0)
    assert np.abs(run.water.velocity).max() < 1e-9


@pytest.mark.parametrize("two_equations", [False, True])
def test_a_closed_basin_keeps_its_water_and_salt_under_wind_and_a_river(two_equations):
    columns, start = estuary(), np.random.default_rng(0).uniform(0, 10, 17)
    run = block(columns, np.tile(start[columns.segment], (6, 1)), two_equations)
    hours, bed = advance(run, 4, 20, river=50.0, wind=0.1), np.concatenate(columns.depths)
    volume = (bed + hours.level) * columns.width * columns.length
    before = bed * columns.width * columns.length
    assert volume.sum(axis=1) == pytest.approx(before.sum() + 50 * 3600 * np.arange(1, 97), rel=1e-12)
    assert (volume * hours.salinity.mean(axis=1)).sum(axis=1) == pytest.approx(
        before @ start[columns.segment], rel=1e-12
    )
    assert hours.salinity.min() >= 0 and hours.salinity.max() <= start.max() and np.abs(hours.speed).max() > 0.05


def test_a_uniform_sea_stays_uniform_through_the_tide():
    columns = estuary([OpenEnd(13, False)])
    run = block(columns, np.full((6, len(columns.segment)), 20.0), True)
    assert advance(run, 3, 12, tide(1.0), sea=20.0).salinity == pytest.approx(20, rel=1e-11)


def test_flow_over_a_bump_lowers_the_surface_as_bernoulli_says_at_first_order():
    errors = []
    for segments in (40, 80, 160):
        x = (np.arange(segments) + 0.5) / segments
        depth = 10 - 4 * np.exp(-(((x - 0.5) / 0.1) ** 2))
        run = block(
            channel(segments, 20e3, depth, open_ends=["sea"]), np.zeros((1, segments)), linear_drag=0, **LAMINAR
        )
        run.given.linear_drag[:] = 2e-3  # to still the start
        advance(run, 1, segments // 2, river=5000.0)
        run.given.linear_drag[:] = 0
        level = advance(run, 6, segments // 2, river=5000.0).level[-24:].mean(axis=0)
        head = (level + (5.0 / (depth + level)) ** 2 / (2 * G))[segments // 8 :]
        errors.append(np.ptp(head) / np.ptp(level[segments // 8 :]))
    assert order(errors).min() > 0.8 and errors[-1] < 0.1


@pytest.mark.parametrize("two_equations", [False, True])
def test_each_closure_gives_the_law_of_the_wall_in_a_steady_river(two_equations):
    layers, roughness = 20, 0.002
    run = block(channel(20, 40e3, open_ends=["sea"]), np.zeros((layers, 20)), two_equations, roughness=roughness)
    hours = advance(run, 3, 10, river=5000.0)
    depth, slope = 10 + hours.level[-1, 9:11].mean(), -np.diff(hours.level[-1, 9:11])[0] / 2000
    friction_speed = np.sqrt(G * depth * slope)
    height = depth * (1 - np.arange(1, layers) / layers)
    assert 5 / depth == pytest.approx(friction_speed / 0.4 * (np.log(depth / roughness) - 1), rel=0.08)
    local_balance = friction_speed**3 * (1 - height / depth) / (0.4 * height)
    assert hours.dissipation[-1, 10:-1, 10] == pytest.approx(local_balance[10:], rel=0.4)  # in the lower half


def test_a_wind_deepens_a_mixed_layer_as_kato_and_phillips_found():
    """Price's fit to their experiment. Open ends let the layer run."""
    layers, frequency, friction_speed = 50, 0.01, 0.01
    start = frequency**2 / (G * BETA) * (np.arange(layers) + 0.5)
    columns = channel(5, 5e8, 50.0, open_ends=["head", "sea"])
    run = block(columns, np.tile(start[:, None], (1, 5)), True, wind_drag=1)
    hours = advance(run, 1, 10, lambda seconds: np.zeros((len(seconds), 2)), wind=friction_speed**2)
    depths = np.diff(hours.salinity[[5, 11, 23], :, 2]).argmax(axis=1) + 1
    assert depths == pytest.approx(1.05 * friction_speed * np.sqrt(np.array([6, 12, 24]) * 3600 / frequency), rel=0.1)


def test_no_run_depends_on_its_neighbours_and_each_failure_is_told_apart():
    columns = estuary([OpenEnd(13, False)])
    start = np.tile(columns.segment % 14 * 1.0, (6, 1))
    together = block(columns, start, True, depth_factor=[1, 0.01, 1, 1.2], dispersion=[1, 1, 1e5, 1])
    alone = block(columns, start, True, depth_factor=1.2)
    for run in (together, alone):
        run.advance(forcing(run, 2, 12, tide(1.0), river=100.0, sea=15.0))
    assert list(together.water.status[0, :4]) == [SOUND, RAN_DRY, TOO_FAST, SOUND]
    assert np.array_equal(together.water.salinity[..., 3], alone.water.salinity[..., 0])
