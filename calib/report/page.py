"""Assembles report.html from whichever stages a campaign folder holds."""

import base64
import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from calib.errors import InputError
from calib.execution.cores import available_cores
from calib.report.helpers import Helpers, started_helpers
from calib.report.labels import capital
from calib.report.opening.estuary import estuary_charts
from calib.report.opening.verdict import verdict_of
from calib.report.sections import Drawn, Maker, Sections, appendices_of, questions_of
from calib.report.workers import Begun, begin_drawing, draw_all
from calib.results.files import replace_text
from calib.results.names import ResultFile, Subfolder
from calib.results.reading import Results

# With fewer, the report is done by the time that a further process has started.
_STAGES_WORTH_SHARING = 6


def render(package: str, template: str, **content: object) -> str:
    """Fill a template of that package. It may extend the report's frame."""
    loader = ChoiceLoader([PackageLoader(package, "."), PackageLoader("calib.report", ".")])
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(template).render(content)


@contextmanager
def drawing_aside(folder: Path, workers: int | None) -> Iterator[Callable[[Sequence[Maker]], Begun]]:
    """Yield a function that begins to draw some parts, from the folder as it then stands. That ends with the block."""
    with started_helpers(min(workers or available_cores(), 2)) as helpers:

        def begin(makers: Sequence[Maker]) -> Begun:
            if not helpers:
                return {}
            results = Results(folder)
            wanted = _makers_of(questions_of(results), appendices_of(results))
            return begin_drawing(results, [make for make in makers if make in wanted], helpers)

        yield begin


def write_report(folder: Path, workers: int | None = None, begun: Begun | None = None) -> Path:
    """Write report.html and figures/, and give the report's path."""
    results = Results(folder)
    with started_helpers(workers if len(results.stages) >= _STAGES_WORTH_SHARING and not begun else 1) as helpers:
        return write_report_with(results, helpers, begun)


def write_report_with(results: Results, helpers: Helpers | None, begun: Begun | None = None) -> Path:
    folder, figures = results.folder, results.folder / Subfolder.FIGURES
    questions, appendices = questions_of(results), appendices_of(results)
    try:
        figures.mkdir(exist_ok=True)
        drawn = draw_all(results, _makers_of(questions, appendices), helpers, begun)
        for part in drawn.values():
            for name, content in part.files.items():
                (figures / name).write_bytes(content)
        library = files("calib.report.explorer")
        script = "\n".join(library.joinpath(name).read_text("utf-8") for name in ("uPlot.iife.min.js", "explorer.js"))
        script = f"/* {library.joinpath('uPlot.LICENSE').read_text('utf-8')} */\n{script}"
        title = results.study["title"]
        page = render(
            "calib.report",
            "report.html.jinja",
            results=results,
            title=capital(title.replace("_", " ")) if title == results.study["name"] else title,
            verdict=verdict_of(results),
            estuary=drawn[estuary_charts].blocks,
            sections=_filled(questions, drawn),
            appendices=_filled(appendices, drawn),
            plot_style=library.joinpath("uPlot.min.css").read_text("utf-8"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),  # no other may run
        )
        replace_text(folder / ResultFile.REPORT, page)
    except PermissionError as error:
        raise InputError(error.filename, "This cannot be written.", "Close it, or copy the folder elsewhere.") from None
    return folder / ResultFile.REPORT


def _makers_of(questions: Sections, appendices: Sections) -> list[Maker]:
    return [*(make for each in (*appendices.values(), *questions.values()) for make in each), estuary_charts]


def _filled(sections: Sections, drawn: dict[Maker, Drawn]) -> dict[str, list[dict[str, Any]]]:
    blocks = {title: [block for make in makers for block in drawn[make].blocks] for title, makers in sections.items()}
    return {title: each for title, each in blocks.items() if each}
