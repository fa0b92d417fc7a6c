"""Runs side by side give what they give alone."""

from dataclasses import replace

import numpy as np
import pytest
from numba import njit

from calib.study.study import daily_means
from model.engine import emitting, lanes
from model.engine.averaged.elimination import factorise, plan_elimination
from model.engine.averaged.substitution import solver
from model.engine.emitting import emitted
from model.expressions import Symbol, Varies
from model.linear_systems import solver_of


@pytest.fixture(scope="module")
def wanted(demo):
    return daily_means(["do", "chla"], demo.days()[::20], cell=range(0, 93, 4))


@pytest.fixture(scope="module")
def sets(demo):
    factors = np.random.default_rng(1).lognormal(0, 0.5, (19, len(demo.priors)))
    columns = demo.parameters.columns(list(demo.priors))
    return demo.parameters.sets(list(demo.priors), factors * demo.parameters.values[columns])


def test_a_result_does_not_depend_on_lane_block_or_thread(demo, wanted, sets):
    together = demo.model.batch_function(wanted, workers=1)(sets).outputs
    assert np.array_equal(demo.model.batch_function(wanted, workers=3)(sets[::-1]).outputs[::-1], together)
    assert np.array_equal(demo.model.batch_function(wanted)(sets[5:6]).outputs[0], together[5])
    assert len(np.unique(together, axis=0)) == len(sets)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("point_loads", 1e305, "blew up on 1995-07-01"),
        ("saturating_light", 0.0, "blew up"),
        ("sod", np.nan, "sod is not finite"),
        ("grazing.upper", -1.0, "grazing.upper is outside its bounds"),
        ("sod", 50.0, None),  # sends the whole block through the flux limiter
    ],
)
def test_a_run_that_blows_up_leaves_its_neighbours_untouched(demo, wanted, sets, name, value, cause):
    run, spoilt = demo.model.batch_function(wanted), sets.copy()
    spoilt[3, demo.parameters.columns([name])] = value
    result = run(spoilt)
    assert np.array_equal(np.delete(result.outputs, 3, 0), np.delete(run(sets).outputs, 3, 0))
    assert [failure is None for failure in result.failures] == [n != 3 or cause is None for n in range(len(sets))]
    if cause:
        assert cause in result.failures[3].cause
        assert np.isnan(result.outputs[3]).all()


def test_a_block_that_blew_up_leaves_nothing_behind_for_the_next(demo, wanted, sets):
    simulator, spoilt = demo.model.simulator("summer-1995", wanted), sets.copy()
    expected, count = simulator.run(sets).outputs, simulator.width
    spoilt[:count, demo.parameters.columns(["point_loads"])] = 1e305
    batch = simulator.run(spoilt)
    assert not batch.days_sound[:count].any()
    assert np.array_equal(batch.outputs[count:], expected[count:])


@pytest.mark.long
def test_lanes_agree_with_the_scalar_loop(demo, wanted, sets):
    vector, scalar = (replace(demo.model, build=b).simulator("summer-1995", wanted) for b in ("double", "scalar"))
    assert vector.run(sets).outputs == pytest.approx(scalar.run(sets).outputs, rel=1e-10)


def test_single_precision_agrees_keeps_lanes_apart_and_leaves_failures_to_double(demo, wanted, sets):
    double, single = (replace(demo.model, build=build).batch_function(wanted) for build in ("double", "single"))
    hard = sets.copy()
    for row, (name, value) in enumerate(
        [("sod", 50), ("point_loads", 1e305), ("saturating_light", 1e-45), ("max_growth", 8)]
    ):
        hard[row, demo.parameters.columns([name])] = value
    assert single(hard).failures == double(hard).failures
    np.testing.assert_allclose(single(hard).outputs, double(hard).outputs, rtol=1e-3, atol=1e-4)
    np.testing.assert_allclose(single(sets).outputs, double(sets).outputs, rtol=2e-5)
    assert np.array_equal(single(hard).outputs[4:], single(sets).outputs[4:])


