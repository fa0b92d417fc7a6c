"""Seeded property tests of the compiler: random expressions against NumPy, and random networks of fluxes."""

import operator
from types import SimpleNamespace

import numpy as np
import pytest
from channels import channel, episode, profile_probes

import model
from model import Flux, Forcing, Kinetics, Parameter, Variable
from model.engine.simulator import Simulator
from model.episode import Supply

NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "minimum", "maximum")},
    if_below=lambda x, threshold, then, otherwise: np.where(x < threshold, then, otherwise),
    monod=lambda c, half: c / (half + c),
    warming=lambda theta, temperature: np.sqrt(theta) ** (2 * (temperature - 20)),  # a theta is positive
)
ARITIES = dict.fromkeys(("neg", "pos", "abs", "exp", "log", "sqrt"), 1) | {"if_below": 4}
ARITIES |= dict.fromkeys(("add", "sub", "mul", "truediv", "pow", "minimum", "maximum", "monod", "warming"), 2)
OPERATIONS = [*ARITIES, *["add", "sub", "mul", "pow"] * 2]
# They change by step, by run and by day, which the engine computes in different loops.
INPUTS = ["water.a", "water.b", "rates.signed", "rates.whole", "env.temperature", "env.depth"]
CONSTANTS = [0, 1, 2, 3, -1, -2.0, 0.5, -1.5, 17, 20.0]
CELLS, SETS = 5, np.array([[1, -1.3, 3], [1, 0.7, 2], [1, -0.4, -1], [1, 2.1, 0], [1, -2.2, 1.0]])


def random_tree(random, depth):
    if depth == 0 or random.random() < 0.15:
        leaves = INPUTS if random.random() < 0.7 else CONSTANTS
        return leaves[random.integers(len(leaves))]
    name = OPERATIONS[random.integers(len(OPERATIONS))]
    return (name, *(random_tree(random, depth - 1) for _ in range(ARITIES[name])))


def evaluate(tree, functions, given, number=lambda constant: constant):
    if isinstance(tree, tuple):
        function = getattr(operator, tree[0], None) or getattr(functions, tree[0])
        return function(*(evaluate(branch, functions, given, number) for branch in tree[1:]))
    return operator.attrgetter(tree)(given) if isinstance(tree, str) else number(tree)


def in_numpy(tree, fields, dtype=np.float64):
    """[set, cell]"""
    water, env = ({name: fields[name].astype(dtype) for name in names} for names in ("ab", ("temperature", "depth")))
    rates = SimpleNamespace(signed=SETS[:, 1:2].astype(dtype), whole=SETS[:, 2:].astype(dtype))
    given = SimpleNamespace(water=SimpleNamespace(**water), rates=rates, env=SimpleNamespace(**env))
    with np.errstate(all="raise"):
        return np.broadcast_to(evaluate(tree, NUMPY, given, dtype), (len(SETS), CELLS))


def sound_trees(random, fields, count):
    """Those that NumPy evaluates without a complaint, and that do not hang on their last digits."""
    trees = [("pow", "rates.signed", power) for power in (3, -3, 17, 0, "rates.whole")]
    trees += [("pow", ("sub", "env.temperature", 20.0), 3), ("pow", -2.0, "rates.whole"), ("pow", 0, "water.a")]
    trees += [("minimum", "water.a", np.inf)]
    while len(trees) < count:
        tree = random_tree(random, 4)
        try:
            exact, rough = in_numpy(tree, fields), in_numpy(tree, fields, np.float32)
        except FloatingPointError:
            continue
        if np.ptp(exact) > 1e-3 and np.abs(exact).max() < 1e4 and np.allclose(exact, rough, rtol=2e-6, atol=0):
            trees.append(tree)
    return trees


