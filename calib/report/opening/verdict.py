"""The verdict in a sentence or two, and the large figures beside it. The terminal shows the same."""

import math
from dataclasses import dataclass

import pandas as pd

from calib.cautions import Topic
from calib.report.critical import critical_of, focus_of, place_words
from calib.report.hydro_skill import hydro_headline
from calib.report.labels import Labels, capital, unit_words
from calib.report.opening.cautions import Doubt, ranked_doubts
from calib.report.permitted import Permitted, permitted_of
from calib.report.rounding import chance, cut_at_least, load_at_most, significant, supported
from calib.report.skill import skills
from calib.results.names import ResultFile
from calib.results.reading import Results

_MOST_CAUTIONS = 3
_LEAST_COVERAGE = 0.8
_ASSUMED = "some inputs are assumed"


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str
    is_alarming: bool = False


@dataclass(frozen=True)
class Verdict:
    headline: str
    figures: list[KeyFigure]
    cautions: list[Doubt]


def verdict_of(results: Results) -> Verdict:
    if not results.capabilities.daily_values:
        headline = hydro_headline(results) if "hydro" in results.stages else _of_the_tides(results)
        return Verdict(headline, [], ranked_doubts(results)[:_MOST_CAUTIONS])
    permitted = permitted_of(results)
    sentences = [
        _worst_sentence(results),
        _load_sentence(results, permitted) if permitted else _chance_sentence(results),
    ]
    headline = " ".join(filter(None, [_twin_sentence(results), *sentences])) or "The model has not been simulated yet."
    figures = [_load(permitted) if permitted else _worst(results), _skill(results), _reliability(results)]
    return Verdict(headline, [each for each in figures if each], ranked_doubts(results)[:_MOST_CAUTIONS])


def _of_the_tides(results: Results) -> str:
    harmonics = results.table(ResultFile.TIDES)
    if harmonics is None or (gauges := harmonics.dropna()).empty:
        return _twin_sentence(results) or "No tide has been compared with a gauge."
    amplitude = (gauges["amplitude"] - gauges["observed_amplitude"]).abs().max()
    phase = ((gauges["phase"] - gauges["observed_phase"] + 180) % 360 - 180).abs().max()
    sentence = f"Amplitudes are within {amplitude:.2f} m of the gauges, and phases within {phase:.1f} degrees."
    if "fit" in results.stages:
        sentence += f" This is a fit of {len(results.study['priors'])} numbers to those gauges, and no validation."
    return sentence


def _twin_sentence(results: Results) -> str:
    if (coverage := results.table(ResultFile.COVERAGE)) is None:
        return ""
    twins, covered = coverage["replicates"][0], coverage["coverage90"].mean()
    return f"Over {twins} twins, the 90% intervals hold the truth {covered:.0%} of the time."


def _worst_sentence(results: Results) -> str:
    focus, critical = focus_of(results), critical_of(results)
    if critical is None:
        return ""
    value = significant(critical.value) + unit_words(focus.unit)
    where = f"{place_words(results, critical.position, critical.segment)} in {critical.day:%B %Y}"
    scope = "on the days that are judged, " if critical.is_worse_on_other_days else ""
    scope += "" if results.stage_of(ResultFile.SIMULATION) else "where it was sampled, "
    return capital(f"{scope}modelled {focus.words} is {focus.worst} {where}, at {value}.")


def _chance_sentence(results: Results) -> str:
    if (found := results.table(ResultFile.COMPLIANCE)) is not None:
        what = "the criterion" if found["criterion"].nunique() == 1 else "all criteria"
        return f"The chance of meeting {what} is {chance(found['probability_of_all'][0])}."
    found = results.table(ResultFile.SCENARIOS)  # all that the first releases wrote
    if found is None or pd.isna(found["probability"][0]):
        return ""
    return f"The chance of staying at or above {found['criterion'][0]:g} mg/L is {chance(found['probability'][0])}."


def _load_sentence(results: Results, permitted: Permitted) -> str:
    aim = f"a {permitted.probability:.0%} chance of meeting {permitted.aim}"
    if pd.isna(permitted.cut_percent):
        return f"No {'feasible ' if permitted.is_shared else ''}cut in {permitted.subject} gives {aim}."
    if permitted.cut_percent < 1e-6:
        return f"For {aim}, no cut is needed in {permitted.subject}."
    sentence = f"For {aim}, cut {permitted.subject} by {cut_at_least(permitted.cut_percent)}%."
    return (
        f"{sentence} {capital(Labels(results.study).criterion(permitted.binding))} decides."
        if permitted.binding
        else sentence
    )


