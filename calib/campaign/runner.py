"""Carries out a stage, unless the folder already holds its result for the same inputs."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from calib.campaign.dependencies import input_parts
from calib.campaign.migration import earlier_model_hashes
from calib.execution.array_store import ArrayStore, digest
from calib.execution.checkpoints import Checkpoints
from calib.execution.code_hash import code_hash
from calib.execution.options import Options, Progress, silent
from calib.execution.runs import Outcome
from calib.report import page
from calib.report.sections import AFTER_DECISIONS, BEFORE_DECISIONS
from calib.report.workers import Begun
from calib.results.locking import announcing, clear_activity
from calib.results.names import Subfolder
from calib.results.records import StageRecord
from calib.results.store import Store, StudyInputs, open_store
from calib.study.description import describe
from calib.study.study import Study

# Given a stage's title, shows its progress for as long as the stage runs.
Watcher = Callable[[str], AbstractContextManager[Progress]]


@dataclass(frozen=True)
class Products:
    outcome: Outcome[Any]
    files: Mapping[Any, object]  # tables and datasets, by file name
    facts: dict[str, Any] = field(default_factory=dict)  # further fields of the stage's record


@contextmanager
def open_campaign(
    study: Study, folder: Path, options: Options, watch: Watcher = lambda title: nullcontext(silent)
) -> Iterator["Campaign"]:
    """Lock the folder and yield the campaign. On leaving, write the report."""
    inputs = StudyInputs(describe(study), study.hashes, input_parts(study), partial(earlier_model_hashes, study))
    with open_store(folder, inputs) as store, ExitStack() as until_reported:
        announcing(folder, "start", silent)
        with study.bound_to(options, folder) as (study, options):
            yield (campaign := Campaign(study, store, options, watch, inputs.parts, until_reported))
        with watch("Report") as progress:
            announcing(folder, "report", progress)
            page.write_report(folder, options.workers, campaign.parts_begun)
        clear_activity(folder)


class Campaign:
    def __init__(
        self, study: Study, store: Store, options: Options, watch: Watcher, parts: dict[str, str],
        until_reported: ExitStack,
    ) -> None:  # fmt: skip
        self.study, self.store, self.options, self._watch, self._parts = study, store, options, watch, parts
        self.resumed: list[str] = []  # the stages that an earlier command had finished
        self.parts_begun: Begun = {}  # of the report, which hold for the stages as they now stand
        self._until_reported = until_reported
        self._computed: set[str] = set()

    @property
    def has_converged(self) -> bool:
        """Whether all the sampling that this command needed has converged."""
        stages = self.store.stages
        return all(stages[name].converged is not False for name in {*self.resumed, *self._computed} & stages.keys())

    def hashes_of(self, uses: tuple[str, ...]) -> dict[str, str]:
        """Give the hashes of the model and of the parts of the study named in `uses`."""
        return {part: self._parts[part] for part in ("model", *uses)}

    @contextmanager
    def deciding(self) -> Iterator[None]:
        """Draw the rest of the report while the block computes scenarios and loads."""
        begin = self._until_reported.enter_context(page.drawing_aside(self.store.folder, self.options.workers))
        early = begin(BEFORE_DECISIONS)
        yield
        self.parts_begun = {**early, **begin(AFTER_DECISIONS)}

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
        """Compute a stage and write its files, unless the folder holds them.

        A stage depends on the model, the other parts of the study that it `uses`, the stages that it `needs`, its
        `inputs`, and the seed if it `is_random`.
        """
        seed, quick, folder = self.options.seed, self.options.quick and is_random, self.store.folder
        parts, finished = self.hashes_of(uses), self.store.stages
        key = digest(code_hash(), parts, inputs, is_random and [seed, quick], [finished[need].key for need in needs])
        if self.store.holds(name, key):
            if name not in self._computed:
                self.resumed.append(name)
            return
        self._computed.add(name)
        self.parts_begun = {}
        unfinished_work = folder / Subfolder.CHECKPOINTS / name
        with closing(ArrayStore(unfinished_work / f"{key[:16]}.sqlite")) as kept:
            checkpoints = Checkpoints(kept)
            with self._watch(f"{title} (resumed)" if checkpoints.is_resumed else title) as shown:
                products = compute(
                    replace(self.options, progress=announcing(folder, name, shown), checkpoints=checkpoints)
                )
            record = StageRecord(
                name=name,
                key=key,
                uses=parts,
                needs=list(needs),
                seed=seed,
                quick=quick,
                seconds=round(checkpoints.seconds, 2),
                model_runs=products.outcome.runs,
                warnings=products.outcome.warnings,
            )
            self.store.commit(record, products.facts, products.files)
            kept.close(keep=False)
        shutil.rmtree(unfinished_work, ignore_errors=True)
        with suppress(OSError):  # another stage's may still be there
            unfinished_work.parent.rmdir()
