"""A kinetics evaluated in plain NumPy, from the same functions that the engine compiles."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from types import SimpleNamespace
from typing import NoReturn

import numpy as np

from model.declarations import SOLAR_RADIATION, TEMPERATURE, Environment, Flux, Kinetics
from model.expressions import Value
from model.light import light_through_days

_HALF_THE_DAY = 0.5


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` returns: the fluxes of a kinetics, their effect on each state, and the derived variables."""

    fluxes: dict[str, Value]  # each one's rate
    tendencies: dict[str, Value]  # each state's change per day
    contributions: dict[str, dict[str, Value]]  # the same, by state and then by flux
    derived: dict[str, Value]


def evaluate(
    kinetics: Kinetics,
    water: Mapping[str, Value],
    rates: Mapping[str, Value] | None = None,
    env: Mapping[str, Value] | None = None,
) -> Evaluation:
    """Compute the fluxes of a kinetics in one well-mixed column of water, and how fast they change each state.

    `water` gives states; the others are zero. `rates` gives parameters; the others have their defaults. `env` gives
    whatever the kinetics uses of `depth`, `speed` and its forcings. With `solar_radiation`, the light is a mean over
    24 hours, of which the share `daylight` is lit (0.5 unless given). Any value but these two may be an array.

    Transport, loads and the reaeration that a study adds are left out, and no flux is limited to what its pools hold.
    """
    states = {state.name: 0.0 for state in kinetics.all_states}
    defaults = {parameter.name: parameter.default for parameter in kinetics.all_parameters}
    given_water = SimpleNamespace(**_as_numbers(states | _checked(water, states, "a state")))
    given_rates = SimpleNamespace(**_as_numbers(defaults | _checked(rates or {}, defaults, "a parameter")))
    environment = _environment(kinetics, env or {}, given_water)
    with np.errstate(all="ignore"):  # a NaN is what the caller may be looking for
        fluxes = list(kinetics.fluxes(given_water, given_rates, environment))
        derived = kinetics.derive(given_water, given_rates, environment)
        by_state = contributions(kinetics, fluxes, environment)
        tendencies = {state: sum(changes.values(), 0.0) for state, changes in by_state.items()}
    return Evaluation(
        _plain({flux.name: flux.rate for flux in fluxes}),
        _plain(tendencies),
        {state: _plain(changes) for state, changes in by_state.items()},
        _plain(derived),
    )


def contributions(
    kinetics: Kinetics, fluxes: list[Flux], env: Environment, at_top: Value = True
) -> dict[str, dict[str, Value]]:
    """Give what each flux adds to each state per day, by state and then by flux. Nothing settles in from above."""
    on_bed, bed_states = env.on_bed == 1, {state.name for state in kinetics.bed_states}
    by_state: dict[str, dict[str, Value]] = {state.name: {} for state in kinetics.all_states}
    for flux in fluxes:
        for state in by_state.keys() & {*flux.takes, *flux.gives}:
            change = flux.rate * (flux.gives.get(state, 0.0) - flux.takes.get(state, 0.0))
            if state in bed_states:
                change = np.where(on_bed, change, 0.0)
            elif flux.kind != "water":
                acts_here = {"surface": at_top, "bed": on_bed, "settling": True}[flux.kind]
                change = np.where(acts_here, change / env.depth, 0.0)
            by_state[state][flux.name] = change
    return by_state


class _GivenEnvironment(SimpleNamespace):
    def __getattr__(self, name: str) -> NoReturn:
        needed = {"light": SOLAR_RADIATION.name, "column_depth": "depth"}.get(name, name)
        raise ValueError(f'The kinetics needs "{needed}". Give it in env.')


def _environment(kinetics: Kinetics, env: Mapping[str, Value], water: SimpleNamespace) -> Environment:
    known = ["depth", "speed", "daylight", TEMPERATURE.name, *(forcing.name for forcing in kinetics.forcings)]
    given = _as_numbers(_checked(env, known, "a forcing, depth, speed or daylight"))
    if "depth" in given:
        given["column_depth"] = given["depth"]
    if SOLAR_RADIATION.name in given:
        day = [np.reshape(each, 1) for each in (given[SOLAR_RADIATION.name], given.get("daylight", _HALF_THE_DAY))]
        given["light"] = [(share[0, 0], intensity[0, 0]) for share, intensity in light_through_days(*day)]
    return _GivenEnvironment(
        **given,
        midnight=water,
        on_bed=1.0,
        year_begins=0.0,
        sum_above=lambda value: 0.0,
        at_surface=lambda state: state,
    )


def _checked(given: Mapping[str, Value], known: Collection[str], what: str) -> dict[str, Value]:
    for name in dict(given):
        if name not in known:
            close = get_close_matches(name, known, n=1)
            remedy = f'Did you mean "{close[0]}"?' if close else f"Choose from: {', '.join(known)}."
            raise ValueError(f'"{name}" is not {what} of this kinetics. {remedy}')
    return dict(given)


def _as_numbers(values: Mapping[str, Value]) -> dict[str, Value]:
    """Convert to NumPy's floats, which give infinity or NaN as the engine does, where Python's would raise."""
    return {name: np.asarray(value, dtype=float)[()] for name, value in values.items()}


def _plain(values: Mapping[str, Value]) -> dict[str, Value]:
    return {name: float(value) if np.ndim(value) == 0 else value for name, value in values.items()}
