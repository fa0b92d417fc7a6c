"""The summary that ends a command."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from calib.cautions import Caution
from calib.cli.display import captured, say, show_table
from calib.report.allocation_sentences import allocation_sentences
from calib.report.appendices.compliance_parts import USUAL_CHANCE, settling_sentences
from calib.report.figures.fonts import font_notes
from calib.report.hydro_skill import misses
from calib.report.labels import Labels
from calib.report.load_parts import load_cut_sentences
from calib.report.opening.verdict import verdict_of
from calib.results.names import PLAIN_CRITERION, ResultFile
from calib.results.reading import Results, read_steadily
from calib.results.records import StageRecord

_MOST_SKILL_ROWS = 12


def show_closing_summary(
    folder: Path, resumed: Sequence[str] = (), archive: Path | None = None, notices: Sequence[Caution] = ()
) -> None:
    """Print the folder's stages, main results and warnings, all from one state of it."""
    print(read_steadily(folder, lambda results: captured(partial(_show, results, resumed, archive, notices))), end="")


def _show(results: Results, resumed: Sequence[str], archive: Path | None, notices: Sequence[Caution]) -> None:
    label = " (approximate)" if results.is_approximate else ""
    say(f"\n{results.study['name']}" + (" (synthetic observations)" if results.is_synthetic else ""), "bold")
    stages = [
        (stage.name, stage.seconds, stage.model_runs, "; ".join(_remarks(stage, resumed)))
        for stage in results.stages.values()
        if not stage.is_one_of_many_twins
    ]
    show_table("Stages", ["stage", "seconds", "model runs", ""], stages)

    if (posterior := results.table(ResultFile.POSTERIOR_SUMMARY)) is not None:
        columns = [name for name in ("parameter", "unit", "median", "q05", "q95", "truth") if name in posterior]
        remark = posterior["informed"].map({True: "", False: "mostly prior"})
        show_table(
            "Posterior" + label, [*columns, ""], posterior[columns].assign(remark=remark).itertuples(index=False)
        )
    for title, fit in results.best_fits(with_posterior=posterior is None).items():
        show_table(title, ["parameter", "value"], fit.items())
    if (skill := results.skill()) is not None:
        pooled = skill[skill["period"] == "all"]
        if len(pooled) <= _MOST_SKILL_ROWS:
            columns = ["role", "station", "variable", "n", "rmse", "rmse_climatology", "rmse_regression", "coverage90"]
            headers = [*columns[:5], "climatology", "regression", "coverage"]
            if pooled["rmse_boundary"].notna().any():
                columns.insert(-1, "rmse_boundary")
                headers.insert(-1, "boundaries")
            if (pooled["layer"] != "").any():
                columns.insert(3, "layer")
                headers.insert(3, "layer")
            show_table("Skill" + label, headers, pooled[columns].itertuples(index=False))

    if (scenarios := results.table(ResultFile.SCENARIOS)) is not None and scenarios["criterion"].notna().all():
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
    _show_permit(results, label)
    if "hydro" in results.stages:
        show_table("Misses", ["of", "unit", "role", "values", "rmse", "bias"], misses(results))
    elif (harmonics := results.table(ResultFile.TIDES)) is not None:
        leading = harmonics[(harmonics["constituent"] == "M2") | harmonics["observed_amplitude"].notna()]
        show_table("Tides (m, degrees)", list(leading), leading.itertuples(index=False))
    if (coverage := results.table(ResultFile.COVERAGE)) is not None:
        coverage = coverage.drop(columns="posterior", errors="ignore")
        show_table("Twins" + label, list(coverage), coverage.itertuples(index=False))

    say()
    labels = Labels(results.study)
    for sentence in (
        settling_sentences(results, labels) + load_cut_sentences(results) + allocation_sentences(results, labels)
    ):
        say(sentence + label)
    for note in font_notes(results.study):
        say(f"Note: {note}")
    for warning in (*results.warnings, *notices):
        say(f"Warning: {warning.text}", "yellow")
    if failed_runs := results.path_of(ResultFile.FAILED_RUNS):
        say(f"Each failed run is explained in {failed_runs}")
    if archive:
        say(f"Earlier results were moved to {archive}")
    if results.is_approximate:
        say("The posterior is APPROXIMATE, and so is all that comes from it.", "bold")
    elif results.converged is not None:
        say("The posterior has converged." if results.converged else "The posterior has NOT converged.", "bold")
    _show_verdict(results)
    if report := results.path_of(ResultFile.REPORT):
        say(f"Report: {report}")


