"""Makes a coupling's flows match its volumes, which are kept. Refuses one that lacks a flow."""

import numpy as np

from calib.adapters.builtin.delwaq.coupling import Coupling
from calib.adapters.builtin.delwaq.merging import Merged
from calib.errors import InputError
from model.engine.resolved.arrays import DRY
from model.flows.balancing import Balance, surplus
from model.grid import SECONDS_PER_DAY

_MM_PER_DAY = 1e-3 / SECONDS_PER_DAY
_LEAST_RAIN, _MOST_RAIN = 0.2 * _MM_PER_DAY, 500 * _MM_PER_DAY  # less is rounding
# A segment lacks a flow if its mean gap is beyond any weather, and beyond the rounding of what passes through it.
_MOST_WEATHER, _ROUNDING = 50 * _MM_PER_DAY, 1e-5
_MOST_UNCANCELLED, _MOST_CHANGE = 0.1, 0.01


class Continuity:
    """Rain and evaporation are not among a coupling's flows. They show as a gap that most wet segments have alike."""

    def __init__(self, coupling: Coupling, merged: Merged) -> None:
        self._coupling, self._merged, grid = coupling, merged, merged.grid
        self.mean_flow, gross, squares = np.zeros((3, len(grid.faces)))
        gaps, self.mean_rain = np.zeros(len(merged.area)), 0.0
        for part in merged.parts():
            (volume, flow), shares = merged.volumes_and_flows(part), self._seconds(part) / np.ptp(coupling.seconds)
            rain, growth = self._rain_and_growth(volume, flow, part)
            gaps += grid.by_segment @ (shares @ surplus(grid, flow, growth))
            self.mean_rain += shares @ rain.sum(axis=1)
            for total, values in ((self.mean_flow, flow), (gross, np.abs(flow)), (squares, flow**2)):
                total += shares @ values
        self._refuse_a_lacking_flow(gaps, grid.by_segment @ (abs(grid.leaving) @ gross))
        swing = np.sqrt(np.maximum(squares - self.mean_flow**2, 0))
        self._balance = Balance(grid, swing, gross, merged.is_discharge)
        self._changed = self._passed = 0.0

    def _seconds(self, intervals: slice) -> np.ndarray:
        return np.diff(self._coupling.seconds[intervals.start : intervals.stop + 1]).astype(float)

    def _rain_and_growth(self, volume: np.ndarray, flow: np.ndarray, intervals: slice) -> tuple[np.ndarray, np.ndarray]:
        """Give the rain [interval, segment], and the growth [interval, cell] that is left for the flows to bring."""
        grid, area = self._merged.grid, self._merged.area
        growth, least = np.diff(volume, axis=0) / self._seconds(intervals)[:, None], np.minimum(volume[1:], volume[:-1])
        is_wet = DRY * area <= (grid.by_segment @ least.T).T
        rates = np.ma.masked_array(-(grid.by_segment @ surplus(grid, flow, growth).T).T / area, ~is_wet)
        rate = np.ma.filled(np.ma.median(rates, axis=1), 0.0)
        rain = np.where((np.abs(rate) > _LEAST_RAIN) & (np.abs(rate) < _MOST_RAIN), rate, 0.0)[:, None] * area * is_wet
        has_water = 1.0 * (volume[1:] + volume[:-1] > 0)
        return rain, growth - rain[:, grid.segment - 1] * has_water * (grid.sum_above(has_water) == 0)

    def _refuse_a_lacking_flow(self, gaps: np.ndarray, throughput: np.ndarray) -> None:
        """Gaps that cancel are let pass: a discharge has walked to another cell while its own was dry."""
        gaps = gaps * (np.abs(gaps) > _MOST_WEATHER * self._merged.area + _ROUNDING * throughput)
        if abs(gaps.sum()) > _MOST_UNCANCELLED * np.abs(gaps).sum():
            worst = int(np.abs(gaps).argmax())
            cause = (
                f"Segment {self._merged.numbers[worst]} {'loses' if gaps[worst] > 0 else 'gains'} "
                f"{abs(gaps[worst]):.3g} m3/s that no flow or discharge accounts for."
            )
            remedy = 'Check that its "discharges" are listed, and that all its files come from one run.'
            raise InputError(self._coupling.description.path, cause, remedy)

    def closed(self, volume: np.ndarray, flow: np.ndarray, intervals: slice) -> tuple[np.ndarray, np.ndarray]:
        """Give the flows that match the volumes, and the rain."""
        rain, growth = self._rain_and_growth(volume, flow, intervals)
        balanced = self._balance(flow, growth)
        self._changed, self._passed = self._changed + np.abs(balanced - flow).sum(), self._passed + np.abs(flow).sum()
        return balanced, rain

    def change(self) -> float:
        """Give the share by which all flows so far were changed. Refuse a coupling for which that is much."""
        if (share := self._changed / max(self._passed, 1e-300)) > _MOST_CHANGE:
            cause = f"Its flows would have to change by {share:.1%} to match its volumes."
            raise InputError(self._coupling.description.path, cause, "Check that all its files come from one run.")
        return share
