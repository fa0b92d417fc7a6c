"""Reads the `uncertainty` that a study writes beside its inputs."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.analytes import Keys
from calib.adapters.builtin.forcing.waters import given_states
from calib.adapters.builtin.uncertainty.factors import Input, InputFactor, InputFactors, Stems, Uncertainty
from calib.adapters.builtin.uncertainty.inputs import POLLUTANTS_ONLY, inputs_of_multiplier, words_for
from calib.errors import InputError, suggest
from calib.study.by_period import awkward_period
from calib.study.schema.base import ForAllOrEach

EXACT = "exact"
_MOST_PERCENT = 200
_PART = re.compile(r"(?:±|\+/?-)?\s*(\d+(?:[.,]\d+)?)\s*%(?:\s+(?:(by\s+period)|in\s+(.+)))?", re.IGNORECASE)
_NEXT_PART = re.compile(r"(?<=\S)\s*\+\s*(?=[\d.,]+\s*%)")
_EXAMPLES = 'Write it like "25%", "25% + 15% by period", "50% in PERIOD" or "exact".'


class _Choice(NamedTuple):
    """What a key under `uncertainty` stands for."""

    words: str
    inputs: frozenset[Input]


def stated_factors(context: CoreContext) -> InputFactors:
    """Gather every statement. One of `exact` makes a factor without parameters."""
    spec, factors = context.spec, []
    taken = [parameter.name for parameter in context.kinetics.all_parameters] + list(spec.multipliers)
    stems = Stems(taken + [each.outflow_factor for each in spec.boundaries.values() if each.outflow_factor])
    for entry, written, choices in _entries(context):
        keys = (*entry, "uncertainty")
        for key, text in _by_key(context, written, choices, keys).items():
            at, (words, inputs) = (*keys, key) if isinstance(written, dict) else keys, choices[key]
            if isinstance(written, dict) and key in POLLUTANTS_ONLY:  # a state's own statement wins
                inputs = frozenset(each for each in inputs if each.state not in written)
            written_sizes = _parse(context, text, at)
            uncertainty = _applicable(context, written_sizes, inputs, at)
            if uncertainty or not written_sizes:  # an input is not exact because its statement has lapsed
                factors.append(InputFactor(stems.new(entry[-1], key), words, inputs, uncertainty, "stated", at))
    return InputFactors(tuple(factors))


def _applicable(context: CoreContext, sizes: Uncertainty, inputs: frozenset[Input], keys: Keys) -> Uncertainty:
    """Refuse what cannot apply to this study. If it is only inherited, leave it out and say so."""
    spec, is_inherited = context.spec, context.document.is_inherited(*keys)
    if sizes and {each.kind for each in inputs} & context.settled_inputs:
        cause = 'The file under "hydrodynamics" settles the flows and the sizes of the cells.'
        if not is_inherited:
            raise InputError(context.place(*keys), cause, "Remove this uncertainty.")
        context.warn(f"{'.'.join(keys)} is left out. {cause}")
        return Uncertainty()

    for period in sizes.in_periods:
        if not is_inherited:
            context.require(period, spec.periods, "a period", *keys)
        elif period not in spec.periods:
            context.note(f'{".".join(keys)}: The part "in {period}" is left out, since there is no such period.')
    in_periods = {period: size for period, size in sizes.in_periods.items() if period in spec.periods}
    sizes = Uncertainty(sizes.throughout, sizes.by_period if len(in_periods) < len(spec.periods) else 0.0, in_periods)

    if is_inherited and sizes.differs_by_period and (name := awkward_period(spec)):
        cause = f'"{name}" cannot be part of a parameter\'s name'
        context.warn(f"{'.'.join(keys)}: The part by period is left out, since {cause}. Give that period a plain name.")
        return Uncertainty(sizes.throughout)
    return sizes


def _entries(context: CoreContext) -> Iterator[tuple[Keys, ForAllOrEach, dict[str, _Choice]]]:
    """Yield the keys of each entry that may state an uncertainty, what it states, and what it may speak of."""
    spec, states = context.spec, list(given_states(context.kinetics))

    def single(kind: str, owner: str = "", state: str = "") -> _Choice:
        return _Choice(words_for(Input(kind, owner, state)), frozenset([Input(kind, owner, state)]))

    def by_state(kind: str, owner: str) -> dict[str, _Choice]:
        pollutants = frozenset(
            Input(kind, owner, state) for state in states if state not in POLLUTANTS_ONLY[f"{kind}s"]
        )
        together = _Choice(f"the {kind}s {'of' if kind == 'load' else 'at'} {owner}", pollutants)
        return {f"{kind}s": together} | {state: single(kind, owner, state) for state in states}

    for name, source in spec.sources.items():
        yield ("sources", name), source.uncertainty, {"flow": single("flow", name)} | by_state("load", name)
    for name, boundary in spec.boundaries.items():
        choices = {"outflow": single("outflow", name)} | by_state("concentration", name)
        yield ("boundaries", name), boundary.uncertainty, choices
    for name, intake in spec.withdrawals.items():
        yield ("withdrawals", name), intake.uncertainty, {"flow": single("withdrawal", name)}
    for name, reach in spec.reaches.items():
        yield ("reaches", name), reach.uncertainty, {key: single(key, name) for key in ("depth", "area", "dispersion")}
    for name, multiplier in spec.multipliers.items():
        scaled = _Choice(f"the load of {name}", inputs_of_multiplier(spec, name))
        yield ("multipliers", name), multiplier.uncertainty, {"": scaled}
    if spec.layers:
        yield ("layers",), spec.layers.uncertainty, {key: single(key) for key in ("vertical_mixing", "circulation")}
    yield ("reaeration",), spec.reaeration.uncertainty, {"": single("reaeration")}


def _by_key(
    context: CoreContext, written: ForAllOrEach, choices: Mapping[str, _Choice], keys: Keys
) -> Mapping[str, str]:
    """Spell out a statement without a key. `exact` is then said of everything, and a size of the only input."""
    if isinstance(written, dict):
        for key in written:
            if key not in choices:
                remedy = suggest(key, choices) if any(choices) else 'Write it without a key, like "uncertainty: 25%".'
                raise InputError(context.place(*keys, key), f'"{key}" is not an input here.', remedy)
        return written
    if len(choices) > 1 and written.strip().casefold() != EXACT:
        examples = " or ".join(f'"{{{key}: {written}}}"' for key in list(choices)[:2])
        raise InputError(context.place(*keys), "This does not say which input is meant.", f"Write it like {examples}.")
    return dict.fromkeys(choices, written)


def _parse(context: CoreContext, text: str, keys: Keys) -> Uncertainty:
    place, sizes = context.place(*keys), dict[str | bool, float]()  # by period's name, or whether it is by period
    for part in [] if text.strip().casefold() == EXACT else _NEXT_PART.split(text.strip()):
        if not (found := _PART.fullmatch(part)):
            raise InputError(place, f'"{text}" is not an uncertainty.', _EXAMPLES)
        percent, period = float(found[1].replace(",", ".")), (found[3] or "").strip("\"'")
        if percent > _MOST_PERCENT:
            cause = f"{percent:g}% is too wide: it is the standard deviation of the logarithm."
            raise InputError(place, cause, f"Keep to {_MOST_PERCENT}%. A factor of two is 70%, and one of five 160%.")
        if period and not percent:
            raise InputError(place, f'"{part}" has no uncertainty.', "Name only the periods that have one.")
        if (when := period or bool(found[2])) in sizes:
            raise InputError(place, f'"{text}" gives the same part twice.', _EXAMPLES)
        sizes[when] = percent / 100
    in_periods = {when: size for when, size in sizes.items() if isinstance(when, str)}
    return Uncertainty(sizes.get(False, 0.0), sizes.get(True, 0.0), in_periods)
