"""Bookkeeping derived from a kinetics' fluxes: tracers of the oxygen deficit, and switches on processes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from model.declarations import Environment, Flux, Kinetics, Parameter, Rates, Variable, Water
from model.engine.tracing import traced_fluxes
from model.episode import Episode, Supply
from model.expressions import TRACE, Value, maximum
from model.reaeration import REAERATION

# Oxygen that came with inflows, boundaries or the initial water, and oxygen that came from the air.
SUPPLIED, AERATED = "supplied_oxygen", "aerated_oxygen"
BACKGROUND = "inflows_and_saturation"


def switch_name(flux: str) -> str:
    """Return the name of the parameter that `with_switches` adds for a flux."""
    return f"{flux}_switch"


def with_switches(kinetics: Kinetics) -> Kinetics:
    """Return the kinetics with a further parameter for each flux, which multiplies its rate."""

    def fluxes(water: Water, rates: Rates, env: Environment) -> list[Flux]:
        plain = kinetics.fluxes(water, rates, env)
        return [replace(flux, rate=flux.rate * getattr(rates, switch_name(flux.name))) for flux in plain]

    names = [flux.name for flux in traced_fluxes(kinetics)]
    switches = tuple(Parameter(switch_name(name), 1.0, "1", f"Factor on {name}", "definition") for name in names)
    return replace(kinetics, parameters=kinetics.parameters + switches, fluxes=fluxes)


def with_deficit_tracers(kinetics: Kinetics) -> Kinetics:
    """Return the kinetics with tracers and outputs `deficit_<component>`, which add up to saturation less oxygen.

    What each component takes and gives is moved by the same transport as oxygen and fades by the same reaeration.
    Taking and giving are separate tracers, since no state may be negative. A flux that the accounts do not know is a
    component of its own.
    """
    accounts = kinetics.accounts
    known = {flux: component for component, names in accounts.components.items() for flux in names}
    using_oxygen = [f.name for f in traced_fluxes(kinetics) if "do" in {*f.takes, *f.gives} and f.name != REAERATION]
    owner = {name: known.get(name, name) for name in using_oxygen}
    components = list(dict.fromkeys([*accounts.components, *owner.values()]))
    fading = [SUPPLIED, AERATED, *(f"{side}_by_{c}" for c in components for side in ("taken", "given"))]
    tagged = {pool: f"algal_{pool}" for pool in accounts.algal_pools}

    def counting(flux: Flux, takes: Mapping[str, Value], gives: Mapping[str, Value]) -> dict[str, Value]:
        sides = (("taken", takes), ("given", gives)) if flux.name in owner else ()
        return {f"{side}_by_{owner[flux.name]}": pools["do"] for side, pools in sides if "do" in pools}

    def traced(flux: Flux, water: Water) -> Iterator[Flux]:
        if flux.reversible:
            yield flux
            for sign, sides in ((1, (flux.takes, flux.gives)), (-1, (flux.gives, flux.takes))):
                if counted := counting(flux, *sides):
                    yield Flux(f"{flux.name}{sign:+}", maximum(sign * flux.rate, 0), gives=counted, kind=flux.kind)
            return
        left = {
            tag: flux.gives[p] for p, tag in tagged.items() if p in flux.gives and flux.name in accounts.algal_sources
        }
        yield replace(flux, gives={**flux.gives, **counting(flux, flux.takes, flux.gives), **left})
        for pool in (pool for pool in tagged if pool in flux.takes):
            share = getattr(water, tagged[pool]) / (getattr(water, pool) + TRACE)
            moved = {tagged[name]: amount for name, amount in flux.gives.items() if name in tagged}
            if "do" in flux.takes:  # hand this share of the demand over to the algae
                moved |= {"taken_by_algae": flux.takes["do"], f"given_by_{owner[flux.name]}": flux.takes["do"]}
            taken = {tagged[pool]: flux.takes[pool]}
            yield Flux(f"{flux.name} of {tagged[pool]}", flux.rate * share, taken, moved, kind=flux.kind)

    def fluxes(water: Water, rates: Rates, env: Environment) -> list[Flux]:
        result = [each for flux in kinetics.fluxes(water, rates, env) for each in traced(flux, water)]
        velocity, saturation = (
            kinetics.transfer_velocity(rates, env),
            kinetics.derive(water, rates, env)["do_saturation"],
        )
        for name in fading:  # carried to the surface, a tracer can be negative
            rate = velocity * env.at_surface(getattr(water, name))
            result.append(Flux(f"{name}_fading", rate, {name: 1}, kind="surface", reversible=kinetics.is_layered))
        return [*result, Flux("aeration", velocity * saturation, gives={AERATED: 1}, kind="surface")]

    def derive(water: Water, rates: Rates, env: Environment) -> dict[str, Value]:
        derived, state = kinetics.derive(water, rates, env), vars(water)
        derived[f"deficit_{BACKGROUND}"] = derived["do_saturation"] - state[SUPPLIED] - state[AERATED]
        return derived | {f"deficit_{c}": state[f"taken_by_{c}"] - state[f"given_by_{c}"] for c in components}

    tracers = tuple(Variable(name, "mg/L", name) for name in (*fading, *tagged.values()))
    deficits = tuple(
        Variable(f"deficit_{name}", "mg/L", f"Oxygen deficit from {name.replace('_', ' ')}")
        for name in (*components, BACKGROUND)
    )
    return replace(
        kinetics, states=kinetics.states + tracers, fluxes=fluxes, derived=kinetics.derived + deficits, derive=derive
    )


def supplying_tracers(traced: Kinetics, episode: Episode) -> Episode:
    """Adapt an episode to a kinetics with deficit tracers: whatever brings oxygen brings its tracer too."""
    names = [state.name for state in traced.states]
    oxygen, tracer = names.index("do"), names.index(SUPPLIED)
    initial = np.pad(episode.initial, ((0, 0), (0, len(names) - episode.initial.shape[1])))
    initial[:, tracer] = initial[:, oxygen]

    def doubled(supplies: tuple[Supply, ...]) -> tuple[Supply, ...]:
        return supplies + tuple(replace(supply, state=tracer) for supply in supplies if supply.state == oxygen)

    return replace(
        episode, initial=initial, loads=doubled(episode.loads), boundary_values=doubled(episode.boundary_values)
    )
