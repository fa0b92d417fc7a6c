"""What a design's runs have given so far, on disk, so that it resumes and extends.

Summaries are kept run by run. Fields would fill a disk, and are kept as running sums.
"""

import io
import json
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from calib.execution.stopping import stop_if_asked
from calib.execution.whole_files import replace_file
from calib.seam import Tally
from calib.sensitivity.field_moments import FieldMoments

BLOCK_ROWS = 8
_SECONDS_BETWEEN_SAVES = 5.0


@dataclass(frozen=True)
class Block:
    summaries: np.ndarray  # [row, run, summary]
    tally: Tally
    outputs: np.ndarray | None = None  # [row, run, output], ending in the fields


def _write(path: Path, *arrays: np.ndarray) -> None:
    """As np.save would, one after another, but without a copy of each."""
    parts = []
    for array in arrays:
        npy.write_array_header_1_0(header := io.BytesIO(), npy.header_data_from_array_1_0(array))
        parts += [header.getbuffer(), array.data]
    replace_file(path, *parts)


def _read(path: Path, count: int) -> list[np.ndarray]:
    with path.open("rb") as file:
        return [np.load(file) for _ in range(count)]


class RunStore:
    """The first `blocks` of a design of so many in all. Threads can share it."""

    def __init__(self, folder: Path, in_all: int, factors: int, field_outputs: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._turn, self._saved_at = folder, threading.Condition(), time.monotonic()
        found: dict[int, Block] = {}
        for path in folder.glob("summaries_*"):
            summaries, tallies = _read(path, 2)
            for number, values, (runs, failures) in zip(
                range(*map(int, path.name.split("_")[1:])), summaries, json.loads(tallies.item()), strict=True
            ):
                found[number] = Block(values, Tally(runs, Counter(failures)))
        unbroken = next(number for number in range(in_all + 1) if number not in found or number == in_all)
        self._saved = max((count for count in self._moments_on_file() if count <= unbroken), default=0)
        self.blocks = [found[number] for number in range(self._saved)]
        self.moments = FieldMoments.empty(factors, field_outputs)
        if self._saved:
            rows, origin, sums = _read(folder / f"moments_{self._saved}", 3)
            self.moments = FieldMoments(int(rows), origin, sums)

    def add(self, number: int, block: Block) -> None:
        """Waits for the blocks before it, since the last digit of a sum depends on its order."""
        with self._turn:
            while len(self.blocks) < number:
                stop_if_asked()
                self._turn.wait(0.2)
            if block.outputs is not None:
                self.moments.add(block.outputs, np.flatnonzero(np.isfinite(block.summaries).all(axis=(1, 2))))
            self.blocks.append(Block(block.summaries, block.tally))
            self._turn.notify_all()
            if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
                self.save()

    def save(self) -> None:
        with self._turn:
            if new := self.blocks[self._saved :]:
                before, count = self._saved, len(self.blocks)
                tallies = np.array(json.dumps([(block.tally.runs, block.tally.failures) for block in new]))
                _write(self._folder / f"summaries_{before}_{count}", np.array([b.summaries for b in new]), tallies)
                moments = self.moments
                _write(self._folder / f"moments_{count}", np.array(moments.rows), moments.origin, moments.sums)
                if before.bit_count() > 1:  # the others are whole designs, which may be asked for again
                    (self._folder / f"moments_{before}").unlink(missing_ok=True)
                self._saved, self._saved_at = count, time.monotonic()

    def tally(self) -> Tally:
        total = Tally()
        for block in self.blocks:
            total.add(block.tally)
        return total

    def _moments_on_file(self) -> list[int]:
        return [int(path.name.partition("_")[2]) for path in self._folder.glob("moments_*")]
