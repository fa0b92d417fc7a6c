"""A Dask cluster, on whose workers a tool, such as a model, is built once and then used by many tasks."""

import itertools
import logging
import pickle
import sys
import threading
import time
import traceback
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from calib.errors import InputError, RunError
from calib.execution.code_hash import code_hash
from calib.execution.stopping import stop_if_asked

# Enough to keep a large cluster busy, and few enough for each to have a waiting thread here.
TASKS_IN_FLIGHT = 256
_submitted = itertools.count()
_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 2.0  # at whether to stop. With so many threads, frequent looks would take a core's time
# Dask gives up on a task after losing a few workers under it. On a queue with time limits, that is mere bad luck.
_ATTEMPTS = 3
_TOOLS_KEPT = 4
_DONE, _RAISED, _FOREIGN = "done", "raised", "foreign"

_tools: dict[str, Any] = {}
_building = threading.Lock()


@dataclass(frozen=True)
class Recipe:
    name: str
    content: Any  # a future, which the scheduler can make again if its workers are lost


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._place = client, f"--scheduler {address}"

    def share(self, build: Callable[[int], object]) -> Recipe:
        """Send the cluster a recipe for a tool. On each worker, `build` is given the number of its threads."""
        import cloudpickle

        name = uuid.uuid4().hex
        return Recipe(name, self._submit(bytes, cloudpickle.dumps(build), key=f"recipe-{name}"))

    def call(self, recipe: Recipe, work: Callable[..., Any], *arguments: object) -> Any:
        """Run `work(tool, *arguments)` on some worker, and give the result. Many threads may wait here at once."""
        import cloudpickle
        from distributed import KilledWorker

        # A local function travels as code, so the scheduler itself need not have this package.
        def task(content: bytes, order: bytes) -> Any:
            try:
                run, *given = pickle.loads(order)
            except (ImportError, AttributeError) as error:
                return _FOREIGN, str(error)
            return run(content, *given)

        order = cloudpickle.dumps((_on_worker, code_hash(), recipe.name, cloudpickle.dumps((work, arguments))))
        for _ in range(_ATTEMPTS):
            try:
                outcome, result = self._result(task, recipe.content, order, key=f"{work.__name__}-{uuid.uuid4().hex}")
            except KilledWorker:
                continue
            if outcome == _RAISED:
                raise result
            if outcome == _FOREIGN:
                cause = f"A worker cannot run this estuary-calib: {result}."
                raise InputError(self._place, cause, "Install the same release there, and start it again.")
            return result
        raise RunError(f"{self._place}: Workers keep dying under the same task. See whether they run out of memory.")

    def _submit(self, *task: object, key: str) -> Any:
        try:
            # Strictly first come, first served: a driver may hold results until the earlier ones are in.
            return self._client.submit(*task, key=key, priority=-next(_submitted))
        except Exception:  # a client that has lost its scheduler raises a bare one
            self._require_scheduler()
            raise

    def _result(self, *task: object, key: str) -> Any:
        from distributed.client import FutureCancelledError

        finished, future = threading.Event(), self._submit(*task, key=key)
        future.add_done_callback(lambda _: finished.set())
        try:
            while not finished.wait(_SECONDS_BETWEEN_LOOKS):
                stop_if_asked()
                self._require_scheduler()
            return future.result()
        except FutureCancelledError:
            raise RunError(f"{self._place}: The scheduler was lost, or cancelled the work.") from None
        finally:
            future.release()

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise RunError(f"{self._place}: The scheduler was lost, or cancelled the work.")


def _on_worker(recipe: bytes, client_code: str, name: str, order: bytes) -> tuple[str, Any]:
    from distributed import get_worker

    if client_code != code_hash():
        return _FOREIGN, "its code differs"
    try:
        with _building:
            tool = _tools.pop(name) if name in _tools else pickle.loads(recipe)(get_worker().state.nthreads)
            _tools[name] = tool
            for stale in list(_tools)[:-_TOOLS_KEPT]:
                del _tools[stale]
        work, arguments = pickle.loads(order)
        return _DONE, work(tool, *arguments)
    except InputError as error:
        return _RAISED, InputError(error.place, error.cause, error.remedy)
    except Exception:  # as text, since Dask never finishes a task whose exception it cannot send
        return _RAISED, RunError(f"On the worker {get_worker().address}:\n{traceback.format_exc()}")


@contextmanager
def connect(address: str | None) -> Iterator[Cluster | None]:
    """Yield the cluster at `address` once it has a worker. Without an address, yield None: the work stays local."""
    if address is None:
        yield None
        return
    place = f"--scheduler {address}"
    try:
        from distributed import Client
    except ImportError:
        raise InputError(place, "Dask is not installed.", 'Run: pip install "estuary-calib[dask]"') from None
    for logger in ("distributed.client", "distributed.batched"):  # their faults are put into words here
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    remedy = 'Give the address that "dask scheduler" printed, such as tcp://127.0.0.1:8786.'
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(place, "The address is empty.", remedy)
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(place, f"No scheduler answers ({str(error).rstrip('.')}).", remedy) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address} ...", file=sys.stderr)
            while not client.nthreads():
                time.sleep(1)
        yield Cluster(client, address)
