"""The concentrations of a water and the loads of a source, by state, from states or from analytes."""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.analytes import Keys, states_from_analytes
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.data.values.names import is_percent
from calib.errors import InputError
from calib.study.parameters import Parameters
from calib.study.schema.inflows import Amounts
from model.declarations import Kinetics
from model.reaeration import SATURATIONS

_PLENTY = 1e6
_PER_FLOW = " * m3/s"
# Amounts as written, and the keys that lead to them.
Layer = tuple[Amounts, Keys]


def given_states(kinetics: Kinetics) -> dict[str, str]:
    """Name what a study gives for a water, each with its unit."""
    states = {state.name: state.unit for state in kinetics.states}
    if not kinetics.inputs:
        return states
    # An extended kinetics has states beyond those that its inputs stand for.
    named = {variable.name: variable.unit for variable in kinetics.inputs.variables}
    return named | dict(list(states.items())[len(named) :])


class Waters:
    def __init__(
        self, context: CoreContext, series: SeriesLibrary, forcing: dict[str, np.ndarray], parameters: Parameters
    ) -> None:
        self._context, self._series, self._forcing = context, series, forcing
        self._inputs = context.kinetics.inputs
        self._rates = SimpleNamespace(**{parameters.whole_of(n): e.default for n, e in parameters.entries.items()})
        self.units = given_states(context.kinetics)

    def as_states(self, given: dict[str, np.ndarray], is_load: bool = False) -> Iterator[tuple[str, str, np.ndarray]]:
        """Yield each name given, a state that it adds to, and how much. Algae in a load count as well fed."""
        water = dict.fromkeys(self.units, _PLENTY) if is_load else given
        makeup = self._inputs.makeup(SimpleNamespace(**water), self._rates) if self._inputs else {}
        for name, values in given.items():
            for state, factor in makeup.get(name, {name: 1.0}).items():
                yield name, state, factor * values

    def named(self, name: str, *keys: str) -> Layer:
        """Look up a declared water, and give its amounts with the keys that lead to them."""
        self._context.require(name, self._context.spec.waters, "a declared water", *keys)
        return self._context.spec.waters[name], ("waters", name)

    def concentrations(
        self, layers: list[Layer], cell: int, *keys: str, salinity_factor: float = 1.0
    ) -> dict[str, np.ndarray]:
        """Evaluate a water's daily concentration of every state. A later entry of `layers` overrides an earlier one.

        Oxygen given as a percentage of saturation is converted at the temperature of `cell`.
        """
        values: dict[str, np.ndarray] = {}
        percent = None  # of oxygen saturation, which needs the final salinity
        for amounts, at in layers:
            for state, text in self._states(amounts, at).items():
                if state == "do":
                    amount = self._series.amount(text, *at, state)
                    is_share = len(amount.units) == 1 and is_percent(amount.units[0]) and (amount.values >= 0).all()
                    percent = amount.values if is_share else None
                if state == "do" and percent is not None:
                    values[state] = percent
                else:
                    values[state] = self._series.values(text, self.units[state], *at, state, variable=state)
            if amounts.analytes:
                derived = states_from_analytes(
                    self._context, self._series, amounts.analytes, (*at, "analytes"), chla=values.get("chla")
                )
                derived = self._not_overridden(derived, values, amounts, at)
                values |= derived
                percent = None if "do" in derived else percent
        if lacking := [state for state in self.units if state not in values]:
            cause = f"The water has no value for {', '.join(lacking)}."
            raise InputError(self._context.place(*keys), cause, "Give every state, with 0 for none.")
        if "salinity" in values:
            values["salinity"] = salinity_factor * values["salinity"]
        if percent is not None:
            saturation = SATURATIONS[self._context.spec.reaeration.saturation]
            temperature = self._forcing["temperature"][:, cell]
            values["do"] = percent / 100 * saturation(temperature, values.get("salinity", 0.0))
        return {state: values[state] for state in sorted(self.units, key="do".__eq__)}

    def loads(self, amounts: Amounts, *keys: str) -> dict[str, np.ndarray]:
        """Evaluate a source's daily loads, each in its state's unit times m3/s."""
        loads = {
            state: self._series.values(text, self.units[state] + _PER_FLOW, *keys, state, variable=state)
            for state, text in self._states(amounts, keys).items()
        }
        if amounts.analytes:
            at, chla = (*keys, "analytes"), loads.get("chla")
            derived = states_from_analytes(self._context, self._series, amounts.analytes, at, _PER_FLOW, chla)
            loads |= self._not_overridden(derived, loads, amounts, keys)
        return loads

    def _not_overridden(
        self, derived: dict[str, np.ndarray], written: dict[str, np.ndarray], amounts: Amounts, keys: Keys
    ) -> dict[str, np.ndarray]:
        """Drop the derived states that a written value overrides. Of the two, the one that is inherited gives way."""
        remoteness, kept = self._context.document.remoteness, dict(derived)
        for state in sorted(amounts.states.keys() & derived.keys()):
            own, of_analytes = remoteness(*keys, state), remoteness(*keys, "analytes")
            if own < of_analytes:
                del kept[state]
            elif own == of_analytes and own % 2 == 0 and not np.allclose(written[state], derived[state]):
                cause = f"The analytes beside it give {state} too, with another value."
                raise InputError(self._context.place(*keys, state), cause, "Keep one.")
        return kept

    def _states(self, amounts: Amounts, keys: Keys) -> dict[str, str]:
        for state in amounts.states:
            self._context.require(state, self.units, "a state of this kinetics", *keys, state)
        return amounts.states
