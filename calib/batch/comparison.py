"""A batch's campaigns side by side. It reads only their folders."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.batch.folder import DONE, campaign_of, read_index
from calib.results.reading import Results

_OF_POSTERIOR = ["parameter", "unit", "median", "q05", "q95", "informed"]


@dataclass(frozen=True)
class Comparison:
    name: str
    variants: pd.DataFrame  # a row each
    parameters: pd.DataFrame  # a row for each variant that finished, and each of its unknowns
    units: dict[str, str]  # of the variables
    cautions: list[str]


def compare(folder: Path) -> Comparison:
    index = read_index(folder)
    assert index is not None
    rows, posteriors, finished = [], [], {}
    for name, variant in index["variants"].items():
        row = {"variant": name, **variant["labels"], "status": variant["state"]}
        # A variant that failed may hold results of earlier inputs, which must not pass for its own.
        if variant["state"] == DONE:
            finished[name] = results = Results(campaign_of(folder, name))
            row |= {"status": results.posterior_status, "observations": results.study["observations"]}
            if (posterior := results.table("posterior.csv")) is not None:
                posteriors.append(pd.DataFrame(row, posterior.index).join(posterior[_OF_POSTERIOR]))
            row |= _scores(results)
        rows.append(row | {"message": variant["message"]})
    table = pd.DataFrame(rows)
    counts = {name: "Int64" for name in table if name == "model_runs" or name.startswith("n_")}
    return Comparison(
        index["name"],
        table[[*table.columns.drop("message"), "message"]].astype(counts),
        pd.concat(posteriors, ignore_index=True) if posteriors else pd.DataFrame(columns=["variant", *_OF_POSTERIOR]),
        {name: about["unit"] for each in finished.values() for name, about in each.study["variables"].items()},
        _cautions(finished),
    )


def _scores(results: Results) -> dict[str, Any]:
    scores: dict[str, Any] = {}
    if (skill := results.table("skill.csv")) is not None:
        for (role, variable), rows in skill[(skill["period"] == "all") & (skill["n"] > 0)].groupby(
            ["role", "variable"]
        ):
            scores[f"n_{role}_{variable}"] = rows["n"].sum()
            scores[f"rmse_{role}_{variable}"] = np.sqrt(np.average(rows["rmse"] ** 2, weights=rows["n"]))
            scores[f"coverage90_{role}_{variable}"] = np.average(rows["coverage90"], weights=rows["n"])
    if (checks := results.table("diagnostics.csv")) is not None:
        reliable = checks[(checks["check"] == "leave one out") & ~checks["concern"]]
        if len(reliable):
            scores["elpd_loo"] = reliable["value"].iloc[0]
    if (scenarios := results.table("scenarios.csv")) is not None:
        scores |= {
            f"do_minimum_{row.scenario}": row.do_minimum for row in scenarios.query("zone == 'all'").itertuples()
        }
    if (cuts := results.table("load_cut.csv")) is not None:
        for row in cuts.itertuples():
            scores["cut_percent" + row.basis.removeprefix("probability")] = row.cut_percent
    stages = results.summary["stages"].values()
    return scores | {key: round(sum(stage[key] for stage in stages), 1) for key in ("model_runs", "seconds")}


def _cautions(finished: dict[str, Results]) -> list[str]:
    cautions, same_inputs = [], dict[str, list[str]]()
    if len({each.summary["stages"]["score"]["uses"]["all observations"] for each in finished.values()}) > 1:
        cautions.append("The variants are scored on different observations, so their scores cannot be ranked.")
    for name, results in finished.items():
        stages = results.summary["stages"]
        same_inputs.setdefault(stages.get("predict", stages["sample"])["key"], []).append(name)
    for names in (names for names in same_inputs.values() if len(names) > 1):
        cautions.append(f"{', '.join(names)} have the same inputs: what tells them apart had no effect on calibration.")
    warned: dict[str, list[str]] = {}
    for name, results in finished.items():
        for warning in results.warnings:
            warned.setdefault(warning, []).append(name)
    return cautions + [
        f"{'All' if len(names) == len(finished) > 1 else ', '.join(names)}: {text}" for text, names in warned.items()
    ]
