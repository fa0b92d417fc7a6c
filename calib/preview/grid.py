"""The segments along each reach, and where everything lies on it."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.report.figures.charts import BLUE, GREEN, GREY, INK, PURPLE, RED, WIDTH_INCHES, legend_above
from calib.report.figures.plan_charts import PlanView
from calib.study.description import describe
from calib.study.fields import plan_coordinates
from calib.study.overview import Overview
from calib.study.study import Study

_PROFILES = {"area": "m2", "depth": "m", "width": "m", "dispersion": "m2/s", "tidal_speed": "m/s"}
_MARKS = {"source": ("v", RED), "intake": ("^", PURPLE), "boundary": ("s", BLUE), "branch": ("D", INK)}
_MARKS["station"] = ("o", GREEN)
_LABELS_PER_INCH = 7.5


def grid_figure(study: Study, overview: Overview) -> Figure:
    """Draw a column for each reach, upstream on the left."""
    ends, site = study.model.description.reaches, study.spec.site
    main = next(iter(ends))
    stations = [("station", key, each.on_reach or main, each.centre) for key, each in study.spec.stations.items()]
    places = pd.DataFrame([*overview.places.itertuples(index=False), *stations], columns=overview.places.columns)
    profiles = [name for name in _PROFILES if overview.segments[name].notna().any()]
    lengths = overview.reaches["length"].to_numpy()
    inches = np.maximum(WIDTH_INCHES * lengths / lengths.max(), 1.6)
    figure = Figure(figsize=(inches.sum(), 3 + 1.25 * len(profiles)), layout="constrained")
    heights = [1.7, *[1] * len(profiles)]
    axes = figure.subplots(
        len(heights), len(ends), squeeze=False, sharex="col", sharey="row", width_ratios=inches, height_ratios=heights
    )
    for (reach, (upstream, downstream)), column, width in zip(ends.items(), axes.T, inches, strict=True):
        segments = overview.segments[overview.segments["reach"] == reach]
        centres = segments["position"].to_numpy()
        edges, margin = (
            np.r_[upstream, (centres[1:] + centres[:-1]) / 2, downstream],
            (downstream - upstream) * 0.12 / width,
        )
        column[0].set_xlim(upstream - margin, downstream + margin)
        column[0].set_title(reach)
        _draw_places(column[0], places[places["reach"] == reach], upstream, downstream, width)
        for ax, name in zip(column[1:], profiles, strict=True):
            ax.stairs(segments[name], edges, baseline=None, color=BLUE, linewidth=1.4)
        column[-1].set_xlabel(f"{site.position_name} ({site.position_unit})")
    for ax, name in zip(axes[1:, 0], profiles, strict=True):
        ax.set_ylabel(f"{name}\n({_PROFILES[name]})")
        ax.set_ylim(0, 1.1 * overview.segments[name].max() or 1)
    axes[-1, 0].set_xlabel(f"{site.position_name} ({site.position_unit}), upstream on the left")
    legend_above(figure, list(axes[0]))
    return figure


def plan_figure(study: Study) -> Figure:
    """Draw the grid from above, with its mean depths, sources and stations."""
    depths = study.cells.groupby("segment")["depth"].sum()
    view = PlanView(describe(study), xr.Dataset(coords={"segment": depths.index, **plan_coordinates(study)}))
    figure = Figure(figsize=(WIDTH_INCHES, min(1.5 + 8.5 * view.shape, 9)), layout="constrained")
    ax = figure.subplots()
    view.add_scale(figure, ax, view.draw(ax, depths.to_numpy(), "YlGnBu"), "Mean depth (m)")
    view.mark_places(ax, most_names=60)
    ax.set_title("Triangles are sources, and dots are stations. Those with only a position are not shown.", loc="left")
    return figure


def _draw_places(ax: Axes, places: pd.DataFrame, upstream: float, downstream: float, inches: float) -> None:
    ax.set(ylim=(-0.08, 1), yticks=[])
    ax.grid(False)
    ax.spines["left"].set_visible(False)
    for kind, group in places.groupby("kind", sort=False):
        marker, colour = _MARKS[str(kind)]
        ax.plot(group["position"], np.zeros(len(group)), marker, color=colour, markersize=5, label=kind)
    places = places.assign(along=(places["position"] - upstream) / (downstream - upstream)).sort_values("along")
    spread = _spread(places["along"].to_numpy(float), 1 / (_LABELS_PER_INCH * inches))
    for (_, place), at in zip(places.iterrows(), upstream + spread * (downstream - upstream), strict=True):
        ax.plot([place["position"], at], [0.02, 0.16], color=GREY, linewidth=0.5)
        colour = _MARKS[place["kind"]][1]
        ax.text(at, 0.18, place["name"][:26], rotation=90, ha="center", va="bottom", fontsize=7, color=colour)


def _spread(wanted: np.ndarray, gap: float) -> np.ndarray:
    """Move rising positions within 0 to 1 at least `gap` apart, or as far as there is room for."""
    gap = min(gap, 1 / max(len(wanted), 1))
    steps = gap * np.arange(len(wanted))
    onward, back = np.maximum.accumulate(wanted - steps), np.minimum.accumulate((wanted - steps)[::-1])[::-1]
    return np.clip((onward + back) / 2, 0, 1 - steps.max(initial=0)) + steps
