"""A study in plain data: what `calib check` prints, and what a campaign folder remembers of it."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from calib.cautions import texts_of
from calib.study.daily_extremes import DAILY_EXTREMES, NO_MEAN, means_of_the_same_day
from calib.study.focus import focus_of
from calib.study.observations.loading import weight_words
from calib.study.periods import period_of
from calib.study.schema.base import Location
from calib.study.study import Study


def _error_words(study: Study, name: str) -> str:
    model, rows = study.spec.errors[name], study.observations
    is_its = (rows["variable"] == name).to_numpy()
    words = [model.distribution, "AR(1)" if model.correlation_days else "" if model.survey_share else "independent"]
    if model.survey_share:
        words.append("shared within a survey")
    if model.relative_scale:
        words.append("growing with the value")
    if model.station_bias:
        words.append("station bias")
    if model.thin_days:
        words.append(f"fitted every {model.thin_days} days")
    if (means_of_the_same_day(study.spec, rows)[is_its] != NO_MEAN).any():
        words.append("on top of the mean's")
    return ", ".join(filter(None, [*words, weight_words(rows["weight"][is_its])]))


def _hierarchies(study: Study) -> dict[str, dict[str, Any]]:
    """Describe each hierarchy, with the parameter's `others` parts outside it, and those that are `unseen`."""
    return {
        each.name: each.record()
        | {
            "others": [name for name in study.parameters.members(each.name, study.name) if name not in each.parts],
            "unseen": [name for name in study.unseen_parts if name in each.parts],
        }
        for each in study.hierarchies
    }


def _labels(study: Study) -> dict[str, str]:
    """Give the labels that parameters declare, and then the study's own."""
    parameters = study.parameters
    declared = {parameters.family_of(name): entry.label for name, entry in parameters.entries.items() if entry.label}
    return declared | study.spec.labels


def _criteria(study: Study) -> dict[str, dict[str, Any]]:
    positions, main = study.cells["position"], study.main_cells.index
    return {
        name: {key: getattr(each, key) for key in ("words", "variable", "sign", "limit", "unit", "window_days")}
        | {
            "is_daily_mean": not each.of_day and each.variable not in DAILY_EXTREMES,
            "months": sorted(set(each.days.month.tolist())),
            "between": [positions[each.cells].min(), positions[each.cells].max()] if each.cells[0] in main else None,
        }
        for name, each in (study.scenarios.criteria.items() if study.scenarios else ())
    }


def _sources(study: Study) -> dict[str, dict[str, Any]]:
    """Place the sources of the main reach. Those whose load is in question come first."""
    scenarios, search = study.scenarios, study.spec.predict and study.spec.predict.search
    cuts = scenarios.allocation.multipliers if scenarios and scenarios.allocation else [search.cut] if search else []
    cut = {name for each in cuts for name, _ in study.model.discharge(each, list(study.spec.periods)).loads}
    main = (None, study.cells["reach"].iloc[0])
    sources = {name: each for name, each in getattr(study.spec, "sources", {}).items() if each.reach in main}
    order = sorted(sources, key=lambda name: (name not in cut, sources[name].concentrations.is_empty))
    return {name: {"position": sources[name].position, "is_cut": name in cut, **_spot(sources[name])} for name in order}


def _spot(place: object) -> dict[str, Any]:
    """Give the segment of a source or a station on a hydrodynamic model's grid, and any point that was stated."""
    if not isinstance(place, Location) or place.segment is None:
        return {}
    return {"segment": place.segment} | ({} if place.x is None else {"point": [place.x, place.y]})


def _segments_of(study: Study, station: str) -> dict[str, Any]:
    """Give a station's segments with their weights, where its position does not tell them."""
    if not study.model.description.channel:
        return {}
    cells, weights = study.model.stations[station]
    return {"segments": list(pd.Series(weights).groupby(study.cells["segment"].to_numpy()[cells]).sum().items())}


def _allocated_states(study: Study) -> list[str]:
    allocation = study.scenarios and study.scenarios.allocation
    return sorted({state for each in allocation.dischargers for state in each.states} - {""}) if allocation else []


