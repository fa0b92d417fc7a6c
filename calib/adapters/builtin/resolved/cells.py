"""The model's cells and faces, and how each is made up of the file's.

Segments that are never wet, and let no water through, are left out. Layers that the surface passes through are
joined, so that a segment's layers dry all together or not at all.
"""

import numpy as np
from scipy.sparse import csr_array

from calib.adapters.builtin.geometry.flow_file import FlowFile
from calib.adapters.builtin.resolved.faces import JoinedFaces
from calib.adapters.builtin.resolved.survey import FileGrid, Survey
from calib.errors import InputError
from model.engine.resolved.arrays import DRY
from model.grid import SECONDS_PER_DAY, Grid

_FILM = 0.001  # m of water that stays in a segment when it dries


class Cells:
    def __init__(self, file: FlowFile, written: FileGrid, survey: Survey) -> None:
        passing = (abs(written.leaving()) @ survey.gross_flow).reshape(survey.most.shape) * SECONDS_PER_DAY
        is_passed = passing > DRY * written.area[:, None]
        is_kept = (survey.deepest >= DRY) | is_passed.any(axis=1)
        self.kept, self.numbers = np.flatnonzero(is_kept), written.numbers[is_kept]  # among the file's segments
        is_present = ((survey.most > 0) | is_passed) & is_kept[:, None]
        begins = is_present & ~np.pad(is_present, ((0, 0), (1, 0)))[:, :-1]
        if not len(self.kept):
            raise InputError(file.place("volume"), f"No segment is ever {DRY} m deep.", "Check the units.")
        if (broken := begins.sum(axis=1) > 1).any():
            cause = f"Segment {written.numbers[broken.argmax()]} has a layer without water between two with it."
            raise InputError(file.place("volume"), cause, "Count its layers from the surface.")
        is_top = begins | (is_present & ~np.pad(survey.is_crossed, ((0, 0), (1, 0)))[:, :-1])
        cell_of = np.where(is_present.ravel(), np.cumsum(is_top) - 1, -1)  # for each of the file's
        members = np.flatnonzero(is_present)
        self.summing = csr_array((np.ones(len(members)), (cell_of[members], members)), (is_top.sum(), is_top.size))
        self.lowest = members[np.r_[np.diff(cell_of[members]) > 0, True]]  # of the file's cells in each
        self.joined_segments = int((is_top != is_present).any(axis=1).sum())
        self.dries = survey.shallowest[self.kept] < DRY  # [segment]

        segment, layer = np.nonzero(is_top[self.kept])[0], np.cumsum(is_top, axis=1)[is_top]
        mean, area = self.summing @ survey.mean.ravel() + 1e-12, written.area[self.kept][segment]
        shape = Grid(segment + 1, layer, mean, mean / area, ())
        least = np.where(shape.top == shape.bottom, survey.shallowest[self.kept][segment] * area, 0.0)
        least = np.maximum(least, self.summing @ survey.least.ravel()) - np.abs(self.summing @ survey.jump.ravel())
        film = _FILM * area * shape.share
        self.film = np.where(least < film, film, 0.0)
        shape = Grid(segment + 1, layer, mean + self.film, (mean + self.film) / area, ())
        self.faces = JoinedFaces(written.first, written.second, written.names, cell_of, shape)
