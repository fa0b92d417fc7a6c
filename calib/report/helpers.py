"""Further processes for drawing. This imports little, so that they can load their libraries while we load ours."""

import multiprocessing
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import NamedTuple

from loky import ProcessPoolExecutor

from calib.execution.cores import available_cores
from calib.execution.garbage import collect_seldom

_MOST_FURTHER_PROCESSES = 3
_IDLE_SECONDS = 5  # after which one ends by itself, as it must if this process is killed


class Helpers(NamedTuple):
    pool: ProcessPoolExecutor
    size: int

    def stop(self) -> None:
        self.pool.shutdown(kill_workers=True)


def _prepare_process() -> None:
    collect_seldom()
    sys.modules["dask"] = None  # type: ignore[assignment]  # or xarray would load all of it, to test an array's type


def _load_libraries() -> None:
    import_module("calib.report.workers")


@contextmanager
def started_helpers(workers: int | None = None) -> Iterator[Helpers | None]:
    """Yield processes that make up so many `workers` with this one, or None if there are to be none."""
    size, helpers = min((workers or available_cores()) - 1, _MOST_FURTHER_PROCESSES), None
    if size and not multiprocessing.current_process().daemon:  # which may have no children
        with suppress(OSError):
            # Unlike multiprocessing, loky does not run the user's script again. A safe path keeps their model.py out.
            safe_path = {"PYTHONSAFEPATH": "1"}
            pool = ProcessPoolExecutor(size, timeout=_IDLE_SECONDS, initializer=_prepare_process, env=safe_path)
            helpers = Helpers(pool, size)
            for _ in range(size):
                helpers.pool.submit(_load_libraries)
    try:
        yield helpers
    finally:
        if helpers:
            helpers.stop()
