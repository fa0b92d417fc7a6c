"""Assembles report.html from whichever stages a campaign folder holds."""

from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from calib.errors import InputError
from calib.execution.cores import available_cores
from calib.report.findings import findings
from calib.report.sections import sections_of
from calib.report.workers import draw_all
from calib.results.files import replace_text
from calib.results.names import ResultFile, Subfolder
from calib.results.reading import Results
from calib.results.study_words import extent_words

_MOST_FURTHER_PROCESSES = 3
# With fewer, the report is done by the time that a further process has started.
_STAGES_WORTH_SHARING = 6


def render(package: str, template: str, **content: object) -> str:
    """Fill a template of that package. It may extend the report's frame."""
    loader = ChoiceLoader([PackageLoader(package, "."), PackageLoader("calib.report", ".")])
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(template).render(content)


def write_report(folder: Path, workers: int | None = None) -> Path:
    """Write report.html and figures/, and give the report's path."""
    results, figures = Results(folder), folder / Subfolder.FIGURES
    makers, further = sections_of(results), min((workers or available_cores()) - 1, _MOST_FURTHER_PROCESSES)
    if len(results.stages) < _STAGES_WORTH_SHARING:
        further = 0
    try:
        figures.mkdir(exist_ok=True)
        drawn = draw_all(results, [make for each in makers.values() for make in each], further)
        for part in drawn.values():
            for name, content in part.files.items():
                (figures / name).write_bytes(content)
        sections = {title: [block for make in each for block in drawn[make].blocks] for title, each in makers.items()}
        page = render(
            "calib.report",
            "report.html.jinja",
            results=results,
            study=results.study,
            extent=extent_words(results.study),
            findings=findings(results),
            sections={title: blocks for title, blocks in sections.items() if blocks},
        )
        replace_text(folder / ResultFile.REPORT, page)
    except PermissionError as error:
        raise InputError(error.filename, "This cannot be written.", "Close it, or copy the folder elsewhere.") from None
    return folder / ResultFile.REPORT
