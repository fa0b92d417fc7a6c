"""Transport, settling and light through layers, against analytic solutions."""

from dataclasses import replace

import numpy as np
import pytest
from channels import LAYERED, channel, episode, index_of, parameter_set, profile_probes, profiles

from model.engine.simulator import Simulator
from model.episode import Supply
from model.grid import OUTSIDE, balance_flows
from model.layering import cut_into_layers

SALT = index_of(LAYERED, "salinity")


def run_on(layering, days, flow, mixing, **changes):
    """`flow` is [face], and `mixing` in m2/s."""
    grid = layering.grid
    exchange = [mixing * face.area / face.distance if grid.is_vertical(face) else face.exchange for face in grid.faces]
    return replace(episode(LAYERED, grid, days, **changes), flow=np.tile(flow, (days, 1)), exchange=np.array(exchange))


def column(shares, days, mixing, **changes):
    layering = cut_into_layers(channel(1, 1000), [np.array(shares)])
    return layering.grid, run_on(layering, days, np.zeros(len(layering.grid.faces)), mixing, **changes)


def test_settling_against_mixing_gives_the_exponential_profile():
    errors = []
    for layers in (20, 40):
        grid, run = column([1 / layers] * layers, 200, 2 / 86400)
        solids = profiles(LAYERED, grid, run, ["tss"], 199, 16, solids_settling=0.4, solids_resuspension=8)[0]
        # The bed gives back what settles at 20 mg/L, and above it the two fluxes cancel.
        errors.append(np.abs(solids / (20 * np.exp(-0.4 / 2 * (grid.centre_depth[-1] - grid.centre_depth))) - 1).max())
    assert errors[1] < 0.013
    assert errors[0] / errors[1] == pytest.approx(2, abs=0.1)


def test_unequal_layers_that_are_well_mixed_grow_as_much_as_one():
    start = {"chla": 10, "tss": 6, "nh3": 1, "no23": 1, "po4": 0.2, "do": 8}
    one, several = (
        profiles(LAYERED, *column(shares, 4, 10.0, initial=start), ["chla", "do"], 3.5, 48, algal_settling=0.5)
        for shares in ([1.0], [0.1, 0.25, 0.65])
    )
    assert one[0, 0] > 12
    assert several == pytest.approx(np.tile(one, 3), rel=2e-4)


def test_two_layer_circulation_obeys_knudsens_relation():
    river, exchange_flow = 20.0, 90.0
    layering = cut_into_layers(channel(1, 1000), [np.array([0.4, 0.6])])
    inflow = np.array([[river, 0.0]])
    parts = layering.spread(np.array([[0, river]])) + layering.circulating(np.array([[0, exchange_flow]]))
    flow = layering.with_vertical(parts, inflow)[0]
    sea = tuple(Supply(face, SALT, np.full(30, 30.0)) for face in (2, 3))
    salt = profiles(LAYERED, layering.grid, run_on(layering, 30, flow, 0, boundary_values=sea), ["salinity"], 29)[0]
    entering = exchange_flow - 0.6 * river
    assert salt == pytest.approx([30 * entering / (entering + river), 30], rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_any_layers_keep_volumes_a_uniform_sea_and_salt(seed):
    random = np.random.default_rng(seed)
    whole = channel(6, 30_000, dispersion=random.uniform(0, 100))
    layering = cut_into_layers(whole, [random.dirichlet(np.full(n, 3)) for n in random.integers(1, 5, 6)])
    grid, through = layering.grid, balance_flows(whole, np.zeros((1, 6)), {0: random.uniform(-200, 200, 1)})
    circulating = layering.with_vertical(layering.circulating(random.uniform(-300, 300, (1, 7))))
    flow = (layering.with_vertical(layering.spread(through)) + circulating)[0]
    assert np.abs(grid.leaving @ flow).max() < 1e-10

    sea = tuple(Supply(n, SALT, np.full(5, 30.0)) for n, face in enumerate(grid.faces) if face.second == OUTSIDE)
    sets = np.c_[np.tile(parameter_set(LAYERED), (3, 1)), [0, 1, 2.5]]
    run = run_on(layering, 5, flow, 1e-4, initial={"salinity": 30}, boundary_values=sea)
    run = replace(run, adjustable_flows={(sets.shape[1] - 1,): np.tile(circulating, (5, 1))})
    probes = profile_probes(LAYERED, grid, ["salinity"], 4.5)
    assert Simulator(LAYERED, grid, run, probes, 2).run(sets).outputs == pytest.approx(30, rel=1e-12)

    run.initial[:, SALT] = random.uniform(0, 30, grid.cells)
    budget = Simulator(LAYERED, grid, run, probes, 2).budget(sets)
    assert (budget.initial + budget.imported - budget.exported)[:, SALT] == pytest.approx(budget.final[:, SALT], 1e-12)
    assert len(set(budget.final[:, SALT])) == 3
