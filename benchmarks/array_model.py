"""The demo's model as a careful user of NumPy or JAX would write it: the same equations, grid and steps as the core.

Whatever does not depend on the calibrated parameters is worked out beforehand, and is not timed: temperature factors,
light, loads, and each day's inverted transport matrix. That favours these baselines, since the core does all of it in
every run.
"""

import copy
from types import SimpleNamespace

import numpy as np

from calib.study.periods import simulated_days
from model.engine.packing import pack_drivers
from model.episode import daily_fields
from model.grid import OUTSIDE
from model.reaeration import benson_krause, oconnor_dobbins
from model.time_steps import steps_for_flow

CALIBRATED = ("grazing", "nitrification", "sediment_nitrate_transfer", "salinity_inhibition")
TRACE = 1e-30


class Setting:
    """`days` holds arrays by day, `k` the constants, and `takes` and `gives` the stoichiometry [state, flux]."""

    def __init__(self, study, period):
        model, values = study.model, study.parameters.values
        kinetics, grid, episode = model.kinetics, model.grid, model.episodes[period]
        steps = steps_for_flow(grid, episode, study.spec.model.steps_per_day)
        (self.steps,) = set(steps.tolist())
        drivers, _ = pack_drivers(kinetics, grid, episode, steps)
        self.first_day, self.initial = simulated_days(study.spec.periods[period])[0], episode.initial.T
        self.states = [state.name for state in kinetics.states]
        self._columns = {p.name: episode.slots[episode.patches[0], n] for n, p in enumerate(kinetics.all_parameters)}
        by_cell = {name: values[columns] for name, columns in self._columns.items()}
        self.k = SimpleNamespace(**{name: each if np.ptp(each) else each[0] for name, each in by_cell.items()})
        fields = SimpleNamespace(**daily_fields(grid, episode))
        self.depth = grid.depth
        self.days = _by_temperature(self.k, fields) | _transport(grid, drivers, 1 / self.steps)
        self.days["light"] = drivers.light.reshape(episode.days, self.steps, -1, 2)
        self.takes, self.gives = _stoichiometry(kinetics, self.states, self.k, fields)

    def calibrated(self, sets):
        """Each [set, cell]."""
        return tuple(sets[:, self._columns[name]].astype(self.initial.dtype) for name in CALIBRATED)

    def in_single_precision(self):
        single = copy.copy(self)
        single.k = SimpleNamespace(**{name: np.float32(value) for name, value in vars(self.k).items()})
        single.days = {name: np.float32(values) for name, values in self.days.items()}
        for name in ("initial", "depth", "takes", "gives"):
            setattr(single, name, np.float32(getattr(self, name)))
        return single


def _by_temperature(k, fields):
    temperature, excess = fields.temperature, fields.temperature - k.optimum_temperature
    processes = ("settling", "grazing", "recycling", "nitrification", "denitrification", "cbod", "sod", "reaeration")
    warm = {name: getattr(k, f"{name}_theta") ** (temperature - 20) for name in processes}
    warm["growth"] = k.max_growth * np.exp(-np.where(excess < 0, k.cold_sensitivity, k.heat_sensitivity) * excess**2)
    warm["settling"] = warm["settling"] / fields.depth
    warm["sod"] = warm["sod"] * k.sod / fields.depth
    warm["reaeration"] = warm["reaeration"] * oconnor_dobbins(fields.speed, fields.depth) / fields.depth
    warm["saturation"] = benson_krause(temperature, 0.0)
    return warm | {"salting": np.log(benson_krause(temperature, 1.0) / warm["saturation"])}


