"""Writes the source code of one step's reactions in a cell."""

from collections.abc import Callable, Mapping
from types import SimpleNamespace

from model.declarations import Flux, Kinetics
from model.engine.arrays import AT_SURFACE, ON_BED
from model.engine.reactions import Pools, Reactions
from model.engine.recording import LoopBody, Recording
from model.engine.tracing import Trace, column_fact, local, symbols
from model.expressions import TRACE, Symbol, Value, Varies, scaled

# From the amounts of all fluxes, what else to store.
Consequences = Callable[[list[Value]], Mapping[str, Value]]


class CellStep:
    """The writer of one step's reactions in a cell. All amounts are per m3 of the cell, those of the bed included.

    A living bed goes first, in a branch that the upper layers skip. Cells come top down, column by column.
    """

    def __init__(self, body: LoopBody, recording: Recording, kinetics: Kinetics, trace: Trace, build: str) -> None:
        self._body, self._recording, self._trace, self._is_layered = body, recording, trace, kinetics.is_layered
        self._water, self._bed = ([state.name for state in part] for part in (kinetics.states, kinetics.bed_states))
        self._index = {name: index for index, name in enumerate(self._water + self._bed)}
        self._on_bed: Value = column_fact(ON_BED) if self._is_layered else 1.0
        self._bed_branch = f"columns[cell, {ON_BED}]" if self._is_layered else None
        self._reserves = kinetics.reserves
        self._has_lanes, self._is_single = build != "scalar", build == "single"
        self._ahead: Callable[[Value], Value] = recording.computed_ahead if self._has_lanes else lambda same: same
        self.moves: dict[tuple[str, str], int] = {}

    def write(self, fluxes: list[Flux]) -> None:
        """Write the code that applies the fluxes to a cell and hands what settles to the layer or bed below."""
        body, depth, carried = self._body, self._trace.depth, 1.0 - self._on_bed
        sinking = [
            s for s in self._water if self._is_layered and any(f.kind == "settling" and s in f.takes for f in fluxes)
        ]
        held: dict[str, Value] = dict(symbols(self._water, "held[cell, {}]", Varies.BY_STEP))
        held |= {state: held[state] + local(f"falling['{state}']") * self._trace.per_depth for state in sinking}
        if self._bed:
            held = self._write_bed(held, [flux for flux in fluxes if flux.kind == "bed"])
            fluxes = [flux for flux in fluxes if flux.kind != "bed"]
        held |= self._reserves(SimpleNamespace(**held), self._trace.rates, self._trace.env)
        reactions = self._reactions(list(held), fluxes)

        def settling(amounts: list[Value]) -> dict[str, Value]:
            settled = [a if p.kind == "settling" else 0.0 for a, p in zip(amounts, reactions.parts, strict=True)]
            leaving = {f"pool['leaving', '{s}']": reactions.total(s, "takes", settled) for s in sinking}
            return leaving | {f"pool['landing', '{s}']": reactions.total(s, "gives", settled) for s in self._bed}

        self._write_reactions(reactions, held, {s: f"result[cell, {self._index[s]}]" for s in self._water}, settling)
        body.assign((f"falling['{s}']", local(f"pool['leaving', '{s}']") * (depth * carried)) for s in sinking)
        if self._bed:
            with body.when(self._bed_branch, on_bed=True):
                landed = {s: local(f"pool['after', '{s}']") + local(f"pool['landing', '{s}']") for s in self._bed}
                body.assign((f"result[cell, {self._index[s]}]", self._per_area(landed[s])) for s in self._bed)

    def _per_area(self, stock: Value) -> Value:
        """In single precision a depth times its reciprocal misses 1 by enough to act as a flux on the slow pools."""
        return stock / self._trace.per_depth if self._is_single else stock * self._trace.depth

    def _reactions(self, states: list[str], fluxes: list[Flux]) -> Reactions:
        step = Symbol("step", Varies.BY_RUN)
        areal = step * self._trace.per_depth
        scales = {
            "water": step,
            "surface": areal * (column_fact(AT_SURFACE) if self._is_layered else 1.0),
            "bed": areal * (1.0 if self._bed else self._on_bed),
            "settling": areal,
        }
        amounts = [scaled(flux.rate, scales[flux.kind]) for flux in fluxes]
        amounts = [a if f.kind == "bed" else self._ahead(a) for a, f in zip(amounts, fluxes, strict=True)]
        return Reactions(states, fluxes, amounts, self._recording)

    def _write_bed(self, held: Pools, fluxes: list[Flux]) -> dict[str, Value]:
        """Write the reactions of the bed, and return what the water then holds."""
        body, reactions = self._body, self._reactions(self._water + self._bed, fluxes)
        touched = [state for state in self._water if any(state in {*f.takes, *f.gives} for f in fluxes)]
        after = {state: f"pool['after', '{state}']" for state in touched + self._bed}
        body.assign((after[state], held[state]) for state in touched)

        def losses(amounts: list[Value]) -> dict[str, Value]:
            return {f"pool['lost', '{state}']": reactions.total(state, "takes", amounts) for state in self._bed}

        with body.when(self._bed_branch, on_bed=True):
            stock = {state: local(f"start[cell, {self._index[state]}]") * self._trace.per_depth for state in self._bed}
            self._write_reactions(reactions, {**held, **stock}, after, losses)
            with body.when("spinning"):
                for n, state in enumerate(self._bed):
                    lost = local(f"pool['lost', '{state}']") * self._trace.depth
                    body.line(f"decay[cell, {n}] += {body.name(lost / (getattr(self._trace.water, state) + TRACE))}")
        return {**held, **{state: local(after[state]) for state in touched}}

    def _write_reactions(
        self, reactions: Reactions, held: Pools, targets: Mapping[str, str], consequences: Consequences
    ) -> None:
        """Write the code that applies the reactions and stores each state in its target.

        Each state is stored as soon as it is known, which frees its registers. In the few cells where a pool then
        proves overdrawn, all are stored again with the fluxes limited.
        """
        body, taken, signs = self._body, reactions.demands(held, reactions.wanted), None
        for state in dict.fromkeys([*targets, *taken]):
            if state in taken:
                left = reactions.left(held, state, reactions.wanted)
                signs = Symbol("either_sign({}, {})", Varies.BY_STEP, (signs, left)) if signs is not None else left
                body.name(signs)
            if state in targets:
                body.assign([(targets[state], reactions.applied(held, state, reactions.wanted))])
        body.assign(consequences(reactions.wanted).items())

        is_needed = f"any_negative({body.name(signs)}) | tally, False" if taken else "tally, False"
        with body.when(is_needed, afresh=self._has_lanes):
            amounts = reactions.limited(held)
            for state, target in targets.items():
                body.assign([(target, reactions.applied(held, state, amounts))])
            body.assign(consequences(amounts).items())
            with body.when("tally, False"):
                self._write_tally(reactions, amounts)

    def _write_tally(self, reactions: Reactions, amounts: list[Value]) -> None:
        for part, amount in zip(reactions.parts, amounts, strict=True):
            mass = amount * self._trace.volume * (self._on_bed if part.kind == "settling" else 1.0)
            for state in filter(self._index.__contains__, {**part.takes, **part.gives}):
                gain = mass * (part.gives.get(state, 0.0) - part.takes.get(state, 0.0))
                entry = self.moves.setdefault((part.name, state), len(self.moves))
                self._body.line(f"moved[{entry}] += {self._body.name(gain)}")
