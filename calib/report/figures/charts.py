"""What all figures share: the style, a grid of panels, and saving."""

import io
import math
import re
import textwrap
from dataclasses import dataclass
from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from calib.report.figures.fonts import quiet_about_glyphs
from calib.results.files import write_csv

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY = "#222222", "#999999"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY, YELLOW)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), "-", "--", "-.", ":")  # so that print needs no colour
WIDTH_INCHES, SMALL_INCHES = 10.0, 5.0  # for the width of the page, and for half of it or a phone
_DOTS_PER_INCH, _SMALL_DOTS_PER_INCH = 130, 190
_LEGEND_CHARACTERS = 125  # in one row, beside the label for synthetic data
_SMALL_LEGEND_CHARACTERS = 76

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # or every drawing measures each panel to place its title
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "xtick.bottom": False,  # the grid marks the ticks
    "ytick.left": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "figure.labelsize": 9.5,
    "text.hinting": "none",  # which is slow, and of no use to a picture that the page scales
    "text.parse_math": False,  # a station may be called "$5"
    "svg.fonttype": "none",
    "svg.hashsalt": "estuary-calib",
}


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    figure: Figure
    data: pd.DataFrame
    title: str = ""  # what it finds
    narrow: Figure | None = None  # the same, drawn for a phone

    @property
    def stem(self) -> str:
        return re.sub(r"[^\w-]", "_", self.name)

    def files(self, is_synthetic: bool) -> dict[str, bytes]:
        """Render the figure as PNG and SVG and its data as CSV, and give the contents by file name."""
        if is_synthetic:
            _mark_as_synthetic(self.figure)
        png, svg = as_png_and_svg(self.figure)
        write_csv(self.data, csv := io.BytesIO())
        return {f"{self.stem}.png": png, f"{self.stem}.svg": svg, f"{self.stem}.csv": csv.getvalue()}

    def narrow_png(self, is_synthetic: bool) -> bytes:
        if self.narrow and is_synthetic:
            _mark_as_synthetic(self.narrow)
        return as_png_and_svg(self.narrow, with_svg=False)[0] if self.narrow else b""


def _mark_as_synthetic(figure: Figure) -> None:
    """A small figure's legend may fill its top, so there the words take a strip at its foot."""
    if figure.get_figwidth() >= WIDTH_INCHES:
        figure.suptitle("Synthetic observations", x=0.995, ha="right", fontsize=8, color=RED)
    else:
        footnote(figure, "Synthetic observations", "left")


def footnote(figure: Figure, text: str, side: str) -> None:
    """Write a caveat in a strip under the figure, at the `left` or the `right`."""
    figure.text(0.005 if side == "left" else 0.995, 0.005, text, ha=side, va="bottom", fontsize=8, color=RED)
    strip = 0.15 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))


@quiet_about_glyphs()
def as_png_and_svg(figure: Figure, with_svg: bool = True) -> tuple[bytes, bytes]:
    """Lay a figure out, and give it as PNG and SVG. This is most of the time that a report takes."""
    png, svg = io.BytesIO(), io.BytesIO()
    canvas = FigureCanvasAgg(figure)  # one canvas for the layout and the PNG, which then measures each text once
    # A figure that has a layout engine is laid out and drawn an extra time whenever it is saved.
    figure.set_dpi(dots := _DOTS_PER_INCH if figure.get_figwidth() >= WIDTH_INCHES else _SMALL_DOTS_PER_INCH)
    _lay_out(figure)
    canvas.draw()
    # Without its empty channel of transparency, the picture is smaller and takes half the time to compress.
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.save(png, "png", dpi=(dots, dots), compress_level=3)
    if with_svg:
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return png.getvalue(), svg.getvalue()


def _lay_out(figure: Figure) -> None:
    """Measuring ticks is slow, so spare Matplotlib the measuring that cannot change the picture."""
    bare = []
    for ax in figure.axes:
        for spine in ax.spines.values():
            spine.set_in_layout(False)
        for axis in (each for each in (ax.xaxis, ax.yaxis) if each.get_visible() and not each.get_label_text()):
            axis.set_label_coords(0, 0)
            if not any(tick.label1.get_visible() or tick.label2.get_visible() for tick in axis.get_major_ticks(1)):
                bare.append(axis)
    for axis in bare:
        axis.set_visible(False)
    if layout := figure.get_layout_engine():
        layout.execute(figure)
    figure.set_layout_engine(None)
    for axis in bare:
        axis.set_visible(True)


