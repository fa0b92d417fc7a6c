"""Ties a study to where its runs take place, and to the folder that keeps an external model's."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from calib.errors import InputError
from calib.execution.array_store import ArrayStore, digest
from calib.execution.code_hash import code_hash
from calib.execution.whole_files import replace_file
from calib.external.model import ExternalModel
from calib.options import Options
from calib.results.files import FAILED_RUNS, as_bytes
from calib.study.study import Study


@contextmanager
def placed(study: Study, options: Options, folder: Path | None = None) -> Iterator[tuple[Study, Options]]:
    """An external model sends single runs to the cluster itself, so its drivers stay here."""
    if not isinstance(model := study.model, ExternalModel):
        yield study, options
        return
    if options.cluster:
        model, options = model.on_cluster(options.cluster), replace(options, cluster=None)
    if folder is None:
        yield replace(study, model=model), options
        return
    with closing(ArrayStore(folder / "model_runs" / f"{digest(code_hash(), model.fingerprint)[:16]}.sqlite")) as cache:
        model = replace(model, cache=cache)
        try:
            yield replace(study, model=model), options
        except BaseException as error:
            with suppress(OSError):  # the first fault is the one to report
                if _list_failures(model, folder) and isinstance(error, InputError):
                    error.remedy += f" {folder / FAILED_RUNS} explains each failed run."
            raise
        _list_failures(model, folder)


def _list_failures(model: ExternalModel, folder: Path) -> bool:
    if len(failed := model.failed_runs()):
        replace_file(folder / FAILED_RUNS, as_bytes(failed))
    else:
        (folder / FAILED_RUNS).unlink(missing_ok=True)
    return not failed.empty
