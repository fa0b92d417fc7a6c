"""Whether the study's sources agree with those of resolved flows."""

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.geometry.water_body import WaterBody
from calib.adapters.builtin.model import CoreModel
from calib.adapters.builtin.sense.wording import doubt, figure
from calib.errors import InputError

_SAME_FLOW = 0.05
_MOST_WATER_LEFT_OUT = 0.1  # of all that flows in


def check_sources_on_resolved_flows(context: CoreContext, model: CoreModel, body: WaterBody) -> None:
    spec, inflows = context.spec, model.inflows
    series = SeriesLibrary(context.for_another_build(), inflows.days)
    for name, source in inflows.sources.items():
        keys, text = ("sources", name), spec.sources[name].flow
        if source.carriers and text:
            stated, carried = series.values(text, "m3/s", *keys, "flow").mean(), source.flow.mean()
            if abs(stated - carried) > _SAME_FLOW * stated:
                cause = f"Its flow averages {figure(stated)} m3/s here, and {figure(carried)} in the hydrodynamic file."
                doubt(context, keys, f"{cause} The file's is used, so the load differs too.", "Check both.")
        if not source.carriers and body.dries[body.segment[list(source.cells)]].all():
            cause = "It enters where the bed falls dry, so its load gathers there in almost no water."
            doubt(context, keys, cause, "Move it to a segment that stays wet.")
    spread = [
        name
        for name, source in inflows.sources.items()
        if not source.carriers and len(set(body.segment[list(source.cells)])) > 1
    ]
    if spread:
        context.note(f"These sources have only a position, so each is spread across the estuary: {', '.join(spread)}.")
    _check_water_left_out(context, model)


def _check_water_left_out(context: CoreContext, model: CoreModel) -> None:
    """A small source may bring only its load. A large one is more likely in the file under another name."""
    inflows = model.inflows
    lacking = {
        name: each.flow.mean() for name, each in inflows.sources.items() if each.flow.any() and not each.carriers
    }
    if not lacking:
        return
    entering = sum(each.flow.mean() for each in inflows.sources.values() if each.carriers)
    entering += sum(np.maximum(-flow.mean(), 0.0) for flow in inflows.outflows.values())
    if sum(lacking.values()) > _MOST_WATER_LEFT_OUT * entering:
        name = max(lacking, key=lacking.__getitem__)
        cause = f"It brings {figure(lacking[name])} m3/s, and the hydrodynamic file has no discharge of this name."
        remedy = 'Match it under hydrodynamics, as "names: {THEIRS: OURS}". Or give it "loads", and no flow or water.'
        raise InputError(context.place("sources", name), cause, remedy)
    context.warn(
        f"The hydrodynamic file has no discharge called {' or '.join(lacking)}, so each brings its load without its "
        'water. If the file has one under another name, match it under "hydrodynamics.names", or it counts twice.'
    )
