"""What every implementation of `Model` must do, checked on each kind."""

from pathlib import Path

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from unattended import CREEK, SAG

import calib
from calib.execution.options import Options
from calib.objective.observation_operator import counted_runs
from calib.study.study import daily_means

LOADERS = {
    "core": lambda: calib.load_study(CREEK),
    "tides": lambda: calib.load_study("delaware-tides").tides,
    "hydro": lambda: calib.load_study(CREEK.with_name("hydro") / "funnel" / "gauged.yaml").hydro,
    "external": lambda: calib.load_study(SAG / "function.yaml"),
}


@pytest.fixture(scope="module", params=LOADERS)
def study(request):
    return LOADERS[request.param]()


@pytest.fixture
def sets(study):
    """The study's values, and two sets with one calibrated parameter changed."""
    name, unknown = next(iter(study.priors.items()))
    values = [[study.parameters.entries[name].default], [unknown.prior.at(-0.5)], [unknown.prior.at(0.7)]]
    return study.parameters.sets([name], np.array(values))


def run(model, wanted, sets, workers=None):
    return model.batch_function(wanted, workers)(sets)


def test_it_declares_its_variables_cells_and_stations(study):
    model = study.model
    assert set(study.observations["variable"]) | set(model.turns) <= set(model.variables)
    assert {"segment", "layer", "reach", "position", "position_length"} <= set(model.cells)
    assert model.cells["reach"].iloc[0] == next(iter(model.description.reaches))
    assert list(model.stations) == list(study.spec.stations)
    for cells, weights in model.stations.values():
        assert set(cells) <= set(model.cells.index)
        assert sum(weights) == pytest.approx(1)


def test_an_output_depends_on_its_own_row_and_set_alone(study, sets):
    rows = study.observations
    together = run(study.model, rows, sets, workers=2)
    assert (together.outputs.shape, together.failures) == ((3, len(rows)), [None] * 3)
    assert not np.array_equal(together.outputs[1], together.outputs[2])
    assert run(study.model, rows, sets[2:], workers=1).outputs[0].tolist() == together.outputs[2].tolist()
    chosen = np.arange(len(rows))[::-3]
    assert run(study.model, rows.iloc[chosen], sets).outputs == pytest.approx(together.outputs[:, chosen], rel=1e-12)


def test_it_never_reads_the_observed_values(study, sets):
    blind = study.observations.assign(value=study.observations["value"] + 200)
    assert np.array_equal(run(study.model, blind, sets).outputs, run(study.model, study.observations, sets).outputs)


@pytest.mark.parametrize(("value", "cause"), [(-1.0, "is outside its bounds"), (np.nan, "is not finite")])
def test_a_failed_run_is_a_status_and_leaves_the_others_alone(study, sets, value, cause):
    before, name = run(study.model, study.observations, sets).outputs, next(iter(study.priors))
    sets[1, study.parameters.columns([name])] = value
    runs = run(study.model, study.observations, sets)
    assert [failure and failure.cause for failure in runs.failures] == [None, f"{name} {cause}", None]
    assert np.isnan(runs.outputs[1]).all()
    assert np.array_equal(runs.outputs[::2], before[::2])


def test_an_angle_comes_on_the_turn_nearest_to_its_observation(study, sets):
    rows, plain = study.observations, run(study.model, study.observations, sets).outputs
    is_angle = rows["variable"].isin(study.model.turns).to_numpy()
    moved = counted_runs(study.model, rows.assign(value=plain[0] + 359))(sets).outputs
    assert moved - plain == pytest.approx(np.tile(np.where(is_angle, 360, 0), (3, 1)))


def test_it_survives_the_trip_to_a_cluster_and_being_bound_to_a_folder(study, sets, tmp_path: Path):
    expected = run(study.model, study.observations, sets).outputs
    assert np.array_equal(
        run(cloudpickle.loads(cloudpickle.dumps(study.model)), study.observations, sets).outputs, expected
    )
    with study.model.bound_to(Options(), tmp_path) as (bound, _):
        assert np.array_equal(run(bound, study.observations, sets).outputs, expected)


def test_its_capabilities_are_true(study):
    model, can, values = study.model, study.model.capabilities, study.parameters.values
    assert (
        bool(model.processes()) == bool(model.analyse_processes(study, values, Options()).result) == can.process_budgets
    )
    assert bool(model.numerical_errors(study, values, Options()).result) == can.numerical_checks
    assert (len(model.cells) > len(model.stations)) == can.between_stations
    assert ("simulation.nc" in model.simulate(study, study.parameters, "", Options()).result) == can.daily_values


def test_switches_and_single_precision_give_the_same_model(study, sets):
    model, rows = study.model, study.observations
    expected, switches = run(model, rows, sets).outputs, np.ones((3, len(model.processes())))
    assert run(model.with_switches(), rows, np.hstack([sets, switches])).outputs == pytest.approx(expected, rel=1e-9)
    assert run(model.in_single_precision() or model, rows, sets).outputs == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("kind", ["core", "external"])
def test_daily_values_agree_with_the_simulation_however_they_are_asked_for(kind):
    study = LOADERS[kind]()
    model, values = study.model, study.parameters.values[None]
    days = study.days("calibration")[:4]
    field = model.simulate(study, study.parameters, "", Options()).result["simulation.nc"]["do"].sel(time=days, layer=1)
    field, (station, (cells, weights)) = field.to_numpy(), next(iter(model.stations.items()))
    on_main_reach = field[:, study.main_cells.index]
    asked = [
        (daily_means(["do"], days, cell=model.cells.index), field.ravel()),
        (daily_means(["do"], days, station=[station]), field[:, cells] @ weights),
        (daily_means(["do"], days[:1], station=[station]).assign(end=days[-1]), [np.mean(field[:, cells] @ weights)]),
        (daily_means(["do"], days, extreme=[-1]).assign(cell=0), on_main_reach.min(axis=1)),
        (daily_means(["do"], days, extreme=[1]).assign(cell=0), on_main_reach.max(axis=1)),
    ]
    wanted = pd.concat([rows for rows, _ in asked], ignore_index=True)
    assert run(model, wanted, values).outputs[0] == pytest.approx(np.concatenate([expected for _, expected in asked]))
    with pytest.raises(ValueError, match="outside every period"):
        model.batch_function(wanted.assign(time=pd.Timestamp("1900-01-01")))
