"""The core with its work logged. A script in place of `calib`, or a preload for a Dask worker.

WATCHED_LOG         the log
WATCHED_DELAY       seconds by which each run is slowed
WATCHED_AFTER       a result file. The 20th batch after it has appeared is the moment for one of these:
WATCHED_HOLD        a file. From that moment no batch is run until this exists
WATCHED_VICTIM      a folder. The first process to reach that moment makes it, and dies
"""

import functools
import hashlib
import inspect
import itertools
import json
import os
import signal
import time
from contextlib import suppress

from calib.adapters.builtin.model import CoreModel

_batch_function = inspect.unwrap(CoreModel.batch_function)  # Dask loads a preload twice
_batches_after = itertools.count(1)


def log(**entry):
    with open(os.environ["WATCHED_LOG"], "a") as file:
        file.write(json.dumps({"pid": os.getpid(), "at": time.time(), **entry}) + "\n")


def intervene():
    if not os.path.exists(os.environ.get("WATCHED_AFTER", "")) or next(_batches_after) < 20:
        return
    if release := os.environ.get("WATCHED_HOLD"):
        log(event="held")
        while not os.path.exists(release):
            time.sleep(0.02)
    if victim := os.environ.get("WATCHED_VICTIM"):
        with suppress(FileExistsError):
            os.mkdir(victim)
            os.kill(os.getpid(), signal.SIGKILL)


@functools.wraps(_batch_function)
def watched(self, wanted, *arguments, **keywords):
    run, delay = _batch_function(self, wanted, *arguments, **keywords), float(os.environ.get("WATCHED_DELAY", 0))
    log(event="build", outputs=len(wanted))

    def slowly(sets):
        log(event="batch", runs=len(sets), key=hashlib.sha256(f"{len(wanted)}".encode() + sets.tobytes()).hexdigest())
        intervene()
        time.sleep(delay * len(sets))
        return run(sets)

    return slowly


CoreModel.batch_function = watched

if __name__ == "__main__":
    from calib.cli import main

    main()
