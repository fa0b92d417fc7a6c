"""What a design's runs have given so far, on disk, so that it resumes and extends.

Summaries are kept run by run. Fields would fill a disk, and are kept as running sums.
"""

import io
import json
import threading
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.execution.runs import Tally
from calib.execution.stopping import stop_if_asked
from calib.execution.whole_files import replace_file
from calib.sensitivity.field_moments import FieldMoments

BLOCK_ROWS = 8
_SECONDS_BETWEEN_SAVES = 5.0


@dataclass(frozen=True)
class Block:
    summaries: np.ndarray  # [row, run, summary]
    tally: Tally
    outputs: np.ndarray | None = None  # [row, run, output], ending in the fields

    @property
    def is_complete(self) -> np.ndarray:
        """[row] whether all its runs succeeded."""
        return np.isfinite(self.summaries).all(axis=(1, 2))


def _write(path: Path, *arrays: np.ndarray) -> None:
    np.savez(content := io.BytesIO(), *arrays)
    replace_file(path, content.getbuffer())


def _read(path: Path) -> list[np.ndarray] | None:
    """Read an archive's arrays, or give None if it is damaged. Those runs are then made again."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()]
    except (zipfile.BadZipFile, ValueError, EOFError, NotImplementedError):
        return None


class RunStore:
    """The finished `blocks` of a design, in order from the first, out of `in_all`. Threads can share it."""

    def __init__(self, folder: Path, in_all: int, factors: int, field_outputs: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._turn, self._saved_at = folder, threading.Condition(), time.monotonic()
        found: dict[int, Block] = {}
        for path in folder.glob("summaries_*"):
            if not (stored := _read(path)):
                continue
            summaries, tallies = stored
            for number, values, tally in zip(
                range(*map(int, path.name.split("_")[1:])), summaries, json.loads(tallies.item()), strict=True
            ):
                found[number] = Block(values, Tally.from_json(tally))
        unbroken = next(number for number in range(in_all + 1) if number not in found or number == in_all)
        self._saved, self.moments = 0, FieldMoments.empty(factors, field_outputs)
        for count in sorted(self._moments_on_file(), reverse=True):
            if count <= unbroken and (stored := _read(folder / f"moments_{count}")):
                rows, origin, sums = stored
                self._saved, self.moments = count, FieldMoments(int(rows), origin, sums)
                break
        self.blocks = [found[number] for number in range(self._saved)]

    def add(self, number: int, block: Block) -> None:
        """Append a block, add its fields to the running sums, and save every few seconds.

        First wait for the blocks before it, since the last digit of a sum depends on its order.
        """
        with self._turn:
            while len(self.blocks) < number:
                stop_if_asked()
                self._turn.wait(0.2)
            if block.outputs is not None:
                self.moments.add(block.outputs, np.flatnonzero(block.is_complete))
            self.blocks.append(Block(block.summaries, block.tally))
            self._turn.notify_all()
            if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
                self.save()

    def save(self) -> None:
        """Write the summaries of the blocks not yet saved, and the running sums."""
        with self._turn:
            if new := self.blocks[self._saved :]:
                before, count = self._saved, len(self.blocks)
                tallies = np.array(json.dumps([block.tally.as_json() for block in new]))
                _write(self._folder / f"summaries_{before}_{count}", np.array([b.summaries for b in new]), tallies)
                moments = self.moments
                _write(self._folder / f"moments_{count}", np.array(moments.rows), moments.origin, moments.sums)
                if before.bit_count() > 1:  # the others are whole designs, which may be asked for again
                    (self._folder / f"moments_{before}").unlink(missing_ok=True)
                self._saved, self._saved_at = count, time.monotonic()

    def tally(self) -> Tally:
        """Add up the runs and failures of all the blocks."""
        total = Tally()
        for block in self.blocks:
            total.add(block.tally)
        return total

    def _moments_on_file(self) -> list[int]:
        return [int(path.name.partition("_")[2]) for path in self._folder.glob("moments_*")]
