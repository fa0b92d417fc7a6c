"""Daily means everywhere, as arrays and as NetCDF that follows the CF conventions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib._version import __version__
from calib.errors import InputError
from calib.execution.options import Options
from calib.study.parameters import Parameters
from calib.study.periods import period_of
from calib.study.study import Study, daily_means

if TYPE_CHECKING:
    import xarray as xr

_MOST_OUTPUTS = 3_000_000  # beyond this, running the model again is cheaper than the memory


def field_coordinates(study: Study, days: pd.DatetimeIndex) -> dict[str, object]:
    """Build the coordinates for arrays over (time, layer, segment)."""
    segments, site = study.cells.drop_duplicates("segment"), study.spec.site
    layers = study.cells.groupby("segment", sort=False).size()
    return {
        "time": ("time", days, {"standard_name": "time", "long_name": "Start of the day, on the study's clock"}),
        "period": ("time", period_of(study.spec.periods, days.to_series()).to_numpy(str), {"long_name": "Period"}),
        "layer": ("layer", np.unique(study.cells["layer"]), {"long_name": "Layer, from the surface down"}),
        "layers": ("segment", layers.to_numpy(), {"long_name": "Number of layers"}),
        "segment": ("segment", segments["segment"].to_numpy(), {"long_name": "Segment, reach by reach from upstream"}),
        "reach": ("segment", segments["reach"].to_numpy(str), {"long_name": "Reach"}),
        "position": (
            "segment",
            segments["position"].to_numpy(),
            {"units": site.position_unit, "long_name": site.position_name},
        ),
    } | _depths(study)


def plan_coordinates(study: Study) -> dict[str, object]:
    """Give the segments' coordinates, and the tiles that they are drawn as, where the grid has any."""
    plan, segments = study.model.description.plan, study.cells["segment"].unique()
    if plan is None:
        return {}
    found: dict[str, object] = {}
    for axis, (name, unit) in enumerate(plan.axes.items()):
        found[name] = ("segment", plan.centres[:, axis], {"units": unit, "long_name": f"Segment's centre, {name}"})
        if plan.corners is not None:
            about = {"units": unit, "long_name": f"Tile's corner, {name}"}
            found[f"tile_{name}"] = (("tile", "corner"), plan.corners[..., axis], about)
            found["tile_segment"] = ("tile", segments[plan.owners].astype("int32"), {"long_name": "Tile's segment"})
    return found


def _depths(study: Study) -> dict[str, object]:
    if study.cells["layer"].max() == 1:
        return {}
    centres = by_layer_and_segment(study, study.cells["centre_depth"].to_numpy())
    return {
        "depth": (
            ("layer", "segment"),
            centres,
            {"standard_name": "depth", "units": "m", "positive": "down", "long_name": "Layer's centre"},
        )
    }


def by_layer_and_segment(study: Study, values: np.ndarray) -> np.ndarray:
    """Reshape [..., cell] as [..., layer, segment]. Below a segment's bed is NaN, or -1 for whole numbers."""
    layer, segment = study.cells["layer"].to_numpy() - 1, pd.factorize(study.cells["segment"])[0]
    shaped = np.zeros((*values.shape[:-1], layer.max() + 1, segment.max() + 1), dtype=values.dtype)
    shaped[:] = np.nan if values.dtype.kind == "f" else -1
    shaped[..., layer, segment] = values
    return shaped


def run_fields(study: Study, sets: np.ndarray, variables: list[str], options: Options) -> np.ndarray:
    """Give daily means [set, variable, day, cell]. Raises InputError, with all that is known, if a run fails."""
    days, model = study.days(), study.model
    if len(sets) == 1 and (whole := model.whole_fields(study, sets[0], variables, options)) is not None:
        return whole[None]
    together, parts = max(1, _MOST_OUTPUTS // (len(days) * len(study.cells))), []
    for start in range(0, len(variables), together):
        wanted = daily_means(variables[start : start + together], days, cell=study.cells.index)
        runs = model.batch_function(wanted, options.workers)(sets)
        for values, failure in zip(sets, runs.failures, strict=True):
            if failure:
                cause = (
                    f"The model run failed: {failure.cause}. {failure.detail or model.explain_failure(wanted, values)}"
                )
                raise InputError(study.document.place("model"), cause.strip(), failure.remedy)
        parts.append(runs.outputs.reshape(len(sets), -1, len(days), len(study.cells)))
    return np.concatenate(parts, axis=1)


def run_simulation(study: Study, parameters: Parameters, options: Options, names: list[str]) -> dict[str, Any]:
    """Run once, and give the daily means of these variables as variables of a dataset."""
    fields = by_layer_and_segment(study, run_fields(study, parameters.values[None], names, options)[0])
    variables: dict[str, Any] = {}
    for name, field in zip(names, fields, strict=True):
        variable = study.variables[name]
        attributes = mean_attributes(variable.unit, variable.meaning)
        if variable.per_segment:
            variables[name] = (("time", "segment"), field[:, 0], attributes)
        else:
            variables[name] = (("time", "layer", "segment"), field, attributes)
    return variables


def mean_attributes(unit: str, meaning: str) -> dict[str, str]:
    """Give the CF attributes of a daily mean."""
    # To CF readers, "ppt" is parts per trillion.
    return {"units": "1e-3" if unit == "ppt" else unit, "long_name": meaning, "cell_methods": "time: mean"}


def simulation_dataset(study: Study, variables: Mapping[str, Any], parameters: Parameters, label: str) -> "xr.Dataset":
    """Build the content of simulation.nc. `label` says where the parameter values came from."""
    import xarray as xr

    days, entries = study.days(), parameters.entries
    coords = field_coordinates(study, days) | {
        "time_bounds": (("time", "bounds"), np.column_stack([days, days + pd.Timedelta(days=1)])),
        "parameter": ("parameter", list(entries), {"long_name": "Parameter"}),
        "parameter_unit": ("parameter", [entry.unit for entry in entries.values()], {"long_name": "Parameter's unit"}),
    }
    coords |= plan_coordinates(study)
    values = ("parameter", parameters.values, {"long_name": "Parameter's value, in its own unit"})
    attributes = {
        "Conventions": "CF-1.8",
        "title": study.spec.title or study.name,
        "history": f"Simulated by estuary-calib {__version__}",
        "study": study.name,
        "parameter_source": label,
        "observations": study.observation_kind,
        "assumed": " ".join(f"{topic}: {text}" for topic, text in study.spec.assumed.items()),
    }
    dataset = xr.Dataset({**variables, "parameter_value": values}, coords, attributes)

    # CF-1.8 has no 64-bit integers, and allows no coordinate variable of strings but an array of characters.
    for name in ("layer", "layers", "segment"):
        dataset[name].encoding["dtype"] = "int32"
    dataset["parameter"].encoding["dtype"] = "S1"
    clock = {"units": f"days since {days[0]:%Y-%m-%d}", "calendar": "standard", "dtype": "int32"}
    dataset["time"].encoding |= clock | {"bounds": "time_bounds"}
    dataset["time_bounds"].encoding |= clock
    return dataset
