"""Carries out a stage, unless the folder already holds its result for the same inputs."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from calib.campaign.dependencies import input_parts
from calib.campaign.locking import ACTIVITY, announcing
from calib.campaign.placing import placed
from calib.campaign.store import Store, open_store
from calib.execution.array_store import ArrayStore, digest
from calib.execution.checkpoints import Checkpoints
from calib.execution.code_hash import code_hash
from calib.options import Options, Progress, silent
from calib.results.files import read_csv
from calib.results.integrity import require_intact
from calib.seam import RUNS_FAILED, Outcome
from calib.study.study import Study

CHECKPOINTS = "checkpoints"

# Given a stage's title, shows its progress for as long as the stage runs.
Watcher = Callable[[str], AbstractContextManager[Progress]]


@dataclass(frozen=True)
class Products:
    outcome: Outcome[Any]
    files: dict[str, object]
    facts: dict[str, Any] = field(default_factory=dict)  # for the stage's entry in summary.json


@contextmanager
def open_campaign(
    study: Study, folder: Path, options: Options, watch: Watcher = lambda title: nullcontext(silent)
) -> Iterator["Campaign"]:
    """Ends by writing the report."""
    parts = input_parts(study)
    with open_store(folder, study, parts) as store:
        announcing(folder, "start", silent)
        with placed(study, options, folder) as (study, options):
            yield Campaign(study, store, options, watch, parts)
        with watch("Report") as progress:
            from calib.report.page import write_report

            announcing(folder, "report", progress)
            write_report(folder, options.workers)
        (folder / ACTIVITY).unlink()


def _as_approximate(result: Any) -> Any:
    """Every file that comes from an approximate posterior says so, since files travel alone."""
    if isinstance(result, pd.DataFrame):
        return result.assign(posterior="approximate")
    result.attrs["posterior"] = "approximate"
    return result


class Campaign:
    def __init__(self, study: Study, store: Store, options: Options, watch: Watcher, parts: dict[str, str]) -> None:
        self.study, self.store, self.options, self._watch, self._parts = study, store, options, watch, parts
        self.resumed: list[str] = []
        self._computed: set[str] = set()

    def table(self, file: str) -> pd.DataFrame:
        require_intact(path := self.store.folder / file)
        return read_csv(path)

    def tree(self, file: str) -> xr.DataTree:
        require_intact(path := self.store.folder / file)
        return xr.load_datatree(path, engine="h5netcdf")

    def hashes_of(self, uses: tuple[str, ...]) -> dict[str, str]:
        return {part: self._parts[part] for part in ("model", *uses)}

    def stage(
        self,
        name: str,
        title: str,
        compute: Callable[[Options], Products],
        uses: tuple[str, ...] = (),
        needs: tuple[str, ...] = (),
        inputs: object = None,
        is_random: bool = True,
    ) -> None:
        """A stage depends on the model, the other parts of the study that it `uses`, the stages that it `needs`,
        its `inputs`, and perhaps the seed."""
        seed, quick, folder = self.options.seed, self.options.quick and is_random, self.store.folder
        parts, earlier = self.hashes_of(uses), [self.store.stages[need]["key"] for need in needs]
        key = digest(code_hash(), parts, inputs, is_random and [seed, quick], earlier)
        if self.store.holds(name, key):
            self.resumed += [name] * (name not in self._computed)
        else:
            self._computed.add(name)
            with closing(ArrayStore(folder / CHECKPOINTS / name / f"{key[:16]}.sqlite")) as kept:
                checkpoints = Checkpoints(kept)
                with self._watch(title + " (resumed)" * checkpoints.is_resumed) as shown:
                    progress = announcing(folder, name, shown)
                    products = compute(replace(self.options, progress=progress, checkpoints=checkpoints))
                record = {"key": key, "uses": parts, "needs": list(needs), "seed": seed, "quick": quick}
                record |= {"seconds": round(checkpoints.seconds, 2), "model_runs": products.outcome.runs}
                warnings = [f"In {name}, " * (RUNS_FAILED in text) + text for text in products.outcome.warnings]
                record |= products.facts | {"warnings": warnings}
                files = products.files
                if record.get("approximate") or any(self.store.stages[need].get("approximate") for need in needs):
                    record["approximate"], files = True, {file: _as_approximate(each) for file, each in files.items()}
                self.store.commit(name, record, files)
                kept.close(keep=False)
            shutil.rmtree(folder / CHECKPOINTS / name, ignore_errors=True)
            with suppress(OSError):  # another stage's may still be there
                (folder / CHECKPOINTS).rmdir()