class _NarrowPanel(Axes):
    """A panel whose number of ticks is set, so that the second round of a layout need not measure them again."""

    _overhang: np.ndarray | None = None

    def get_tightbbox(self, *arguments: Any, **options: Any) -> Bbox | None:
        if self._overhang is not None:
            return Bbox(self.get_window_extent().get_points() + self._overhang)
        whole = super().get_tightbbox(*arguments, **options)
        if whole is not None and self.get_aspect() == "auto":  # a map changes its shape as it is measured
            self._overhang = whole.get_points() - self.get_window_extent().get_points()
        return whole


def panels(count: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """Make a figure of `count` panels in at most so many columns, with `height` inches for each row."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(WIDTH_INCHES, rows * height + 0.8), layout="constrained")
    kind = {"axes_class": _NarrowPanel if columns > 2 else Axes}
    axes = list(figure.subplots(rows, columns, squeeze=False, subplot_kw=kind, **sharing).flat)
    for ax in axes if columns > 2 else ():  # narrow panels need few ticks, and each takes time
        ax.locator_params("x", nbins=5, steps=[1, 2, 5, 10])
        ax.locator_params("y", nbins=4, steps=[1, 2, 5, 10])
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def small_panel(height: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(SMALL_INCHES, height), layout="constrained")
    return figure, figure.subplots()


def shortened(text: str, letters: int) -> str:
    """Cut from the middle, since labels often differ only in a zone or a year at their end."""
    kept = max(letters // 3, 1)
    return (
        text if len(text) <= letters else f"{text[: max(letters - kept - 1, 0)].rstrip()}\u2026{text[-kept:].lstrip()}"
    )


def wrapped(text: str, letters: int = 32) -> str:
    """Fit a label to a panel, in up to three lines."""
    return textwrap.fill(text, letters, max_lines=3, placeholder="\u2026")


def axis_label(name: str, unit: str) -> str:
    """Give a quantity's name, and its unit unless it is a pure number."""
    return name if unit == "1" else f"{name} ({unit})"


def legend_above(figure: Figure, axes: list[Axes]) -> None:
    """Put one legend above the panels, with each of their labels once."""
    entries = {label: handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    if figure.get_figwidth() >= WIDTH_INCHES:
        columns = len(entries) if sum(len(label) + 9 for label in entries) < _LEGEND_CHARACTERS else 3
        figure.legend(entries.values(), entries, loc="outside upper left", ncols=columns)
    elif entries:
        columns = len(entries) if sum(len(label) + 7 for label in entries) < _SMALL_LEGEND_CHARACTERS else 2
        tight = {"handlelength": 1.4, "columnspacing": 1.0, "handletextpad": 0.5, "fontsize": 8.5, "borderaxespad": 0}
        figure.legend(entries.values(), entries, loc="outside upper left", ncols=columns, **tight)


def date_axis(axis: Any, most_ticks: int = 7) -> None:
    """Give an axis concise date labels."""
    first, last = axis.get_data_interval()
    if first == last:  # which Matplotlib would widen to four years
        axis.set_view_interval(first - 3, last + 3, ignore=True)
        axis.axes.autoscale(False, axis.axis_name)
    locator = matplotlib.dates.AutoDateLocator(minticks=2, maxticks=most_ticks)
    axis.set_major_locator(locator)
    formatter = matplotlib.dates.ConciseDateFormatter(locator, show_offset=False)
    formatter.formats[2] = formatter.zero_formats[2] = formatter.zero_formats[3] = "%d %b"  # a day needs its month
    axis.set_major_formatter(formatter)


def upstream_on_the_left(ax: Axes, study: dict[str, Any]) -> None:
    """Set the x axis to span the main reach, from its upstream end."""
    ax.set_xlim(*next(iter(study["reaches"].values())))


def evenly_chosen(items: list[Any], most: int) -> list[Any]:
    """Choose up to `most` items, evenly spaced from the first to the last."""
    return [items[n] for n in np.unique(np.linspace(0, len(items) - 1, most).round().astype(int))]


def long_date(day: Any) -> str:
    """Write a date like "5 July 2018"."""
    day = pd.Timestamp(day)
    return f"{day.day} {day:%B %Y}"