def _transport(grid, drivers, step):
    """A step is: state = (state @ explicit + supply + reactions) @ inverse."""
    days, cells = len(drivers.flow), grid.cells
    a, b = np.array([(face.first, face.second) for face in grid.faces]).T
    inner, share = b != OUTSIDE, np.array([face.first_distance / face.distance for face in grid.faces])
    b = np.where(inner, b, a)
    explicit, inverse = np.empty((2, days, cells, cells))
    supply = np.zeros((days, drivers.initial.shape[1], cells))
    for day, flow in enumerate(drivers.flow):
        onward, back = np.maximum(flow, 0), np.maximum(-flow, 0)
        mixing = np.maximum(drivers.exchange[day] - onward * share - back * (1 - share), 0)
        forward, backward = step * (mixing + onward), step * (mixing + back)
        leaving = np.bincount(a, forward, cells) + np.bincount(b, backward * inner, cells)
        allowed = np.minimum(0.95 * grid.volume / leaving, 0.5)
        early = np.minimum(allowed[a], allowed[b])
        moves = np.zeros((2, cells, cells))  # [(explicit, implicit), from, to]
        for moved, weight in zip(moves, (early, 1 - early), strict=True):
            for source, target, volume in ((a, b, forward * weight), (b, a, backward * weight * inner)):
                np.add.at(moved, (source, source), -volume)
                np.add.at(moved, (source, target), volume * inner)
        explicit[day] = np.eye(cells) + moves[0] / grid.volume
        inverse[day] = np.linalg.inv(np.eye(cells) - moves[1] / grid.volume)
        np.add.at(supply[day], (drivers.loads[:, 1], drivers.loads[:, 0]), step * drivers.load_amounts[day])
        faces, states = drivers.boundaries[:, 0], drivers.boundaries[:, 1]
        np.add.at(supply[day], (states, a[faces]), backward[faces] * drivers.boundary_values[day])
    return {"explicit": explicit, "inverse": inverse, "supply": supply / grid.volume}


def _stoichiometry(kinetics, states, k, fields):
    """In the order of `rates`, with reaeration as one flux in and one out."""
    env = SimpleNamespace(**vars(fields), light=[], sum_above=lambda x: 0.0, at_surface=lambda x: x)
    sides = [
        (flux.takes, flux.gives) for flux in kinetics.fluxes(SimpleNamespace(**dict.fromkeys(states, 1.0)), k, env)
    ]
    sides.append(sides[-1][::-1])
    return (np.array([[flux[side].get(state, 0.0) for flux in sides] for state in states]) for side in (0, 1))


def rates(xp, setting, water, calibrated, day, light):
    """Of all fluxes, per day. `water` is [state, ..., cell]."""
    salinity, tss, chla, pop, dop, po4, pon, don, nh3, no23, pbods, dbods, pbodf, dbodf, do = water
    (grazing, nitrification, nitrate_transfer, inhibition), k, depth = calibrated, setting.k, setting.depth
    shading = (k.background_extinction + k.solids_extinction * tss + k.self_shading * chla) * depth
    reaching, lit = xp.exp(-shading), 0.0
    for point in range(light.shape[0]):
        top = -light[point, 1] / k.saturating_light
        lit = lit + light[point, 0] * np.e * (xp.exp(top * reaching) - xp.exp(top))
    nitrogen, half = nh3 + no23, k.nitrogen_half_saturation
    fed = xp.minimum(nitrogen / (half + nitrogen), po4 / (k.phosphorus_half_saturation + po4))
    growth = (
        day["growth"] * lit * fed * chla / (shading * (1 + inhibition * xp.maximum(salinity - k.fresh_salinity, 0)))
    )
    on_ammonia = growth * xp.minimum(nh3 * (no23 / (half + nh3) + half / (nitrogen + TRACE)) / (half + no23), 1)
    aerobic, warmth = xp.minimum(do / k.anoxia_threshold, 1), day["recycling"]
    carbon = k.carbon_to_chlorophyll / 1000 * chla
    bacteria, sinking = warmth * carbon / (k.recycling_half_saturation + TRACE + carbon), k.organic_settling / depth
    oxidation = day["cbod"] * do / (k.cbod_half_saturation + do)
    aeration = day["reaeration"] * (day["saturation"] * xp.exp(salinity * day["salting"]) - do)
    anoxic = k.denitrification * k.denitrification_half_saturation / (k.denitrification_half_saturation + do)
    return [
        on_ammonia,
        growth - on_ammonia,
        k.basal_respiration * aerobic * chla,
        grazing * day["grazing"] * chla,
        day["settling"] * (k.algal_settling + k.starved_settling * (1 - fed)) * chla,
        k.pon_hydrolysis * bacteria * pon,
        k.don_mineralization * bacteria * don,
        k.pop_hydrolysis * bacteria * pop,
        k.dop_mineralization * bacteria * dop,
        k.slow_cbod_hydrolysis * warmth * pbods,
        k.fast_cbod_hydrolysis * warmth * pbodf,
        *(sinking * pool for pool in (pon, pop, pbods, pbodf)),
        nitrification * day["nitrification"] * do / (k.nitrification_half_saturation + do) * nh3,
        day["denitrification"] * anoxic * no23,
        nitrate_transfer / depth * no23,
        k.slow_cbod_oxidation * oxidation * dbods,
        k.fast_cbod_oxidation * oxidation * dbodf,
        day["sod"] * aerobic,
        k.solids_settling / depth * tss,
        xp.broadcast_to(k.solids_resuspension / depth, do.shape),
        xp.maximum(aeration, 0),
        xp.maximum(-aeration, 0),
    ]