def _widths(study: Study) -> list[list[float]]:
    """Give up to a hundred positions on the main reach, each with the width there in m, if the model knows it."""
    if "area" not in (cells := study.main_cells.drop_duplicates("segment")):
        return []
    widths = (cells["area"] / cells["depth"]).groupby(cells["position"], sort=False).sum()
    widths = widths.iloc[:: 1 + len(widths) // 100]
    return np.column_stack([widths.index, widths.round(1)]).tolist()


def _focus(study: Study) -> dict[str, Any]:
    variable, sign, days = focus_of(study)
    periods = period_of(study.spec.periods, days.to_series()).unique().tolist()
    return {"variable": variable, "sign": sign, "periods": periods, "months": sorted(set(days.month.tolist()))}


def _inputs(study: Study) -> dict[str, str]:
    """Say in words what each factor on an input scales, with those that a usual uncertainty would add."""
    inputs = [*study.uncertain_inputs, *(study.unstated_inputs.inputs if study.unstated_inputs else ())]
    return {name: each.words for each in inputs for name in (each.throughout, each.by_period) if name}


def describe(study: Study) -> dict[str, Any]:
    """Describe the study in plain data, as under `study` in summary.json."""
    spec, rows = study.spec, study.observations
    about = study.model.description
    main = next(iter(about.reaches))
    used = rows.groupby(["role", "variable"]).agg(rows=("value", "size"), stations=("station", "nunique"))
    return {
        "name": study.name,
        "title": spec.title or study.name,
        "labels": _labels(study),
        "kinetics": about.name,
        "capabilities": asdict(study.model.capabilities),
        "observations": study.observation_kind,
        "position_name": spec.site.position_name,
        "position_unit": spec.site.position_unit,
        "segments": int(study.cells["segment"].nunique()),
        "layers": int(study.cells["layer"].max()),
        "reaeration": about.reaeration,
        **({"has_excursion": True} if getattr(spec, "excursion", None) else {}),
        **({"resolves_the_tide": True} if about.resolves_the_tide else {}),
        **({"channel": about.channel} if about.channel else {}),
        "reaches": about.reaches,
        "stations": {
            key: {
                "name": station.name or key,
                "position": station.centre,
                "reach": station.on_reach if station.on_reach != main else None,
                **_spot(station),
                **_segments_of(study, key),
            }
            for key, station in spec.stations.items()
        },
        "widths": _widths(study),
        "zones": list(spec.zones),
        "sources": _sources(study),
        "allocated_states": _allocated_states(study),
        "criteria": _criteria(study),
        "focus": _focus(study),
        "inputs": _inputs(study),
        "scaling_inputs": list(study.unstated_inputs.own_parameters) if study.unstated_inputs else [],
        "periods": {name: period.model_dump(mode="json") for name, period in spec.periods.items()},
        "dates": list(study.chosen_dates.strftime("%Y-%m-%d")),
        "variables": {name: {"unit": v.unit, "meaning": v.meaning} for name, v in study.variables.items()},
        "priors": {
            name: {
                "unit": unknown.unit,
                "meaning": unknown.meaning,
                "prior": unknown.prior.description,
                "rationale": unknown.prior.rationale,
                "family": study.family_of(name),
            }
            for name, unknown in study.unknowns.items()
        },
        **({"hierarchies": _hierarchies(study)} if study.hierarchies else {}),
        "errors": {name: _error_words(study, name) for name in spec.errors},
        "parameter_values": {name: entry.default for name, entry in study.parameters.entries.items()},
        "rows_used": used.reset_index().to_dict("records"),
        "rows_dropped": study.dropped.to_dict("records"),
        "days_interpolated": study.filled_days,
        "assumed": spec.assumed,
        "assumed_constants": {
            name: entry.default
            for name, entry in study.parameters.entries.items()
            if entry.source == "assumed" and name not in study.priors
        },
        "notes": study.notes,
        "warnings": texts_of(study.warnings),
    }
