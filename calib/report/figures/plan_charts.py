"""A grid from above, where it has coordinates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase
from matplotlib.patheffects import withStroke

from calib.report.critical import Focus, focus_of, place_words
from calib.report.figures.charts import GREY, INK, ORANGE, Chart, axis_label, panels, shortened
from calib.report.labels import Labels, capital, unit_words
from calib.report.layers import field_views, row_views, said
from calib.report.rounding import significant
from calib.results.names import ResultFile
from calib.results.reading import Results

_OTHERS, _MOST_MAPS = ("salinity", "chla", "nh3", "no23"), 6
_HALO: dict[str, Any] = {"path_effects": [withStroke(linewidth=2, foreground="white")], "size": 7.5, "in_layout": False}


class PlanView:
    """Draws values by segment on the tiles of simulation.nc, or else as dots."""

    def __init__(self, study: dict[str, Any], simulation: xr.Dataset) -> None:
        self._study, self._simulation = study, simulation
        self.segments = simulation["segment"].to_numpy()
        self._centres = np.column_stack([simulation["x"], simulation["y"]])
        self._tiles = np.stack([simulation["tile_x"], simulation["tile_y"]], -1) if "tile_x" in simulation else None
        is_in_degrees = simulation["x"].attrs["units"].startswith("degree")
        self._narrowing = np.cos(np.radians(self._centres[:, 1].mean())) if is_in_degrees else 1.0
        width, height = np.ptp((self._centres if self._tiles is None else self._tiles).reshape(-1, 2), axis=0)
        self.shape = float(np.clip(height / max(width * self._narrowing, 1e-12), 0.08, 2))  # height over width

    @classmethod
    def of(cls, results: Results) -> "PlanView | None":
        simulation = results.dataset(ResultFile.SIMULATION)
        return cls(results.study, simulation) if simulation is not None and "x" in simulation.coords else None

    def draw(self, ax: Axes, values: np.ndarray, colours: str, norm: Normalize | None = None) -> Collection:
        style: dict[str, Any] = {"cmap": colours, "norm": norm, "rasterized": len(values) > 2000}
        drawn: Collection
        if self._tiles is None:
            x, y = self._centres.T
            drawn = ax.scatter(x, y, np.clip(8000 / len(values), 3, 80), values, **style)
        else:
            of_tiles = values[np.searchsorted(self.segments, self._simulation["tile_segment"])]
            drawn = PolyCollection(list(self._tiles), array=of_tiles, edgecolors="face", linewidths=0.3, **style)
            ax.add_collection(drawn)
            ax.autoscale_view()
        ax.set_aspect(1 / self._narrowing)
        ax.set_axis_off()
        return drawn

    def add_scale(self, figure: FigureBase, ax: Axes, drawn: Collection, label: str) -> None:
        """Put a bar of colours beside a map, or under one that is long and narrow."""
        if self.shape < 0.4:
            figure.colorbar(drawn, ax=ax, label=label, location="bottom", shrink=0.6, aspect=30, panchor=False)
        else:
            figure.colorbar(drawn, ax=ax, label=label, shrink=0.85, panchor=False)

    def point_of(self, segment: int) -> np.ndarray:
        return self._centres[np.searchsorted(self.segments, segment)]

    def mark_places(self, ax: Axes, most_names: int = 0) -> None:
        """Mark the sources and the stations that lie in one segment."""
        study, labels, named = self._study, Labels(self._study), list[np.ndarray]()
        places = [
            (labels.source(key), each, "v", ORANGE if each["is_cut"] else GREY)
            for key, each in study["sources"].items()
        ]
        places += [(labels.station(key), each, "o", INK) for key, each in study["stations"].items()]
        for name, place, marker, colour in places:
            if not place.get("segment"):
                continue
            point = np.array(place.get("point") or self.point_of(place["segment"]))
            ax.plot(*point, marker, color=colour, mec="white", mew=0.7, ms=8 if marker == "v" else 5.5, clip_on=False)
            within = ax.transLimits.transform(point)
            is_clear = all((np.abs(within - other) > (0.3, 0.035 / min(self.shape, 1))).any() for other in named)
            if is_clear and len(named) < most_names:
                named.append(within)
                side = (-6, "right") if within[0] > 0.7 else (6, "left")
                ax.annotate(
                    shortened(name, 22), tuple(point), (side[0], 5), textcoords="offset points", ha=side[1], **_HALO
                )


def colours_for(focus: Focus) -> str:
    """The worse the value, the darker."""
    return "viridis" if focus.sign > 0 else "viridis_r"


def plan_charts(results: Results) -> Iterator[Chart]:
    """Map the worst daily mean of the focus, and the means of some other variables."""
    if (plan := PlanView.of(results)) is None or (simulation := results.dataset(ResultFile.SIMULATION)) is None:
        return
    focus, labels = focus_of(results), Labels(results.study)
    worst = (focus.sign * simulation[[focus.variable]]).min("time") * focus.sign
    views = field_views(worst.assign_coords(layers=simulation["layers"])) if "layer" in worst.dims else {"": worst}
    maps = {
        axis_label(said(f"{capital(focus.worst)} {focus.words}", view), focus.unit): each[focus.variable].to_numpy()
        for view, each in views.items()
    }
    norm, alike = Normalize(np.min(list(maps.values())), np.max(list(maps.values()))), list(maps)
    for name in [name for name in _OTHERS if name in simulation and name != focus.variable][: _MOST_MAPS - len(maps)]:
        title = said(f"Mean {labels.variable(name)}", "surface" if simulation.sizes["layer"] > 1 else "")
        maps[axis_label(title, results.study["variables"][name]["unit"])] = simulation[name].mean("time")[0].to_numpy()
    figure, axes = _maps(plan, len(maps))
    for ax, (title, values) in zip(axes, maps.items(), strict=True):
        drawn = (
            plan.draw(ax, values, colours_for(focus), norm) if title in alike else plan.draw(ax, values, "cividis_r")
        )
        figure.colorbar(drawn, ax=ax, shrink=0.8)
        plan.mark_places(ax)
        ax.set_title(title, loc="left")
    data = pd.DataFrame({"segment": plan.segments, "x": simulation["x"], "y": simulation["y"], **maps})
    at = int(np.min([focus.sign * maps[title] for title in alike], axis=0).argmin())
    where = place_words(results, float(simulation["position"][at]), int(plan.segments[at]))
    caption = f"Daily means over all scored days, at {simulation.attrs['parameter_source']}."
    caption += " Triangles are inflows, and dots are stations."
    yield Chart("plan", caption, figure, data, f"Seen from above, {focus.words} is {focus.worst} {where}")


def scenario_plan_charts(results: Results) -> Iterator[Chart]:
    """Map how each scenario changes the mean of the focus."""
    focus, rows, plan = focus_of(results), results.table(ResultFile.RESPONSE_PROFILES), PlanView.of(results)
    if plan is None or rows is None or (rows := rows[rows["variable"] == focus.variable]).empty:
        return
    views = row_views(rows)
    view = min(views, key=lambda each: (focus.sign * views[each]["mean"]).min())
    means = views[view].pivot(index="segment", columns="scenario", values="mean")[list(rows["scenario"].unique())]
    changes = means.drop(columns="baseline").sub(means["baseline"], axis=0).iloc[:, :_MOST_MAPS]
    if not (most := changes.abs().max().max()) > 0:
        return
    labels, (figure, axes) = Labels(results.study), _maps(plan, changes.shape[1])
    for ax, (name, change) in zip(axes, changes.items(), strict=True):
        drawn = plan.draw(ax, change.to_numpy(), "RdBu" if focus.sign > 0 else "RdBu_r", Normalize(-most, most))
        drawn.set_edgecolor("0.85" if len(change) < 2000 else "face")  # or no change would be no water
        plan.mark_places(ax)
        ax.set_title(labels.title(name), loc="left")
    figure.colorbar(drawn, ax=axes, shrink=0.8, label=axis_label(said(f"Change in {focus.words}", view), focus.unit))
    title = f"{labels.title(changes.abs().max().idxmax())} changes mean {focus.words} by up to {significant(most)}"
    caption = "The median over the sets, less that of the baseline. Blue is better."
    yield Chart("scenario_plan", caption, figure, changes.reset_index(), title + unit_words(focus.unit))


def _maps(plan: PlanView, count: int) -> tuple[Any, list[Axes]]:
    columns = min(count, 1 if plan.shape < 0.2 else 2 if plan.shape < 0.5 else 3)
    return panels(count, columns, min(8 / columns * plan.shape, 3.6) + 0.4)
