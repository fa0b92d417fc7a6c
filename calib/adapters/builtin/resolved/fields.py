"""Every cell's daily values from one run. As outputs they take far more memory, and so would need many runs."""

from itertools import count
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.adapters.builtin.sensors import as_extremes_of_oxygen
from calib.execution.cores import available_cores
from calib.execution.options import Options
from calib.execution.stopping import side_by_side, stop_if_asked
from calib.study.periods import scored_days, simulated_days
from calib.study.study import daily_means

if TYPE_CHECKING:
    from calib.adapters.builtin.model import CoreModel


def whole_fields(
    model: "CoreModel", values: np.ndarray, variables: list[str], days: pd.DatetimeIndex, options: Options
) -> np.ndarray | None:
    """Give [variable, day, cell], or None if the run fails."""
    from model.engine.resolved.simulator import ResolvedSimulator

    if model.parameters.out_of_bounds(values[None])[0]:
        return None
    outputs = [each.name for each in model.kinetics.outputs]
    asked = as_extremes_of_oxygen(pd.DataFrame({"variable": variables}), outputs)
    indices, statistics = asked["variable"].map(outputs.index).to_numpy(int), asked["of_day"].to_numpy(int)
    is_of_the_bed = np.array([model.kinetics.outputs[n].per_segment for n in indices])
    cells = np.where(is_of_the_bed[:, None], model.grid.bottom, np.arange(model.grid.cells))

    fields = np.full((len(variables), len(days), model.grid.cells), np.nan)
    purpose = ", with shorter steps as a check" if model.refinement > 1 else ""
    lengths, done = {name: len(simulated_days(period)) for name, period in model.periods.items()}, count(1)

    def run(name: str) -> None:
        period = model.periods[name]
        # The engine follows any variable, day and cell that some output rests on.
        scored, rows = scored_days(period), days.get_indexer(simulated_days(period))
        wanted = [daily_means(variables, scored, cell=[0]), daily_means(variables[:1], scored[:1], cell=cells[0])]
        simulator = model.simulator(name, pd.concat(wanted, ignore_index=True))
        assert isinstance(simulator, ResolvedSimulator)
        for day, found in enumerate(simulator.day_by_day(values, stop_if_asked)):
            if day >= period.spin_up_days:
                fields[:, rows[day]] = found[cells, statistics[:, None], indices[:, None]]
            options.progress(next(done), sum(lengths.values()), name + purpose)

    side_by_side(run, sorted(lengths, key=lambda name: -lengths[name]), options.workers or available_cores())
    return fields if np.isfinite(fields).all() else None
