"""Joint parameter sets out of a campaign, with their units and provenance."""

import hashlib
import io
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import yaml
from scipy.spatial.distance import cdist

from calib.cautions import texts_of
from calib.errors import InputError
from calib.results.files import write_csv
from calib.results.names import CENTRAL_SETS, ResultFile, draw_names, draws_among
from calib.results.reading import Results

EXPORT_FORMAT = 1


@dataclass(frozen=True)
class Export:
    sets: pd.DataFrame  # indexed by `set`; the model's calibrated parameters
    draws: pd.DataFrame  # all that the campaign holds, however few are exported
    units: dict[str, str]
    other_values: dict[str, float]  # the parameters that were not calibrated
    provenance: dict[str, Any]
    caveats: list[str]  # words that must go with the sets, such as "quick" or "synthetic"


def representative(draws: pd.DataFrame, count: int) -> pd.DataFrame:
    """Choose equally weighted draws one by one, each to bring their energy distance from all draws lowest."""
    standard = (draws - draws.mean()) / draws.std()
    distances = cdist(standard, standard)
    chosen: list[int] = []
    for size in range(1, count + 1):
        cost = distances.mean(axis=1) - distances[:, chosen].sum(axis=1) / size
        cost[chosen] = np.inf
        chosen.append(int(np.argmin(cost)))
    return draws.iloc[chosen]


def in_order_drawn(sets: pd.DataFrame) -> pd.DataFrame:
    """Put the sets back in their original order: in a folder without hashes, the table may have been sorted."""
    return sets.loc[[*CENTRAL_SETS, *draw_names(len(sets) - len(CENTRAL_SETS))]]


def gather(results: Results, count: int | None, force: bool) -> Export:
    """Collect the posterior's sets, or `count` representative draws, with their units and provenance.

    Refuse a quick or unconverged posterior, unless `force` is set.
    """
    folder = results.folder
    results.require_intact(ResultFile.PARAMETER_SETS)
    table = results.table(ResultFile.PARAMETER_SETS)
    if table is None:
        raise InputError(folder, "The campaign has no posterior.", 'Run "calib sample" first.')
    stage, status = results.stages["sample"], results.posterior_status
    if status not in ("converged", "approximate") and not force:  # a study has to ask for an approximate one
        cause = f"The posterior is {status}, so its sets are not fit for production."
        raise InputError(folder, cause, "Sample it to convergence, or add --force to export it so labelled.")

    values = results.study["parameter_values"]
    sets = in_order_drawn(table.set_index("set"))[[name for name in table if name in values]]
    draws = draws_among(sets)
    if count is not None:
        if count > len(draws):
            raise InputError(f"--sets {count}", f"The campaign holds {len(draws)} draws.", "Ask for fewer.")
        sets = representative(draws, count)
    provenance = {
        "study": results.study["name"],
        "status": status,
        "observations": results.study["observations"],
        "seed": stage.seed,
        "inputs_sha256": hashlib.sha256(json.dumps(results.input_hashes, sort_keys=True).encode()).hexdigest(),
        "finished": stage.finished,
        "versions": results.versions,
        "warnings": texts_of(results.recorded_warnings),
    }
    units = {name: results.study["priors"][name]["unit"] for name in sets}
    others = {name: value for name, value in values.items() if name not in sets}
    caveats = [*results.posterior_caveats, "synthetic"] if results.is_synthetic else results.posterior_caveats
    return Export(sets, draws, units, others, provenance, caveats)


def as_text(export: Export, style: str) -> str:
    """Format the sets as "csv", "json", "yaml" or "pest"."""
    if style in ("json", "yaml"):
        content = {"format_version": EXPORT_FORMAT, "provenance": export.provenance, "units": export.units}
        content |= {"not_calibrated": export.other_values, "sets": export.sets.to_dict("index")}
        return json.dumps(content, indent=2) + "\n" if style == "json" else yaml.safe_dump(content, sort_keys=False)
    if style == "pest":
        # PEST++ takes every column for a parameter, so the only place for a caveat is the realisation's name.
        table = export.sets.rename(index=lambda name: "_".join([*export.caveats, name])).rename_axis("real_name")
    else:
        table = export.sets.rename(columns=lambda name: f"{name} ({export.units[name]})")
        table = table.assign(
            **{key: export.provenance[key] for key in ("study", "status", "observations", "inputs_sha256")}
        )
    text = io.StringIO()
    write_csv(table.reset_index(), text)
    return text.getvalue()