def _show_verdict(results: Results) -> None:
    """End as the report begins, once there is a posterior."""
    if "sample" not in results.stages:
        return
    verdict = verdict_of(results)
    say(f"\n{verdict.headline}", "bold")
    for figure in verdict.figures:
        say(f"  {figure.label}{'' if figure.label.endswith('?') else ':'} {figure.value}. {figure.note}".rstrip())
    for caution in verdict.cautions:
        say(f"  Caution: {caution.finding} {caution.remedy}", "yellow")


def _show_permit(results: Results, label: str) -> None:
    found = results.table(ResultFile.COMPLIANCE)
    if found is not None and (found["criterion"] != PLAIN_CRITERION).any():
        headers = {"scenario": "scenario", "criterion": "criterion", "value": "judged value", "limit": "limit"}
        headers |= {"unit": "unit", "days_in_breach": "days in breach", "probability": "chance of meeting"}
        _show_columns("Compliance" + label, found, headers | {USUAL_CHANCE: "with usual uncertainties"})
    if (found := results.table(ResultFile.RESPONSES)) is not None:
        changed = found[(found["zone"] == "all") & (found["scenario"] != "baseline")]
        headers = {"scenario": "scenario", "variable": "variable", "unit": "unit", "mean": "mean", "change": "change"}
        _show_columns(
            "Responses of the main reach" + label, changed, headers | {"change_q05": "q05", "change_q95": "q95"}
        )
    if (found := results.table(ResultFile.ALLOCATION)) is not None and found["cut_percent"].gt(0).any():
        headers = {"method": "method", "source": "source", "present_load": "present (kg/day)"}
        headers |= {"allowed_load": "allowed (kg/day)", "cut_percent": "cut (%)", "allowed_concentration": "mg/L"}
        _show_columns("Allocation" + label, found, headers | {"cost": "cost"})


def _show_columns(title: str, table: pd.DataFrame, headers: dict[str, str]) -> None:
    shown = table.filter(headers).dropna(axis="columns", how="all")
    show_table(title, [headers[name] for name in shown], shown.itertuples(index=False))


def show_state(status: dict[str, Any]) -> None:
    """Say where a running or interrupted campaign stands. Say nothing of a finished one."""
    current = status["current"]
    where = f"stage {current['stage']}, {current['progress']:.0%} {current['note']}".strip() if current else "starting"
    if status["state"] == "running":
        say(f"Running: {where}.", "bold")
    elif status["state"] == "interrupted":
        say(f"Interrupted in {where}. Repeat the command to resume.", "bold")


def show_batch_state(status: dict[str, Any]) -> None:
    """Print a table of the variants, with the state of each."""
    rows = [
        (name, variant["state"], variant["current"]["stage"] if variant["current"] else variant["message"])
        for name, variant in status["variants"].items()
    ]
    show_table(f"{status['batch']}: {status['state']}", ["variant", "state", ""], rows)


def _remarks(stage: StageRecord, resumed: Sequence[str]) -> list[str]:
    remarks = stage.marks
    if stage.name in resumed:
        remarks.append("already done")
    if stage.objective is not None:
        remarks.append(f"objective {stage.objective:.4g}")
    if stage.parameters:
        remarks.append(f"at {stage.parameters}")
    return remarks
