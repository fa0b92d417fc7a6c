"""Opens a hydrodynamic file of version 2, and fits the study to its grid."""

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.flow_file import FlowFile
from calib.adapters.builtin.resolved.body import ResolvedBody
from calib.adapters.builtin.resolved.cells import Cells
from calib.adapters.builtin.resolved.lines import cells_behind
from calib.adapters.builtin.resolved.openings import Openings, match_openings
from calib.adapters.builtin.resolved.placing import Placing
from calib.adapters.builtin.resolved.records import FileRecords
from calib.adapters.builtin.resolved.settled import leave_out_settled
from calib.adapters.builtin.resolved.survey import FileGrid, Survey, record_times
from calib.errors import InputError
from calib.study.schema.layers import Hydrodynamics
from model.declarations import SOLAR_RADIATION
from model.engine.resolved.arrays import DRY
from model.flows.balancing import Balance
from model.flows.stored import StoredFlows

_KEY = "hydrodynamics"
_LONGEST_FOR_A_TIDE = pd.Timedelta(hours=3)
# The most by which the last volumes of a repeated file may differ from the first, as a share of their range.
_MOST_JUMP, _ROUNDING = 0.1, 1e-6


def resolved_body(
    context: CoreContext, file: FlowFile, settings: Hydrodynamics, days: pd.DatetimeIndex
) -> ResolvedBody:
    """Read and check the file. The context's study gets its positions, and loses what the flows settle."""
    times, written = record_times(file, context.spec.site.utc_offset_hours), FileGrid.of(file)
    begins = pd.Timestamp(settings.starts or times[0])
    if not settings.repeat:
        _check_coverage(context, file, begins, begins + (times[-1] - times[0]), days)
    survey = Survey(file, written, times)
    cells = Cells(file, written, survey)
    inflow, exchange, gross, swing = (
        cells.faces.summing @ each for each in (survey.inflow, survey.exchange, survey.gross_flow, survey.swing)
    )
    openings = match_openings(context, file, cells.faces.names, inflow + exchange > 0)
    leave_out_settled(context, openings, days)
    _describe(context, file, times, survey, cells, settings.repeat)

    placing = Placing(context, file, written, cells, openings, gross)
    discharges = [face for faces in (openings.sources | openings.intakes).values() for face in faces]
    is_discharge, seconds = np.isin(cells.faces.names.index, discharges), (times - times[0]).total_seconds().to_numpy()
    records = FileRecords(file, cells, placing.grid, seconds, ~is_discharge, _units_of_fields(context, file, settings))
    balance, plan = Balance(placing.grid, swing, gross, is_discharge), placing.plan
    behind = cells_behind(placing.grid, plan.in_metres(plan.centres) if plan else None)
    flows = StoredFlows(placing.grid, records, balance, cells.film, behind, settings.repeat)
    factors = _salinity_factors(context, file, cells, openings)
    return ResolvedBody(context, placing.geometry, flows, openings, begins, cells.dries, factors)


def _salinity_factors(context: CoreContext, file: FlowFile, cells: Cells, openings: Openings) -> np.ndarray:
    """Give each face's, so that the water quality has the salinity that the hydrodynamics were calibrated with."""
    summing = cells.faces.summing
    if "salinity_factor" not in file:
        return np.ones(summing.shape[0])
    written = file.amounts("salinity_factor", ("face",), "1")
    if not (np.isfinite(written) & (written >= 0)).all():
        raise InputError(file.place("salinity_factor"), "A face has none, or a negative one.", "Give it 1.")
    factors = (summing @ written) / np.maximum(summing.sum(axis=1), 1)
    for name, faces in openings.boundaries.items():
        if not np.allclose(factors[faces], 1):
            context.note(
                f'The salinity outside "{name}" is multiplied by {factors[faces].mean():.3g}, as in the flows.'
            )
    return factors


def _check_coverage(
    context: CoreContext, file: FlowFile, first: pd.Timestamp, last: pd.Timestamp, days: pd.DatetimeIndex
) -> None:
    end = days[-1] + pd.Timedelta(days=1)
    if first > days[0] or last < end:
        cause = (
            f"{file.path.name} runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, and the periods with their "
            f"spin-up from {days[0]:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}."
        )
        remedy = f'Change the periods. Or, if it holds whole tides, write "{{file: {file.path.name}, repeat: true}}".'
        raise InputError(context.place(_KEY), cause, remedy)


def _describe(
    context: CoreContext, file: FlowFile, times: pd.DatetimeIndex, survey: Survey, cells: Cells, repeats: bool
) -> None:
    """Say what was made of the file, and refuse to repeat one that does not end as it begins."""
    name, interval = file.path.name, (times[1:] - times[:-1]).median()
    context.note(f"{name} has {len(times):,} records, {interval.total_seconds() / 60:g} minutes apart.")
    if interval > _LONGEST_FOR_A_TIDE and "speed" not in file:
        context.warn(
            f"The records of {name} are too far apart to resolve a tide, so currents and reaeration may come out too "
            'weak. Give it a "speed", and an "exchange" that includes the tide\'s mixing.'
        )
    if dropped := len(survey.deepest) - len(cells.kept):
        context.note(f"Segments that are never {DRY} m deep are left out: {dropped:,} of them.")
    if cells.joined_segments:
        context.note(
            f"Layers that the surface passes through are joined to the next, in {cells.joined_segments:,} segments."
        )
    if repeats:
        jump, swing = np.abs(survey.jump).sum(), (survey.most - survey.least).sum()
        if jump > _MOST_JUMP * swing + _ROUNDING * survey.mean.sum():
            cause = f"{name} does not end as it begins: its last volumes are off by {jump / swing:.0%} of their range."
            raise InputError(context.place(_KEY, "repeat"), cause, "Cut it to whole tides, or to a spring-neap cycle.")
        context.note(
            f"Its {(times[-1] - times[0]).total_seconds() / 3600:.4g} hours are repeated. Its last volumes differ from "
            f"its first by {jump / survey.mean.sum():.2%} of the water, which is spread over each cycle."
        )


def _units_of_fields(context: CoreContext, file: FlowFile, settings: Hydrodynamics) -> dict[str, str]:
    units = {each.name: each.unit for each in context.kinetics.states}
    units |= {each.name: each.unit for each in context.kinetics.forcings if each != SOLAR_RADIATION}
    for name in settings.use:
        context.require(name, units, "a state or a forcing of this kinetics", _KEY, "use")
        if name not in file:
            raise InputError(
                context.place(_KEY, "use"), f'{file.path.name} has no "{name}".', "Add it, or remove this."
            )
    return {name: units[name] for name in settings.use} | {"dissipation": "W/kg", "q": "m/s", "l": "m"}
