"""Assembles report.html from whichever stages a campaign folder holds."""

from pathlib import Path

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined

from calib.errors import InputError
from calib.execution.cores import available_cores
from calib.report.assistants import draw_all
from calib.report.charts import STYLE
from calib.report.findings import findings
from calib.report.sections import sections_of
from calib.results.files import replace_text
from calib.results.reading import Results

_MOST_ASSISTANTS = 3
# With fewer, the report is done by the time that an assistant has started.
_STAGES_WORTH_ASSISTING = 6


def render(template: str, **content: object) -> str:
    environment = Environment(loader=PackageLoader("calib.report", "."), autoescape=True, undefined=StrictUndefined)
    return environment.get_template(template).render(content)


def write_report(folder: Path, workers: int | None = None) -> Path:
    results, figures = Results(folder), folder / "figures"
    makers, assistants = sections_of(results), min((workers or available_cores()) - 1, _MOST_ASSISTANTS)
    if len(results.summary["stages"]) < _STAGES_WORTH_ASSISTING:
        assistants = 0
    try:
        figures.mkdir(exist_ok=True)
        with matplotlib.rc_context(STYLE):
            drawn = draw_all(results, [make for each in makers.values() for make in each], assistants)
        for part in drawn.values():
            for name, content in part.files.items():
                (figures / name).write_bytes(content)
        sections = {title: [block for make in each for block in drawn[make].blocks] for title, each in makers.items()}
        page = render(
            "report.html.jinja",
            summary=results.summary,
            study=results.study,
            findings=findings(results),
            sections={title: blocks for title, blocks in sections.items() if blocks},
        )
        replace_text(folder / "report.html", page)
    except PermissionError as error:
        raise InputError(error.filename, "This cannot be written.", "Close it, or copy the folder elsewhere.") from None
    return folder / "report.html"
