"""What the report shows, in order, and drawing one part of it."""

import base64
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from calib.report import tables
from calib.report.appendices.check_parts import diagnostic_tables, likelihood_profiles, replicate_parts
from calib.report.appendices.compliance_parts import allocation_tables, compliance_parts, margin_tables, response_parts
from calib.report.appendices.hydro_parts import hydro_charts, hydro_tables
from calib.report.appendices.method_parts import method_parts, warning_parts
from calib.report.appendices.process_parts import process_parts
from calib.report.appendices.scenario_parts import scenario_parts
from calib.report.appendices.station_parts import failed_run_tables, station_charts
from calib.report.appendices.tide_parts import tide_parts
from calib.report.blocks import Explorer, Text
from calib.report.critical import focus_of
from calib.report.explorer.contents import load_explorer, scenario_explorer, station_explorer
from calib.report.figures.charts import SMALL_INCHES, Chart, footnote
from calib.report.figures.fit_charts import fit_charts, period_mean_tables
from calib.report.figures.oxygen_charts import oxygen_charts, probability_charts
from calib.report.figures.plan_charts import plan_charts, scenario_plan_charts
from calib.report.figures.posterior_charts import posterior_charts
from calib.report.figures.river_charts import profile_charts
from calib.report.figures.sobol_charts import screening_charts, sobol_parts
from calib.report.figures.zeroing_charts import change_charts, zeroing_charts
from calib.report.load_parts import load_parts
from calib.report.opening.estuary import estuary_charts
from calib.report.questions.controls import controls_answer
from calib.report.questions.cuts import cuts_answer
from calib.report.questions.fit import fit_answer
from calib.report.questions.lessons import lessons_answer
from calib.report.questions.measure import measure_answer
from calib.results.reading import Results

Block = Chart | tables.Table | Text | Explorer
Maker = Callable[[Results], Iterable[Block]]
Sections = dict[str, tuple[Maker, ...]]

_APPENDICES: Sections = {
    "Warnings and limits": (warning_parts,),
    "The fit in detail": (fit_charts, probability_charts, period_mean_tables, tables.skill_tables),
    "Tides": (tide_parts,),
    "The simulated estuary": (plan_charts, profile_charts, oxygen_charts),
    "Processes and budgets": (process_parts,),
    "Zeroing and sensitivity": (zeroing_charts, change_charts, margin_tables, sobol_parts, screening_charts),
    "Parameters": (tables.posterior_tables, posterior_charts, likelihood_profiles),
    "Checks": (diagnostic_tables, replicate_parts, failed_run_tables),
    "Scenarios and loads": (scenario_parts, compliance_parts, response_parts, load_parts, allocation_tables),
    "Data and assumptions": (tables.data_tables,),
    "Methods and provenance": (method_parts, tables.provenance_tables),
}
# The stage whose results each of these shows. If that is approximate, so are they.
_STAGE_SHOWN: dict[Maker, str] = {
    **dict.fromkeys((fit_answer, fit_charts, probability_charts, period_mean_tables, tables.skill_tables), "score"),
    **dict.fromkeys((plan_charts, profile_charts, oxygen_charts, station_charts, process_parts), "simulate"),
    **dict.fromkeys(
        (estuary_charts, lessons_answer, measure_answer, tables.posterior_tables, posterior_charts), "sample"
    ),
    **dict.fromkeys((controls_answer, change_charts, margin_tables), "zero_posterior"),
    replicate_parts: "coverage",
    **dict.fromkeys(
        (cuts_answer, scenario_plan_charts, scenario_parts, compliance_parts, response_parts, load_parts), "predict"
    ),
    allocation_tables: "allocate",
}
# The slow makers that show nothing of scenarios and loads, and so can draw while those are computed.
BEFORE_DECISIONS: tuple[Maker, ...] = (
    *(sobol_parts, posterior_charts, zeroing_charts, fit_charts, oxygen_charts, profile_charts, process_parts),
    *(plan_charts, change_charts, screening_charts, controls_answer, fit_answer, probability_charts, lessons_answer),
)
# About half of the rest, by their time. The same helper takes them once the decisions are made.
AFTER_DECISIONS: tuple[Maker, ...] = (estuary_charts, measure_answer, scenario_parts)


@dataclass(frozen=True)
class Drawn:
    blocks: list[dict[str, Any]]  # for the page
    files: dict[str, bytes]  # for figures/


def questions_of(results: Results) -> Sections:
    """Give the makers of each question's section, by title."""
    if not results.capabilities.daily_values:
        return {
            "How do the tides run?": (tide_parts,),
            "How do the water and the salt move?": (hydro_charts, hydro_tables),
        }
    return {
        "Does the model fit?": (fit_answer, station_explorer),
        f"What controls {focus_of(results).words}?": (controls_answer,),
        "What did the data teach?": (lessons_answer,),
        "What must be cut, and by whom?": (cuts_answer, scenario_plan_charts, load_explorer, scenario_explorer),
        "What should be measured next?": (measure_answer,),
    }


def appendices_of(results: Results) -> Sections:
    """Give the makers of each appendix. A model that is seen only at its stations is plotted only there."""
    if not results.capabilities.daily_values:
        return _APPENDICES | {"Tides": ()}
    if results.capabilities.between_stations:
        return _APPENDICES
    return _APPENDICES | {"The simulated estuary": (station_charts,)}


def draw(results: Results, make: Maker) -> Drawn:
    """Render one maker's blocks for the page, and its charts as files for figures/. Skip empty tables."""
    drawn = Drawn([], {})
    for block in _labelled(results, make):
        if isinstance(block, Chart):
            is_small = block.figure.get_figwidth() <= SMALL_INCHES
            drawn.files.update(block.files(results.is_synthetic))
            images = {"image": drawn.files[f"{block.stem}.png"], "narrow": block.narrow_png(results.is_synthetic)}
            encoded = {name: base64.b64encode(image).decode() for name, image in images.items()}
            about = {"title": block.title, "caption": block.caption, "stem": block.stem, "is_small": is_small}
            drawn.blocks.append(encoded | about)
        elif isinstance(block, Text | Explorer):
            drawn.blocks.append({"text" if isinstance(block, Text) else "explorer": block})
        elif block.rows:
            drawn.blocks.append({"table": block})
    return drawn


def _labelled(results: Results, make: Maker) -> Iterator[Block]:
    stage = results.stages.get(_STAGE_SHOWN.get(make, ""))
    for block in make(results):
        if not (stage and stage.approximate) or isinstance(block, Text | Explorer):
            yield block
        elif isinstance(block, tables.Table):
            yield block if block.caption == "Priors" else replace(block, caption=f"Approximate. {block.caption}")
        elif block.name != "traces":  # a smoother has no chains
            for figure in filter(None, (block.figure, block.narrow)):
                footnote(figure, "Approximate posterior", "right")
            data = block.data.assign(posterior="approximate")
            yield replace(block, caption=f"Approximate. {block.caption}", data=data)