@pytest.mark.parametrize(
    ("build", "tolerance"), [("double", 1e-9), pytest.param("single", 1e-3, marks=pytest.mark.long)]
)
@pytest.mark.slow
def test_random_expressions_compile_to_what_numpy_computes(build, tolerance):
    random = np.random.default_rng(list(build.encode()))
    fields = {name: random.uniform(0.2, 3, CELLS) for name in "ab"} | {"depth": np.full(CELLS, 5.0)}
    fields["temperature"] = random.uniform(15, 25, CELLS)
    trees = sound_trees(random, fields, 200)
    outputs, sums = [f"output_{n}" for n in range(len(trees))], [f"sum_{n}" for n in range(40)]

    def values(water, rates, env):
        return [evaluate(tree, model, SimpleNamespace(water=water, rates=rates, env=env)) for tree in trees]

    kinetics = Kinetics(
        "random",
        [Variable(name, "mg/L", name) for name in ("a", "b", *sums)],
        [Parameter(name, 1, "1", name) for name in ("signed", "whole")],
        lambda *given: [Flux(n, abs(rate), gives={n: 1}) for n, rate in zip(sums, values(*given), strict=False)],
        forcings=[Forcing("temperature", "degC", "Temperature", 0, 40)],
        derived=[Variable(name, "1", name) for name in outputs],
        derive=lambda *given: dict(zip(outputs, values(*given), strict=True)),
    )
    grid = channel(CELLS, 5000)
    run = episode(kinetics, grid, 2, 0, {name: fields[name] for name in "ab"}, fields["temperature"])
    batch = Simulator(kinetics, grid, run, profile_probes(kinetics, grid, outputs + sums, 1.0), 2, build).run(SETS)

    expected = [in_numpy(tree, fields) for tree in trees]
    expected += map(np.abs, expected[: len(sums)])  # a day at a steady rate
    found = batch.outputs.reshape(len(SETS), -1, CELLS).swapaxes(0, 1)
    for tree, compiled, reference in zip(trees * 2, found, expected, strict=False):
        assert compiled == pytest.approx(reference, rel=tolerance, abs=tolerance), tree


def random_network(random, names, content):
    """Fluxes that each move some `content` among the states, and make none. Many would empty a pool in a step."""
    rows = []
    for _ in range(14):
        taken, given = np.split(random.permutation(len(names))[: random.integers(2, 6)], [random.integers(1, 3)])
        if len(given):
            takes, gives = random.uniform(0.2, 3, len(taken)), random.uniform(0.2, 3, len(given))
            gives *= (takes @ content[taken]) / (gives @ content[given])
            sides = [{names[n]: k for n, k in zip(*side, strict=True)} for side in ((taken, takes), (given, gives))]
            rows.append((*sides, random.integers(5), random.choice(["water", "water", "bed", "surface"])))

    def fluxes(water, rates):
        for n, (takes, gives, law, kind) in enumerate(rows):
            first, last = getattr(water, next(iter(takes))), getattr(water, next(iter(gives)))
            rate = getattr(rates, f"k{n}") * [1.0, first, model.monod(first, 0.1), first * last, first - last][law]
            yield Flux(f"{names[0]}_{n}", rate, takes, gives, kind=str(kind), reversible=bool(law == 4))

    return fluxes


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.long)])
@pytest.mark.slow
def test_random_networks_conserve_mass_and_stay_positive(seed):
    random = np.random.default_rng(seed)
    names, content = [[f"s{network}{n}" for n in range(6)] for network in range(4)], random.uniform(0.1, 5, (4, 6))
    networks, states = [random_network(random, *each) for each in zip(names, content, strict=True)], np.ravel(names)
    kinetics = Kinetics(
        "random",
        [Variable(str(name), "mg/L", "") for name in states],
        [Parameter(f"k{n}", 1, "1/day", "") for n in range(14)],
        lambda water, rates, env: [flux for network in networks for flux in network(water, rates)],
    )
    grid, start = channel(6, 12_000, dispersion=20), random.uniform(0, 4, (24, 6)) * (random.random((24, 6)) < 0.7)
    loads = tuple(Supply(int(random.integers(6)), n, random.uniform(0, 20, 5)) for n in range(0, 24, 5))
    run = episode(kinetics, grid, 5, 10, dict(zip(states, start, strict=True)), loads=loads)
    sets = np.c_[np.ones(30), 10 ** random.uniform(-2, 3, (30, 14))]
    simulator = Simulator(kinetics, grid, run, profile_probes(kinetics, grid, states, 4.5), 4)

    batch, budget = simulator.run(sets), simulator.budget(sets)
    assert (batch.days_sound == 5).all()
    assert 0 <= batch.outputs.min() < 1e-6 < 1 < batch.outputs.max()  # pools were emptied, and none overdrawn

    def totals(by_state):
        return (by_state.reshape(-1, 4, 6) * content).sum(axis=2)

    assert totals(budget.final + budget.exported) == pytest.approx(totals(budget.initial + budget.imported), rel=1e-9)
