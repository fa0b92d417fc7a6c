"""The summary that ends a command."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from calib.cli.display import captured, say, show_table
from calib.report.scenario_parts import load_cut_sentences
from calib.results.files import FAILED_RUNS
from calib.results.reading import Results, read_steadily

_MOST_SKILL_ROWS = 12


def show_closing_summary(
    folder: Path, resumed: Sequence[str] = (), archive: Path | None = None, notices: Sequence[str] = ()
) -> None:
    print(read_steadily(folder, lambda results: captured(partial(_show, results, resumed, archive, notices))), end="")


def _show(results: Results, resumed: Sequence[str], archive: Path | None, notices: Sequence[str]) -> None:
    folder, summary = results.folder, results.summary
    label = " (approximate)" * results.is_approximate
    say(f"\n{results.study['name']}" + (" (synthetic observations)" if results.is_synthetic else ""), "bold")
    stages = [
        (name, record["seconds"], record["model_runs"], "; ".join(_remarks(name, record, resumed)))
        for name, record in summary["stages"].items()
        if not name.startswith("replicate_")
    ]
    show_table("Stages", ["stage", "seconds", "model runs", ""], stages)

    if (posterior := results.table("posterior.csv")) is not None:
        columns = [name for name in ("parameter", "unit", "median", "q05", "q95", "truth") if name in posterior]
        remark = posterior["informed"].map({True: "", False: "mostly prior"})
        show_table(
            "Posterior" + label, [*columns, ""], posterior[columns].assign(remark=remark).itertuples(index=False)
        )
    for title, fit in results.best_fits(with_posterior=posterior is None).items():
        show_table(title, ["parameter", "value"], fit.items())
    if (skill := results.table("skill.csv")) is not None:
        pooled = skill[skill["period"] == "all"]
        if len(pooled) <= _MOST_SKILL_ROWS:
            columns = ["role", "station", "variable", "n", "rmse", "rmse_climatology", "rmse_regression", "coverage90"]
            headers = [*columns[:5], "climatology", "regression", "coverage"]
            if (pooled["layer"] != "").any():
                columns.insert(3, "layer")
                headers.insert(3, "layer")
            show_table("Skill" + label, headers, pooled[columns].itertuples(index=False))

    if (scenarios := results.table("scenarios.csv")) is not None:
        columns = [
            "scenario",
            "zone",
            "do_minimum",
            "do_minimum_change",
            "days_below",
            "probability",
            "probability_with_error",
        ]
        headers = ["scenario", "zone", "lowest DO", "change", "days below", "chance of meeting", "with errors"]
        show_table(
            f"Scenarios, against {scenarios['criterion'][0]:g} mg/L{label}",
            headers,
            scenarios[columns].itertuples(index=False),
        )
    if (harmonics := results.table("tides.csv")) is not None:
        leading = harmonics[(harmonics["constituent"] == "M2") | harmonics["observed_amplitude"].notna()]
        show_table("Tides (m, degrees)", list(leading), leading.itertuples(index=False))
    if (coverage := results.table("coverage.csv")) is not None:
        coverage = coverage.drop(columns="posterior", errors="ignore")
        show_table("Twins" + label, list(coverage), coverage.itertuples(index=False))

    say()
    for sentence in load_cut_sentences(results):
        say(sentence + label)
    for warning in (*results.warnings, *notices):
        say(f"Warning: {warning}", "yellow")
    if (folder / FAILED_RUNS).is_file():
        say(f"Each failed run is explained in {folder / FAILED_RUNS}")
    if archive:
        say(f"Earlier results were moved to {archive}")
    if results.is_approximate:
        say("The posterior is APPROXIMATE, and so is all that comes from it.", "bold")
    elif summary["converged"] is not None:
        say("The posterior has converged." if summary["converged"] else "The posterior has NOT converged.", "bold")
    if (folder / "report.html").exists():
        say(f"Report: {folder / 'report.html'}")


def show_state(status: dict[str, Any]) -> None:
    current = status["current"]
    where = f"stage {current['stage']}, {current['progress']:.0%} {current['note']}".strip() if current else "starting"
    if status["state"] == "running":
        say(f"Running: {where}.", "bold")
    elif status["state"] == "interrupted":
        say(f"Interrupted in {where}. Repeat the command to resume.", "bold")


def show_batch_state(status: dict[str, Any]) -> None:
    rows = [
        (name, variant["state"], variant["current"]["stage"] if variant["current"] else variant["message"])
        for name, variant in status["variants"].items()
    ]
    show_table(f"{status['batch']}: {status['state']}", ["variant", "state", ""], rows)


def _remarks(name: str, record: dict[str, object], resumed: Sequence[str]) -> list[str]:
    remarks = [mark for mark in ("quick", "approximate") if record.get(mark)] + ["already done"] * (name in resumed)
    if "objective" in record:
        remarks.append(f"objective {record['objective']:.4g}")
    return [*remarks, f"at {record['parameters']}"] if "parameters" in record else remarks
