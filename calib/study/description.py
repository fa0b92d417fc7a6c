"""A study in plain data: what `calib check` prints, and what a campaign folder remembers of it."""

from typing import Any

import pandas as pd

from calib.study.observations import weight_words
from calib.study.schema.analysis import ErrorModel
from calib.study.study import EXTERNAL, Study


def _error_words(model: ErrorModel, weights: pd.Series) -> str:
    words = [model.distribution, "AR(1)" if model.correlation_days else "independent"]
    words += ["growing with the value"] * bool(model.relative_scale) + ["station bias"] * bool(model.station_bias)
    words += [f"fitted every {model.thin_days} days"] * bool(model.thin_days)
    return ", ".join(filter(None, [*words, weight_words(weights)]))


def describe(study: Study) -> dict[str, Any]:
    spec, rows = study.spec, study.observations
    main = next(iter(spec.reaches))
    used = rows.groupby(["role", "variable"]).agg(rows=("value", "size"), stations=("station", "nunique"))
    return {
        "name": study.name,
        "title": spec.title or study.name,
        "kinetics": spec.model.kinetics,
        "observations": study.observation_kind,
        "position_name": spec.site.position_name,
        "position_unit": spec.site.position_unit,
        "segments": int(study.cells["segment"].nunique()),
        "layers": int(study.cells["layer"].max()),
        "reaeration": None if spec.model.kinetics in (EXTERNAL, "tidal") else spec.reaeration.formula,
        "reaches": {name: [reach.upstream, reach.downstream] for name, reach in spec.reaches.items()},
        "stations": {
            key: {
                "name": station.name or key,
                "position": station.centre,
                "reach": station.reach if station.reach != main else None,
            }
            for key, station in spec.stations.items()
        },
        "periods": {name: period.model_dump(mode="json") for name, period in spec.periods.items()},
        "dates": list(study.chosen_dates.strftime("%Y-%m-%d")),
        "variables": {name: {"unit": v.unit, "meaning": v.meaning} for name, v in study.variables.items()},
        "priors": {
            name: {"unit": u.unit, "meaning": u.meaning, "prior": u.prior.description, "rationale": u.prior.rationale}
            for name, u in study.unknowns.items()
        },
        "errors": {
            name: _error_words(model, rows["weight"][rows["variable"] == name]) for name, model in spec.errors.items()
        },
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
        "warnings": study.warnings,
    }