def test_lane_functions_match_numpy_even_at_the_extremes():
    @njit
    def apply(x, y, out):
        a, b, result = lanes.view_as_lanes(x), lanes.view_as_lanes(y), lanes.view_as_lanes(out)
        for n in range(a.shape[0]):
            result[0, n], result[1, n] = lanes.exp(a[n]), lanes.minimum(a[n], b[n])
            result[2, n] = lanes.maximum(b[n], a[n])

    x = np.random.default_rng(0).uniform(-690, 700, (200, lanes.BUILDS["double"][0]))
    x.flat[:7] = [np.nan, np.inf, -np.inf, 0, 800, -800, 1e-9]
    y, out = x[::-1].copy(), np.empty((3, *x.shape))
    apply(x, y, out)
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(out, [np.exp(x), np.minimum(x, y), np.maximum(x, y)], rtol=1e-13)


@pytest.mark.parametrize("build", ["double", "single"])
def test_the_shortcut_for_small_exponents_changes_no_digit(build):
    @emitted
    def each_exp(code, x):
        with code.each_row(x) as row:
            x[row] = emitting.exp(x[row])

    apply, (width, dtype) = njit(lambda x: each_exp((lanes.view_as_lanes(x),))), lanes.BUILDS[build]
    x = np.tile(np.linspace(-0.36, 0.36, 2001, dtype=dtype)[:, None], width)
    alone, beside_a_large_one = x.copy(), x.copy()
    beside_a_large_one[:, -1] = 5
    apply(alone), apply(beside_a_large_one)
    assert np.array_equal(alone[:, 0], beside_a_large_one[:, 0])
    np.testing.assert_allclose(alone, np.exp(x.astype(float)), rtol=1e-13 if build == "double" else 4e-7)


def test_an_exponential_is_reused_only_while_every_lane_repeats():
    @emitted
    def each_exp(code, x):
        with code.each_row(x) as row:
            x[row] = code.exp_unless_repeated(x[row])

    x = np.tile(np.array([0, 2, 2, 2, 0, np.nan, 0.0])[:, None], lanes.BUILDS["double"][0])
    x[2, -1] = 3
    expected = np.exp(x)
    njit(lambda x: each_exp((lanes.view_as_lanes(x),)))(x)
    np.testing.assert_allclose(x, expected, rtol=1e-13)


@pytest.mark.parametrize("size", [30, 300])
def test_small_and_large_systems_are_solved_alike_with_repeated_entries(size):
    random = np.random.default_rng(size)
    rows, columns = np.hstack([random.integers(size, size=(2, 5 * size)), np.tile(np.arange(size), (2, 2))])
    values, x = np.r_[random.random(5 * size), np.full(2 * size, 10.0)], random.random(size)
    product = np.bincount(rows, values * x[columns])
    assert solver_of(values, rows, columns, size)(product) == pytest.approx(x, rel=1e-9)


@pytest.mark.parametrize("states", [3, 17])  # with and without room in the registers
def test_elimination_solves_any_network_as_numpy_does(states):
    solve, random = solver(states), np.random.default_rng(states)

    @njit
    def factorise_and_solve(plan, matrix, x):
        factorise(plan, matrix)
        solve((plan.links, plan.roots, matrix, x))

    for faces in (0, 1, 10, 20, 30, 50, 100):  # lone cells, branching chains, and meshes
        pairs = sorted({tuple(sorted(random.choice(25, 2, replace=False).tolist())) for _ in range(faces)})
        plan, entries = plan_elimination(25, pairs)
        dense = np.zeros((25, 25))
        for a, b in pairs:
            dense[[a, b], [b, a]] = -random.random(2)
        dense += np.diag(1 + random.random(25) - dense.sum(axis=0))
        matrix, x = np.array([dense[at] for at in entries]), random.random((25, states))
        expected = np.linalg.solve(dense, x)
        factorise_and_solve(plan, matrix, x)
        assert x == pytest.approx(expected, rel=1e-12)


def test_branching_in_kinetics_is_refused_with_the_remedy():
    with pytest.raises(TypeError, match="if_below"):
        max(Symbol("x", Varies.BY_STEP), 0.0)
