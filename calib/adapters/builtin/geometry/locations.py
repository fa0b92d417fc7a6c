"""Places that a study gives by segment or by coordinates, each with its position filled in."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.segments import Segments
from calib.errors import InputError
from calib.study.schema.base import Location
from calib.study.schema.geometry import Station
from calib.study.schema.prediction import Outfall
from calib.study.schema.study import StudyFile

Located = TypeVar("Located", bound=Location)
_WAYS = ("position", "between", "segment", "x")


def with_positions(context: CoreContext, geometry: Segments, in_the_flows: Mapping[str, int]) -> StudyFile:
    """Give the study with a position for every source, intake and single station, and each outfall that is moved.

    `in_the_flows` gives the segment of each source that a hydrodynamic file has, which overrides the study's.
    """
    spec = context.spec

    def located(entries: Mapping[str, Located], *keys: str) -> dict[str, Located]:
        return {name: _located(context, geometry, each, (*keys, name)) for name, each in entries.items()}

    placed = {name: spec.sources[name].model_copy(update=geometry.place_of(at)) for name, at in in_the_flows.items()}
    others = located({name: each for name, each in spec.sources.items() if name not in placed}, "sources")
    changes: dict[str, object] = {
        "sources": spec.sources | placed | others,
        "withdrawals": located(spec.withdrawals, "withdrawals"),
        "stations": located(spec.stations, "stations"),
    }
    if spec.predict:
        scenarios = {
            name: each.model_copy(update={"sources": located(each.sources, "predict", "scenarios", name, "sources")})
            for name, each in spec.predict.scenarios.items()
        }
        changes["predict"] = spec.predict.model_copy(update={"scenarios": scenarios})
    return spec.model_copy(update=changes)


def _located(context: CoreContext, geometry: Segments, location: Located, keys: tuple[str, ...]) -> Located:
    """Where a study extends another, its own way of giving the place wins."""
    place = context.place(*keys)
    if (location.x is None) != (location.y is None):
        raise InputError(place, 'This has only one of "x" and "y".', "Give both.")
    ranks = {way: context.document.remoteness(*keys, way) for way in _WAYS if getattr(location, way, None) is not None}
    ways = [way for way, rank in ranks.items() if rank == min(ranks.values())]
    if isinstance(location, Station) and (len(ways) != 1 or len(set(location.between or ())) == 1):
        cause = 'A station needs either a "position" or "between" with two different positions.'
        raise InputError(place, cause, 'Give one of them, or a "segment", or "x" and "y".')
    if not ways and not isinstance(location, Outfall):
        raise InputError(place, 'The key "position" is missing.', 'Add it, or a "segment", or "x" and "y".')
    if ways[1:]:
        raise InputError(place, f'Both "{ways[0]}" and "{ways[1]}" say where this is.', "Keep one.")
    if ways == ["segment"]:
        found = np.flatnonzero(geometry.cells["segment"] == location.segment)
        if not len(found):
            cause = f"The grid has no segment {location.segment} that holds water."
            raise InputError(context.place(*keys, "segment"), cause, "Correct the number.")
        return location.model_copy(update=geometry.place_of(int(found[0])))
    if ways == ["x"]:
        given = {"x": location.x, "y": location.y}
        return location.model_copy(update=geometry.place_of(_segment_at(geometry, location, place)) | given)
    return location.model_copy(update=dict.fromkeys(("segment", "x", "y")))


def _segment_at(geometry: Segments, location: Location, place: str) -> int:
    assert location.x is not None and location.y is not None
    if (plan := geometry.plan) is None:
        cause = "Only a hydrodynamic file with x and y can place this by coordinates."
        raise InputError(place, cause, 'Give a "position" or a "segment".')
    area = (geometry.cells["volume"] / geometry.cells["depth"]).to_numpy()
    if (segment := plan.segment_at(location.x, location.y, area)) is None:
        nearest, metres = plan.nearest(location.x, location.y)
        cause = f"The point {location.x:.10g}, {location.y:.10g} is in no segment that holds water."
        remedy = f"The nearest is segment {geometry.cells['segment'][nearest]}, whose centre is {metres:,.0f} m away."
        raise InputError(place, cause, f'Correct it, in {plan.unit}, or give a "segment". {remedy}')
    return segment
