"""Sobol indices in the shapes of the result files, each with a status."""

from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from calib.cautions import Caution, Topic
from calib.sensitivity.estimators import CONFIDENCE, Indices
from calib.sensitivity.outputs import SensitivityOutputs
from calib.study.fields import by_layer_and_segment, field_coordinates
from calib.study.study import Study

# An interval wider than this, either side, cannot rank a parameter.
_WIDEST_MARGIN = 0.2
STATUSES = ("ok", "unresolved", "constant", "failed_runs")


def labelled(indices: Indices, any_failed: bool, second_order: bool) -> dict[str, np.ndarray]:
    """Turn indices into named columns [factor or pair, output], with intervals and a `status` that indexes STATUSES."""
    shown = {"S1": (indices.first, indices.first_margin), "ST": (indices.total, indices.total_margin)}
    if second_order:
        shown = {"S2": (indices.second, indices.second_margin)}
    columns: dict[str, np.ndarray] = {}
    for name, (value, margin) in shown.items():
        columns |= {name: value, f"{name}_low": value - margin, f"{name}_high": value + margin}
    unresolved = ~(np.max([margin for _, margin in shown.values()], axis=0) <= _WIDEST_MARGIN)
    cases = {"constant": indices.is_constant, "failed_runs": any_failed, "unresolved": unresolved}
    status = np.select(np.broadcast_arrays(*cases.values()), [STATUSES.index(name) for name in cases])
    return columns | {"status": status.astype(np.int8)}


def summary_table(columns: dict[str, np.ndarray], outputs: list[str], factors: list[str]) -> pd.DataFrame:
    """Lay the columns of `labelled` out as a table, with a row for each output and factor or pair."""
    labels = pd.DataFrame({"parameter": factors})
    if "S2" in columns:
        labels = pd.DataFrame(combinations(factors, 2), columns=["parameter", "other_parameter"])
    table = pd.DataFrame({"output": outputs}).merge(labels, how="cross")
    table = table.assign(**{name: values.T.ravel() for name, values in columns.items()})
    return table.assign(status=np.take(STATUSES, table["status"]))


def field_dataset(study: Study, columns: dict[str, np.ndarray], outputs: SensitivityOutputs) -> xr.Dataset:
    """Lay the columns of `labelled` out as fields over parameter, variable, time, layer and segment."""
    dims = ("parameter", "variable", "time", "layer", "segment")
    shape = (len(study.priors), len(outputs.variables), len(outputs.field_days), -1)
    fields = xr.Dataset(
        {name: (dims, by_layer_and_segment(study, v.reshape(shape)), {"units": "1"}) for name, v in columns.items()},
        coords={"parameter": list(study.priors), "variable": outputs.variables}
        | field_coordinates(study, outputs.field_days),
        attrs={"study": study.name, "confidence": CONFIDENCE},
    )
    fields["status"].attrs = {"flag_values": np.arange(4, dtype=np.int8), "flag_meanings": " ".join(STATUSES)}
    return fields


def warnings(table: pd.DataFrame, dropped: int, rows: int) -> list[Caution]:
    """Warn of base samples that were dropped, outputs that never vary, and indices that are unresolved."""
    found = []
    if dropped:
        found.append(
            f"Sobol indices leave out {dropped} of {rows} base samples, which had a failed run. "
            "They describe only the part of the priors where the model works."
        )
    if constant := list(table[table["status"] == "constant"]["output"].unique()):
        others = f" and {len(constant) - 1} more" if constant[1:] else ""
        found.append(f'An output that never varies has no Sobol indices: "{constant[0]}"{others}.')
    if count := int((table["status"] == "unresolved").sum()):
        found.append(
            f"{count} of {len(table)} Sobol indices are unresolved, with intervals wider than "
            f'{_WIDEST_MARGIN} either side. Run "calib sobol" with --samples {2 * rows} to extend the design.'
        )
    return [Caution(Topic.SENSITIVITY, text) for text in found]
