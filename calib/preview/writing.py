"""Writes the figures of `calib check --figures`."""

import re
from collections.abc import Iterator
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from calib.errors import InputError
from calib.preview.forcing import forcing_figures
from calib.preview.grid import grid_figure, plan_figure
from calib.preview.observations import observation_figures
from calib.report.figures.charts import RED, STYLE
from calib.report.figures.fonts import font_style, quiet_about_glyphs
from calib.study.overview import Overview
from calib.study.study import Study

_DOTS_PER_INCH = 110


def write_figures(study: Study, overview: Overview | None, folder: Path) -> list[Path]:
    """Draw whatever the study has of a grid, forcing and observations as PNG files, and give their paths."""
    paths = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with matplotlib.rc_context(STYLE | font_style(study.document.data)), quiet_about_glyphs():
            for name, figure in _figures(study, overview):
                if caveat := _caveat(study, name):
                    figure.suptitle(caveat, x=0.995, ha="right", fontsize=8, color=RED)
                paths.append(folder / (re.sub(r"[^\w-]", "_", name) + ".png"))
                figure.savefig(paths[-1], dpi=_DOTS_PER_INCH)
    except OSError as error:
        cause = f"The figures cannot be written ({error.strerror})."
        raise InputError(f"--figures {folder}", cause, "Choose another folder.") from None
    return paths


def _caveat(study: Study, name: str) -> str:
    shows_assumptions = bool(study.spec.assumed) and not name.startswith("observations")
    labels = {"Synthetic observations": study.is_synthetic, "Some inputs are assumed": shows_assumptions}
    return ". ".join(label for label, applies in labels.items() if applies)


def _figures(study: Study, overview: Overview | None) -> Iterator[tuple[str, Figure]]:
    if overview:
        yield "grid", grid_figure(study, overview)
        yield from [("plan", plan_figure(study))] if study.model.description.plan else []
        yield from forcing_figures(study, overview)
    yield from observation_figures(study)
