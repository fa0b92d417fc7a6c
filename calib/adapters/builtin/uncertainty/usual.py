"""The uncertainty that a recommendation assumes for each input of which a study says nothing.

The sizes are assumptions, and docs/uncertainty.md gives the reasons.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.model import CoreModel
from calib.adapters.builtin.uncertainty.factors import Input, InputFactor, Stems, Uncertainty
from calib.adapters.builtin.uncertainty.inputs import inputs_of_multiplier, inputs_present, own_parameters, words_for
from calib.study.by_period import awkward_period

CUT_LOAD = Uncertainty(0.35, by_period=0.15)
USUAL = {
    "loads": 0.20,
    "concentrations": 0.20,
    "do": 0.02,
    "salinity": 0.10,
    "flow": 0.10,
    "withdrawal": 0.10,
    "outflow": 0.25,
    "depth": 0.20,
    "area": 0.10,
    "dispersion": 0.30,
    "vertical_mixing": 0.50,
    "circulation": 0.50,
    "reaeration": 0.25,
}
# Of all the sources' water. A smaller flow matters only through its loads, and each flow's factor takes memory.
_LEAST_SHARE_OF_FLOW = 0.05
_MEASURED_WELL = {"do": "oxygen", "salinity": "salinity"}
_KEYS = ("predict",)


def usual_factors(
    context: CoreContext, model: CoreModel, calibrated: Collection[str], cuts: list[str]
) -> list[InputFactor]:
    """Give a factor for each of the `cuts`, and for all other inputs that have no uncertainty or prior."""
    spec, parameters = context.spec, model.parameters
    families = set(map(parameters.family_of, calibrated))
    spoken_of = {each for name, inputs in own_parameters(spec) if name in families for each in inputs}
    spoken_of |= {*context.input_factors.spoken_of}
    open_inputs = [each for each in inputs_present(spec, model) if each not in spoken_of]
    open_inputs = [each for each in open_inputs if each.kind not in context.settled_inputs]

    stems, factors = Stems(parameters.names), []
    has_several = sum(period.role == "calibration" for period in spec.periods.values()) > 1
    sizes = CUT_LOAD if has_several and not awkward_period(spec) else replace(CUT_LOAD, by_period=0.0)
    for cut in cuts:
        if to_cut := inputs_of_multiplier(spec, cut).intersection(open_inputs):
            factors.append(InputFactor(stems.new(cut), f"the load of {cut}", to_cut, sizes, "usual", _KEYS))
            open_inputs = [each for each in open_inputs if each not in to_cut]
    partly_cut = {each.owner for factor in factors for each in factor.inputs}
    water = {name: source.flow.mean() for name, source in model.inflows.sources.items()}
    for (owner, key, words), inputs in _grouped(context, open_inputs):
        if key == "flow" and sum(water[each.owner] for each in inputs) < _LEAST_SHARE_OF_FLOW * sum(water.values()):
            continue
        if key == "loads" and {each.owner for each in inputs} & partly_cut:
            words = words.replace("the loads", "the other loads")
        factors.append(InputFactor(stems.new(owner, key), words, inputs, Uncertainty(USUAL[key]), "usual", _KEYS))
    return factors


def _grouped(context: CoreContext, inputs: list[Input]) -> Iterator[tuple[tuple[str, str, str], frozenset[Input]]]:
    """Put together the inputs that are taken to err together: the sources of a group, and all their pollutants.

    Yield each with its owner, its key in `USUAL`, and its words.
    """
    groups: dict[tuple[str, str, str], set[Input]] = {}
    for each in inputs:
        owner = each.owner
        if each.kind in ("load", "flow"):
            owner = context.spec.sources[owner].group or owner
        if not each.state:
            key, words = each.kind, words_for(each._replace(owner=owner))
        elif each.state in _MEASURED_WELL:
            key, words = (
                each.state,
                f"the {_MEASURED_WELL[each.state]} {'from' if each.kind == 'load' else 'at'} {owner}",
            )
        else:
            key, words = f"{each.kind}s", f"the {each.kind}s {'of' if each.kind == 'load' else 'at'} {owner}"
        groups.setdefault((owner, key, words), set()).add(each)
    yield from ((names, frozenset(members)) for names, members in groups.items())
