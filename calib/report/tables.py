"""The report's tables, as rows of text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from calib.report.critical import in_station_order
from calib.report.labels import Labels, capital
from calib.report.layers import said
from calib.report.rounding import supported
from calib.results.names import ResultFile
from calib.results.reading import Results
from calib.results.study_words import assumptions


@dataclass(frozen=True)
class Table:
    caption: str
    headers: Sequence[str]
    rows: list[list[str]]
    folded: bool  # long tables open on a click


def table(caption: str, headers: Sequence[str], rows: Iterable[Iterable[object]]) -> Table:
    """Make a table with each value formatted as text. A long one is folded."""
    cells = [[_text(value) for value in row] for row in rows]
    return Table(caption, headers, cells, folded=len(cells) > 24)


def from_frame(caption: str, frame: pd.DataFrame, headers: dict[str, str]) -> Table:
    """Make a table of those columns in `headers` that the frame has, under the titles given there."""
    present = [column for column in headers if column in frame]
    return table(caption, [headers[column] for column in present], frame[present].itertuples(index=False))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "\u2013" if value != value else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def data_tables(results: Results) -> Iterator[Table]:
    """Tabulate the periods, the rows used and dropped, the driving records, the assumptions and the notes."""
    study = results.study
    periods = [(name, p["role"], p["start"], p["end"], p["spin_up_days"]) for name, p in study["periods"].items()]
    yield table("Periods", ["Period", "Role", "Start", "End", "Spin-up days"], periods)
    used = [(*row.values(), study["errors"][row["variable"]]) for row in study["rows_used"]]
    yield table(
        f"Observations used ({study['observations']})", ["Role", "Variable", "Rows", "Stations", "Errors"], used
    )
    yield table("Rows dropped", ["File", "Reason", "Rows"], [row.values() for row in study["rows_dropped"]])
    filled = [(name, days or "none") for name, days in study["days_interpolated"].items()]
    yield table("Records that drive the model, in every period", ["Series", "Days interpolated"], filled)
    yield table("Assumed, not measured", ["Topic", "Assumption"], assumptions(study))
    yield table("Notes from reading the study", ["Note"], [[note] for note in study["notes"]])


def skill_tables(results: Results) -> Iterator[Table]:
    """Tabulate the skill scores with the periods pooled and, if there are several, by period."""
    if (skill := results.skill()) is None:
        return
    skill = in_station_order(results, skill).sort_values(["role", "period", "variable"], kind="stable")
    labels = Labels(results.study)
    names, layers = map(labels.station, skill["station"]), skill["layer"].fillna("")
    skill["station"] = list(map(said, names, layers))
    units = {name: about["unit"] for name, about in results.study["variables"].items()}
    skill["variable"] = [f"{capital(labels.variable(name))}\u00a0({units[name]})" for name in skill["variable"]]
    headers = {"role": "Role", "period": "Period", "station": "Station", "variable": "Variable", "n": "Rows"}
    headers |= {"bias": "Bias", "rmse": "RMSE", "rmse_climatology": "RMSE of monthly mean"}
    headers |= {"rmse_regression": "RMSE of regression"}
    if skill["rmse_boundary"].notna().any():
        headers |= {"rmse_boundary": "RMSE from boundaries"}
    headers |= {"nse": "NSE", "coverage90": "Coverage", "width90": "Width"}
    if skill["n_censored"].any():
        headers |= {"n_censored": "Censored rows", "censored_consistent": "Within reach"}
    pooled = skill["period"] == "all"
    yield from_frame("Skill, periods pooled", skill[pooled].drop(columns="period"), headers)
    if skill.loc[~pooled, "period"].nunique() > skill["role"].nunique():
        yield from_frame("Skill by period", skill[~pooled], headers)


def posterior_tables(results: Results) -> Iterator[Table]:
    """Tabulate the posterior's summary, the best fits and the priors."""
    if (posterior := results.table(ResultFile.POSTERIOR_SUMMARY)) is not None:
        quantiles = ["median", "q05", "q95"]
        posterior[quantiles] = pd.DataFrame(
            [supported(*row) for row in posterior[quantiles].to_numpy()], columns=quantiles
        )
        posterior["label"] = posterior["parameter"].map(Labels(results.study).title)
        posterior["rhat"] = posterior["rhat"].map("{:.3f}".format, na_action="ignore")
        headers = {
            "label": "Parameter",
            "unit": "Unit",
            "truth": "Truth",
            "study_value": "Before calibration",
            "median": "Median",
            "q05": "5%",
        }
        headers |= {"q95": "95%", "contraction": "Contraction", "informed": "Informed", "rhat": "R-hat"}
        headers |= {"ess_bulk": "Bulk ESS", "ess_tail": "Tail ESS", "parameter": "Name in the study"}
        yield from_frame(
            "Posterior. Contraction is the share of the prior's variance removed; "
            "informed, that it narrowed or moved within the prior.",
            posterior,
            headers,
        )
    if (modes := results.table(ResultFile.MODES)) is not None:
        rows = [(row.mode, f"{row.share:.1%}", row.told_apart_by) for row in modes.fillna("").itertuples()]
        yield table("Modes: separate explanations of the data", ["Mode", "Share", "What tells it apart"], rows)
    for title, fit in results.best_fits(with_posterior=posterior is None).items():
        rows = [(Labels(results.study).title(name), value, name) for name, value in fit.items()]
        yield table(title, ["Parameter", "Value", "Name in the study"], rows)
    priors = [(name, p["meaning"], p["prior"], p["rationale"]) for name, p in results.study["priors"].items()]
    yield table("Priors", ["Parameter", "Meaning", "Prior", "Rationale"], priors)


def provenance_tables(results: Results) -> Iterator[Table]:
    """Tabulate what it takes to repeat the campaign: stages, seeds, command, input hashes and versions."""
    stages = [
        (stage.name, str(stage.seed), stage.quick, stage.model_runs, stage.seconds, stage.finished)
        for stage in results.stages.values()
    ]
    yield table("Stages", ["Stage", "Seed", "Quick", "Model runs", "Seconds", "Finished"], stages)
    seed = results.seed or 0
    command = "run" if results.capabilities.daily_values else "hydro" if "hydro" in results.stages else "tides"
    recipe = "With the input files and versions below, run each stage's command with its seed, or: "
    recipe += f"calib {command} STUDY --out DIR" + f" --seed {seed}" * (command != "hydro")
    yield table("To repeat this", ["How"], [[recipe]])
    yield table("Input files", ["File", "SHA-256"], results.input_hashes.items())
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    yield table("Software", ["Versions"], [[versions]])
