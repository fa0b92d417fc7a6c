"""Whether the water runs as it does in an estuary: in at the head, and out to the sea."""

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.inflows import Inflows
from calib.adapters.builtin.model import CoreModel
from calib.adapters.builtin.sense.wording import doubt, figure, greatest
from calib.study import plausible
from calib.study.schema.study import StudyFile

_REVERSED = 'Are "upstream" and "downstream" swapped, or do the positions count from the other end?'


def check_flows(context: CoreContext, model: CoreModel) -> None:
    """Warn of idle sources, intakes that the rivers cannot feed, torrents, and reaches that lie the wrong way round."""
    spec, inflows = context.spec, model.inflows
    _check_idle(context, inflows)
    if model.places.is_resolved:  # its intakes have no place in the study
        return
    returns = _returns(inflows)
    for reach in reversed(spec.reaches):
        if _check_intakes(context, inflows, reach, returns):
            break  # the reaches that it joins would only repeat this
    if spec.hydrodynamics:  # the file then says where the water goes
        return
    _check_speed(context, model)
    for reach in spec.reaches:
        _check_direction(context, model, reach, returns)


def seaward_boundary(spec: StudyFile) -> str:
    """Name the boundary that is taken for the sea: that at the main reach's downstream end, or else the first."""
    main = next(iter(spec.reaches))
    at_mouth = [key for key, each in spec.boundaries.items() if each.end == "downstream" and each.reach in (None, main)]
    return (at_mouth or list(spec.boundaries))[0]


def _check_idle(context: CoreContext, inflows: Inflows) -> None:
    remedy = "Check its amounts, or remove it."
    for name, source in inflows.sources.items():
        written = context.spec.sources[name]
        if written.flow is not None and not source.flow.any():
            doubt(context, ("sources", name), "The flow is zero on every day, so its water adds nothing.", remedy)
        # A study that extends another may well leave its overflows dry.
        is_own = context.document.remoteness("sources", name) < 2
        if (
            is_own
            and written.flow is None
            and not source.carriers
            and not any(load.any() for load in source.loads.values())
        ):
            doubt(context, ("sources", name), "Every load is zero on every day.", remedy)
    for name in context.spec.withdrawals:
        if not inflows.intakes[name].any():
            doubt(context, ("withdrawals", name), "The flow is zero on every day.", remedy)


def _returns(inflows: Inflows) -> dict[str, str]:
    """Pair each intake with a source that gives its flow back, as a power plant's outfall does."""
    pairs: dict[str, str] = {}
    for name, taken in inflows.intakes.items():
        misfits = {key: np.abs(s.flow - taken).sum() for key, s in inflows.sources.items() if key not in pairs.values()}
        if misfits and min(misfits.values()) < plausible.RETURNED_WITHIN * taken.sum():
            pairs[name] = min(misfits, key=misfits.__getitem__)
    return pairs


def _with_branches(spec: StudyFile, reach: str) -> set[str | None]:
    """Name a reach and all that drain into it. None stands for the main reach, as it does in a study."""
    names: set[str | None] = {reach, None} if reach == next(iter(spec.reaches)) else {reach}
    for name, other in spec.reaches.items():
        if other.joins and other.joins.reach in names:
            names.add(name)
    return names


def _through_other_ends(spec: StudyFile, inflows: Inflows, reaches: set[str | None], mouth: str) -> np.ndarray:
    """Sum the daily flow through the boundaries of these reaches, whichever way it runs, except at the `mouth`."""
    others = [name for name, boundary in spec.boundaries.items() if boundary.reach in reaches and name != mouth]
    return sum((np.abs(inflows.outflows[name]) for name in others), np.zeros(len(inflows.days)))


