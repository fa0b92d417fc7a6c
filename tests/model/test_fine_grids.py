"""Short segments keep second order, mass and non-negativity, on as few steps as long ones."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from channels import DELAWARE as KINETICS
from channels import centres, channel, episode, index_of, parameter_set, profile_probes, profiles
from scipy.linalg import expm

import calib
from calib.adapters.builtin.numerical_error import step_errors
from calib.execution.options import Options
from calib.objective.posterior import model_sets, values_from_z_scores
from calib.study.fields import run_fields
from calib.study.study import daily_means
from model.engine.simulator import Simulator
from model.episode import Supply
from model.time_steps import is_fine, steps_for_flow

DAY = 86400.0
SALT, CBOD = (index_of(KINETICS, name) for name in ("salinity", "dbods"))


def refined(folder, study, reach, segments, **changes):
    changes |= {"format_version": 1, "name": "fine", "extends": study, "reaches": {reach: {"segments": segments}}}
    (folder / "study.yaml").write_text(yaml.safe_dump(changes))
    return calib.load_study(folder)


def test_a_decaying_pulse_converges_at_second_order_in_steps_that_cross_many_cells():
    speed, dispersion, decay, errors = 0.1, 100.0, 0.4, []
    grid, x = channel(4000, 200e3, dispersion=dispersion), centres(4000, 200e3)

    def pulse(days):
        variance = 3000.0**2 + 2 * dispersion * days * DAY
        return np.exp(-((x - 60e3 - speed * days * DAY) ** 2) / (2 * variance) - decay * days) * 3000 / variance**0.5

    run = episode(KINETICS, grid, 4, speed * 1000, {"dbods": pulse(0), "do": 8})
    for steps in (2, 4, 8):
        found = profiles(KINETICS, grid, run, ["dbods"], 3.0, steps, slow_cbod_oxidation=decay, cbod_half_saturation=0)
        errors.append(np.abs(found[0] - pulse(3)).max() / pulse(3).max())
    assert errors[1] < 0.005
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.15)


def test_a_spike_spreads_without_ringing():
    grid, spike = channel(200, 20e3, dispersion=50.0), 100.0 * (np.arange(200) == 100)
    rate = 50.0 * DAY / 100.0**2 * (np.eye(200, k=1) + np.eye(200, k=-1) - 2 * np.eye(200))
    rate[[0, -1], [0, -1]] *= 1.5  # the boundary is half a cell away
    salt = profiles(KINETICS, grid, episode(KINETICS, grid, 3, 0, {"salinity": spike}), ["salinity"], 2.0)[0]
    assert salt == pytest.approx(expm(2 * rate) @ spike, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_sharp_fronts_and_sudden_loads_keep_mass_and_stay_non_negative_in_their_own_lanes(seed):
    random = np.random.default_rng(seed)
    grid = channel(150, 30e3, dispersion=10 ** random.uniform(-1, 3))
    start = {"salinity": 10.0 * (random.random(150) < 0.05), "dbods": random.choice([0.0, 5.0], 150), "do": 8}
    loads = tuple(Supply(40, state, 500.0 * (np.arange(6) % 3 == 1)) for state in (SALT, CBOD))
    run = episode(KINETICS, grid, 6, random.choice([-1, 1]) * 10 ** random.uniform(1, 3.3), start, loads=loads)
    assert is_fine(grid, run)
    sets = np.array([parameter_set(KINETICS, dispersion_factor=factor) for factor in (1.0, 0.0, 30.0)])
    for time in (0.5, 2.5, 5.5):
        simulator = Simulator(KINETICS, grid, run, profile_probes(KINETICS, grid, ["salinity", "dbods"], time), 2)
        together = simulator.run(sets)
        assert together.outputs.min() >= 0 and (together.days_sound == 6).all()
        assert np.array_equal(simulator.run(sets[2:]).outputs[0], together.outputs[2])
    budget = simulator.budget(sets)
    entered = budget.initial + budget.imported
    imbalance = entered + sum(budget.fluxes.values()) - budget.exported - budget.final
    assert np.abs(imbalance[:, [SALT, CBOD]] / entered[:, [SALT, CBOD]]).max() < 1e-9


def test_the_demo_on_ten_times_the_segments_needs_no_more_steps_at_corners_of_its_priors(demo, tmp_path):
    study = refined(tmp_path, "delaware-demo", "delaware", 840)
    for each in (demo, study):
        grid, run = each.model.grid, each.model.episodes["summer-1995"]
        assert (is_fine(grid, run), np.median(steps_for_flow(grid, run, 4))) == (each is study, 4)
    corners = 7.0 * np.array([[1, -1, 1, 1, 1, -1, -1], [-1, -1, -1, 1, 1, 1, -1], [-1, 1, 1, -1, -1, 1, 1], [0] * 7])
    sets = model_sets(study, values_from_z_scores(study, corners))
    oxygen, chlorophyll = step_errors(study.model, study, sets, Options())
    assert 0 < oxygen < 0.05 and chlorophyll < 0.03


def test_floods_get_the_same_steps_on_any_fine_grid_and_moving_volumes_keep_the_usual_rule():
    found = []
    for cells in (200, 2000):
        grid = channel(cells, 100e3)
        run = episode(KINETICS, grid, 1, 250.0)  # 21.6 km a day, in strides of 2.5
        found += [*steps_for_flow(grid, run, 4), *steps_for_flow(grid, replace(run, volume=[grid.volume] * 2), 4)]
    assert found == [9, 16, 9, 16]


def test_layers_and_a_living_bed_give_what_the_usual_steps_converge_to(tmp_path, monkeypatch):
    periods = {"year": {"start": "2001-04-01", "end": "2001-04-20"}}
    changes = {"periods": periods, "observations": {"surveys": None}, "sensitivity": {"dates": []}, "predict": None}
    study = refined(tmp_path, "swem-demo", "estuary", 120, model={"bed_cycles": 0}, **changes)
    sets, days, names = study.parameters.values[None], study.days(), ["do", "chla", "salinity", "sod"]
    assert is_fine(study.model.grid, study.model.episodes["year"])
    found = run_fields(study, sets, names, Options())
    budget = study.model.simulator("year", daily_means(["do"], days[:1], cell=[0])).budget(sets)
    assert budget.initial + budget.imported + sum(budget.fluxes.values()) - budget.exported == pytest.approx(
        budget.final, rel=1e-9, abs=1e-3
    )
    monkeypatch.setattr("model.engine.packing.is_fine", lambda grid, episode: False)
    converged = run_fields(replace(study, model=replace(study.model, refinement=32)), sets, names, Options())
    assert np.abs(found - converged)[:, 0].max() < 0.05
    assert np.all(np.abs(found - converged).max(axis=(0, 2, 3)) < 0.02 * converged.max(axis=(0, 2, 3)))