def product(xp, matrix, stacked):
    return (matrix @ stacked.reshape(len(stacked), -1)).reshape(len(matrix), *stacked.shape[1:])


def limited(xp, setting, held, amounts):
    """Scales each flux to what its scarcest pool allows. Growth that lacks ammonia turns to nitrate."""
    certain = setting.gives * ~setting.takes.any(axis=0)
    spare, almost = held + product(xp, certain, amounts), 1 - (1e-12 if held.itemsize == 8 else 1e-5)

    def allowed(wanted):
        drawn = product(xp, setting.takes, wanted)
        return xp.where(spare < drawn, almost * spare / (drawn + TRACE), 1.0)

    ammonia = setting.states.index("nh3")
    shares = allowed(amounts)[ammonia]
    scaled = [
        amount * shares if takes else amount for amount, takes in zip(amounts, setting.takes[ammonia], strict=True)
    ]
    scaled[1] = scaled[1] + amounts[0] * (1 - shares)
    shares = allowed(xp.stack(scaled))
    for flux, takes in enumerate(setting.takes.T):
        if takes.any():
            scaled[flux] = scaled[flux] * shares[np.flatnonzero(takes)].min(axis=0)
    return xp.stack(scaled)


def advance(xp, setting, water, calibrated, day, light, branch):
    """One step. `branch(condition, then, otherwise)` calls one of the two."""
    flat, step = (lambda x: x.reshape(-1, x.shape[-1])), 1 / setting.steps
    supply = day["supply"].reshape(len(water), *[1] * (water.ndim - 2), -1)
    held, trial = (flat(water) @ day["explicit"]).reshape(water.shape) + supply, water
    for stage in range(2):
        amounts = step * xp.stack(rates(xp, setting, 0.5 * (water + trial) if stage else water, calibrated, day, light))
        overdrawn = (product(xp, setting.takes, amounts) > held).any()
        amounts = branch(overdrawn, lambda: limited(xp, setting, held, amounts), lambda: amounts)  # noqa: B023
        trial = (flat(held + product(xp, setting.gives - setting.takes, amounts)) @ day["inverse"]).reshape(water.shape)
    return trial


def with_numpy(setting, sets, variables):
    """[step, variable, set, cell] after every step. One set is run without a batch axis."""
    calibrated, water = setting.calibrated(sets), np.repeat(setting.initial[:, None], len(sets), axis=1)
    if len(sets) == 1:
        calibrated, water = [each[0] for each in calibrated], water[:, 0]
    history = []
    for index in range(len(setting.days["light"])):
        day = {name: values[index] for name, values in setting.days.items()}
        for light in day["light"]:
            water = advance(np, setting, water, calibrated, day, light, lambda test, a, b: a() if test else b())
            history.append(water[variables])
    return np.reshape(history, (len(history), len(variables), len(sets), -1))


def with_jax(setting, variables):
    """The same, as a jitted function of the sets."""
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    days = jax.device_put(setting.days)

    @jax.jit
    def run(calibrated, days):
        def one_day(water, day):
            def one_step(water, light):
                water = advance(jnp, setting, water, calibrated, day, light, jax.lax.cond)
                return water, water[np.array(variables)]

            return jax.lax.scan(one_step, water, day["light"])

        start = jnp.repeat(jnp.asarray(setting.initial)[:, None], len(calibrated[0]), axis=1)
        history = jax.lax.scan(one_day, start, days)[1]
        return history.reshape(-1, *history.shape[2:])

    return lambda sets: np.asarray(run(setting.calibrated(sets), days))
