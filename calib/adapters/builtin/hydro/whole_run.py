"""One unbroken run through all the periods, which writes its flows as it goes and can be resumed."""

import secrets
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.adapters.builtin.hydro.flow_writer import FlowWriter, put_on_disk
from calib.adapters.builtin.hydro.readings import Readings
from calib.adapters.builtin.hydro.tables import daily_currents, result_tables
from calib.errors import InputError
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.execution.stopping import stop_if_asked
from calib.results.names import ResultFile, Subfolder
from calib.study.model import ResultFiles
from calib.study.study import Study
from model.engine.hydro.arrays import Hours

if TYPE_CHECKING:
    from calib.adapters.builtin.hydro.model import HydroModel

_DAYS_IN_A_PIECE = 30


def whole_run(model: "HydroModel", study: Study, values: np.ndarray, options: Options) -> Outcome[ResultFiles]:
    """Give the tables, and in a campaign the path of a finished flows.nc."""
    block, days = model.block(values[None], 0, "scalar"), model.drivers.days
    bed = block.given.bed
    writer = FlowWriter(model, bed[:, 0], block.given.salinity_factor[:, 0])
    draft = model.folder and _draft(model.folder, writer, study, options)

    def piece(some: range) -> list[np.ndarray]:
        """Give the readings, the currents, and then the water as it is left."""
        found = []
        for stretch, in_lanes in model.advance(block, some, 0, with_flows=True):
            stop_if_asked()
            if failure := model.failures(block, stretch)[0]:
                raise InputError(study.document.place("hydro"), f"The run failed: {failure.cause}.", failure.remedy)
            readings = model.reader(in_lanes, bed)
            hours = Hours(*(each[..., 0] for each in in_lanes))
            found.append((*readings, daily_currents(model.columns, bed[:, 0], hours)))
            if draft:
                writer.add(draft, stretch, hours)
        if draft:
            put_on_disk(draft)
        return [*map(np.concatenate, zip(*found, strict=True)), *(each.copy() for each in block.water)]

    pieces, kept = [], len(Readings._fields) + 1
    for start in range(0, len(days), _DAYS_IN_A_PIECE):
        some = range(start, min(start + _DAYS_IN_A_PIECE, len(days)))
        arrays = options.checkpoints.once(("days", draft and draft.name, start), partial(piece, some))
        pieces.append(arrays[:kept])
        for target, state in zip(block.water, arrays[kept:], strict=True):
            target[:] = state
        options.progress(some.stop, len(days), f"{days[some[-1]]:%Y-%m-%d}")
    *readings, currents = map(np.concatenate, zip(*pieces, strict=True))
    files = result_tables(model, study, Readings(*readings), currents)
    return Outcome({ResultFile.FLOWS: draft, **files} if draft else files, 1)


def _draft(campaign: Path, writer: FlowWriter, study: Study, options: Options) -> Path:
    """Find the draft that the checkpoints belong to. If it is gone, a new one gets checkpoints of its own."""
    folder = campaign / Subfolder.CHECKPOINTS / "hydro"

    def create() -> list[np.ndarray]:
        folder.mkdir(parents=True, exist_ok=True)
        for stale in folder.glob("flows-*.draft"):
            stale.unlink()
        writer.create(path := folder / f"flows-{(number := secrets.randbits(62))}.draft", study)
        put_on_disk(path)
        return [np.array([number])]

    drafts = (folder / f"flows-{options.checkpoints.once(('draft', n), create)[0][0]}.draft" for n in count())
    return next(path for path in drafts if path.exists())