def _load(permitted: Permitted) -> KeyFigure:
    label = "Recommended load"
    if pd.isna(permitted.cut_percent):
        return KeyFigure(label, "None would do", f"{capital(permitted.subject)} is not the whole cause.", True)
    safe, bold = permitted.least_cut_for(0.95), permitted.least_cut_for(0.05)
    if pd.isna(permitted.present):
        value = f"{100 - cut_at_least(permitted.cut_percent)}% of today\u2019s"
        ends = [None if row is None else f"{100 - row['cut_percent']:.0f}%" for row in (safe, bold)]
        note = ""
    else:
        value = f"{load_at_most(permitted.allowed)} kg/day"
        ends = [None if row is None else significant(row["load"]) for row in (safe, bold)]
        note = f"Today\u2019s is {significant(permitted.present, 3)}. "
    if permitted.is_shared and permitted.cut_percent > 0:
        label += ", with equal cuts"
    if safe is not None and safe["cut_percent"] == 0:
        return KeyFigure(label, value, "The water could very likely take more.")
    if bold is not None:
        low, high = ends[0] or "next to nothing", f"{ends[1]} or more" if bold["cut_percent"] == 0 else ends[1]
        note += f"The water can take {low} to {high} (90% interval)."
    return KeyFigure(label, value, note.strip())


def _worst(results: Results) -> KeyFigure | None:
    focus, critical, found = focus_of(results), critical_of(results), results.table(ResultFile.SCENARIOS)
    label, unit = f"{capital(focus.worst)} daily mean {focus.words}", unit_words(focus.unit)
    is_all_year = not results.study.get("criteria") or "criterion" in results.study["criteria"]
    if found is not None and focus.variable == "do" and is_all_year and pd.notna(found["do_minimum"][0]):
        median, low, high = supported(*found.loc[0, ["do_minimum", "do_minimum_q05", "do_minimum_q95"]])
        if critical and not math.isclose(critical.value, found["do_minimum"][0], rel_tol=0.03):
            label += ", in the baseline scenario"
        return KeyFigure(label, median + unit, f"{low} to {high} (90% interval), without the model\u2019s own error.")
    if critical is None:
        return None
    return KeyFigure(label, significant(critical.value) + unit, "From one run of the model.")


def _skill(results: Results) -> KeyFigure | None:
    if not (found := skills(results)):
        return None
    skill, words = found[0], Labels(results.study).variable(found[0].variable)
    error, unit = skill.pooled("rmse"), unit_words(results.study["variables"][skill.variable]["unit"])
    note = "" if skill.is_blind else "No data were kept aside. "
    note += f"From only {skill.count_words}. " if skill.is_thin else ""
    if baseline := skill.best_baseline:
        note += f"The best baseline, {baseline[0]}, misses by {significant(baseline[1])}."
    else:
        note += "No baseline could be fitted."
    label = f"Typical miss in {words}, {'tested blind' if skill.is_blind else 'as fitted'}"
    return KeyFigure(
        label, significant(error) + unit, note.strip(), skill.is_blind and bool(baseline and baseline[1] < error)
    )


def _reliability(results: Results) -> KeyFigure:
    label, found = "Can this be relied on?", skills(results)
    is_handed_over = "sample" in results.stages and results.stages["sample"].handed_over > 0
    refusals = {
        "This is a quick trial.": results.is_quick,
        "The sampling has not converged.": results.converged is False and not results.is_approximate,
        "The observations are synthetic, so this is a demonstration.": results.is_synthetic,
        "The model has not been calibrated.": not (found or is_handed_over),
    }
    for reason in (reason for reason, applies in refusals.items() if applies):
        return KeyFigure(label, "No", reason, True)
    if not found:
        return KeyFigure(label, "With care", "The rates come from another model, and this one has met no observation.")
    skill, topics = found[0], {each.topic for each in results.warnings}
    reservations = {
        "the posterior is approximate": results.is_approximate,
        "nothing was tested blind": not skill.is_blind,
        "the blind test is small": skill.is_blind and skill.is_thin,
        "a baseline does better": skill.is_blind and (best := skill.best_baseline) and best[1] < skill.pooled("rmse"),
        "the intervals are too narrow": skill.coverage < _LEAST_COVERAGE,
        "some inputs look wrong": results.study.get("warnings") or Topic.CONTRADICTIONS in topics,
        "the grid or time step matters": Topic.NUMERICS in topics,
        _ASSUMED: results.study["assumed"] or Topic.INPUTS in topics,
        "some checks raise a concern": topics - {Topic.SENSITIVITY, Topic.INPUTS, Topic.CONTRADICTIONS, Topic.NUMERICS},
    }
    if reasons := [reason for reason, applies in reservations.items() if applies]:
        note = capital(", and ".join(reasons[:2])) + "."
        return KeyFigure(label, "With care", f"{note} {capital(_ASSUMED)}." if _ASSUMED in reasons[2:] else note)
    return KeyFigure(label, "Yes", "It has converged, passed its checks, and held up in a blind test.")
