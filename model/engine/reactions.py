"""Applies the Petersen matrix for one step, without overdrawing any pool.

A flux that would overdraw one is scaled down as a whole, so mass is kept. Clipping the pool would make mass.
"""

from collections.abc import Mapping
from functools import reduce

from model.declarations import Flux
from model.engine.recording import Recording
from model.expressions import TRACE, Symbol, Value, Varies, as_symbol, if_below, maximum, minimum, rounded

# A limited flux leaves a trace of the pool, so that rounding cannot make the pool negative.
_ALMOST_ALL = Symbol("ALMOST_ALL", Varies.NEVER)

Pools = Mapping[str, Value]


class Reactions:
    """The symbolic arithmetic of one step's fluxes, as wanted and as limited.

    `parts` are the fluxes with each reversible one split in two. An amount is a part's rate x the step.
    """

    def __init__(self, states: list[str], fluxes: list[Flux], amounts: list[Value], recording: Recording) -> None:
        self._states, self._identity = states, recording.number
        self.parts: list[Flux] = []
        self.wanted: list[Value] = []
        # Rounded, so that the lanes that need no limiting get the same digits whether or not another does.
        for flux, amount in zip(fluxes, map(rounded, amounts), strict=True):
            if flux.reversible:
                self.parts += [flux, Flux(flux.name, -flux.rate, flux.gives, flux.takes, kind=flux.kind)]
                self.wanted += [maximum(amount, 0), maximum(amount, 0) - amount]
            else:
                self.parts.append(flux)
                self.wanted.append(amount)

    def demands(self, held: Pools, amounts: list[Value]) -> dict[str, tuple[Value, Value]]:
        """Return what each pool that is drawn on can spare, and what is asked of it."""
        taken = [state for state in self._states if any(state in part.takes for part in self.parts)]
        return {state: (self._spare(held, state, amounts), self.total(state, "takes", amounts)) for state in taken}

    def limited(self, held: Pools) -> list[Value]:
        """Return the amounts that the pools allow: exactly those wanted, wherever no pool is overdrawn."""
        names, wanted = [part.name for part in self.parts], self.wanted
        handovers = {n: names.index(part.fallback) for n, part in enumerate(self.parts) if part.fallback}
        replaceable = {s for n, to in handovers.items() for s in self.parts[n].takes if s not in self.parts[to].takes}
        shares = self._shares(held, wanted, replaceable)
        amounts = [rounded(amount * share) for amount, share in zip(wanted, shares, strict=True)]
        for n, to in handovers.items():
            amounts[to] = amounts[to] + wanted[n] * (1 - shares[n])
        shares = self._shares(held, amounts, set(self._states))
        return [rounded(amount * share) for amount, share in zip(amounts, shares, strict=True)]

    def left(self, held: Pools, state: str, amounts: list[Value]) -> Value:
        """Return what a pool can spare less what is taken from it, which is negative if it is overdrawn.

        The total is rounded first, as it is when the limiter compares it.
        """
        return self._spare(held, state, amounts) - rounded(self.total(state, "takes", amounts))

    def applied(self, held: Pools, state: str, amounts: list[Value]) -> Value:
        """Return what a pool holds after all the amounts are taken and given."""
        doubtful = [amount if part.takes else 0 for part, amount in zip(self.parts, amounts, strict=True)]
        return self.total(state, "gives", doubtful, self.left(held, state, amounts))

    def _spare(self, held: Pools, state: str, amounts: list[Value]) -> Value:
        """Return what a pool holds, plus what it gets from fluxes that take nothing and so are never limited."""
        certain = [0 if part.takes else amount for part, amount in zip(self.parts, amounts, strict=True)]
        return self.total(state, "gives", certain, held[state])

    def _shares(self, held: Pools, amounts: list[Value], pools: set[str]) -> list[Value]:
        """Return the share of each amount that the scarcest of its `pools` allows."""
        allowed = {
            state: if_below(spare, drawn, _ALMOST_ALL * maximum(spare, 0) / (drawn + TRACE), 1.0)
            for state, (spare, drawn) in self.demands(held, amounts).items()
        }
        limits = [[allowed[state] for state in part.takes if state in pools] for part in self.parts]
        return [reduce(minimum, each) if each else 1.0 for each in limits]

    def total(self, state: str, side: str, amounts: list[Value], start: Value = 0) -> Value:
        """Add to `start` what the amounts take from a state or give to it, as `side` is "takes" or "gives".

        Amounts with the same coefficient are added first. Such a sum then serves every state that has it.
        """
        alike: dict[int, tuple[Value, list[Value]]] = {}
        for part, amount in zip(self.parts, amounts, strict=True):
            if state in (pools := getattr(part, side)) and isinstance(amount, Symbol):
                alike.setdefault(self._identity(as_symbol(pools[state])), (pools[state], []))[1].append(amount)
        return sum((sum(each) * coefficient for coefficient, each in alike.values()), start)