def _check_intakes(context: CoreContext, inflows: Inflows, reach: str, returns: dict[str, str]) -> bool:
    """Warn if more is taken from a reach than enters it, and say whether that is so."""
    spec, reaches = context.spec, _with_branches(context.spec, reach)
    intakes = [name for name, intake in spec.withdrawals.items() if intake.reach in reaches]
    # One that is returned to another reach draws from there, as it is meant to.
    counted = [name for name in intakes if name not in returns or spec.sources[returns[name]].reach in reaches]
    if not counted:
        return False
    taken = np.sum([inflows.intakes[name] for name in counted], axis=0)
    given = _through_other_ends(spec, inflows, reaches, seaward_boundary(spec))
    given += sum(source.flow for name, source in inflows.sources.items() if spec.sources[name].reach in reaches)
    if not (short := taken > given * (1 + 1e-9)).any():
        return False
    worst = int((taken - given).argmax())
    cause = (
        f'More is withdrawn from "{reach}" than flows into it, on {short.sum():,} of {len(short):,} days: '
        f"{figure(taken[worst])} against {figure(given[worst])} m3/s on {inflows.days[worst]:%Y-%m-%d}. "
        "The net flow then runs inland."
    )
    largest = max(counted, key=lambda name: (name not in returns, inflows.intakes[name][worst]))
    doubt(context, ("withdrawals", largest), cause, "Check the flow and its unit. If it is returned, add a source.")
    return True


def _check_speed(context: CoreContext, model: CoreModel) -> None:
    tidal = model.cells["tidal_speed"].to_numpy()
    net = np.sqrt(np.maximum(np.concatenate([each.speed for each in model.episodes.values()]) ** 2 - tidal**2, 0))
    for speeds, limit, when in (
        (np.median(net, axis=0), plausible.USUAL_SPEED, "on most days"),
        (net.max(axis=0), plausible.POSSIBLE_SPEED, "at its peak"),
    ):
        if speeds.max() > limit:
            cell, inflows = model.cells.iloc[int(speeds.argmax())], model.inflows
            flows = {name: source.flow for name, source in inflows.sources.items()} | inflows.intakes
            flows |= {name: np.abs(inflows.outflows[name]) for name, b in context.spec.boundaries.items() if b.outflow}
            cause = f"The net flow runs at {figure(speeds.max())} m/s {when}, near position {cell['position']:g}."
            if largest := max(flows, key=lambda name: flows[name].max(), default=None):
                cause += f' The largest flow is that of "{largest}", {greatest(flows[largest], "m3/s", inflows.days)}.'
            return doubt(context, ("reaches", cell["reach"]), cause, "Check the flows, the areas and their units.")


def _check_direction(context: CoreContext, model: CoreModel, name: str, returns: dict[str, str]) -> None:
    spec, inflows, reach = context.spec, model.inflows, context.spec.reaches[name]
    is_main, outlet = reach.joins is None, seaward_boundary(spec)
    own: set[str | None] = {name, None} if is_main else {name}
    is_backwards = is_main and spec.boundaries[outlet].end == "upstream"
    if is_main and spec.boundaries[outlet].reach not in own:
        return
    mouth = reach.upstream if is_backwards else reach.downstream
    remedy = _REVERSED + (f' Or is the "end" of the boundary "{outlet}" wrong?' if is_backwards else "")

    reaches = _with_branches(spec, name)
    through = _through_other_ends(spec, inflows, reaches, outlet).mean()
    rivers = {
        key: source.flow.mean()
        for key, source in inflows.sources.items()
        if spec.sources[key].reach in reaches and key not in returns.values()
    }
    for key, flow in rivers.items():
        source = spec.sources[key]
        is_near = abs(source.place.position - mouth) <= plausible.AT_THE_MOUTH * abs(reach.upstream - reach.downstream)
        if is_near and source.reach in own and reach.segments > 1 and flow > max(sum(rivers.values()) / 2, through):
            cause = f'Most of the water enters at the mouth: "{key}" is at {source.position:g}, and the reach drains'
            return doubt(context, ("reaches", name), f"{cause} at {mouth:g}. Little flows through the rest.", remedy)

    # A strait may narrow either way.
    if reach.segments < 3 or through > sum(rivers.values()) or (not is_main and through):
        return
    areas = model.cells[model.cells["reach"] == name].groupby("segment")["area"].sum().to_numpy()
    head, middle, sea = (part.mean() for part in np.array_split(areas[::-1] if is_backwards else areas, 3))
    if head > middle > sea and head > plausible.NARROWING * sea:
        cause = f"The sections narrow towards the mouth at {mouth:g}: from {figure(head)} m2 in the landward third"
        doubt(context, ("reaches", name), f"{cause} to {figure(sea)} m2 in the seaward third.", remedy)
