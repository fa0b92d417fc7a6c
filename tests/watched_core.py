"""The core, slowed down and with its work logged. A script in place of `calib`, or a preload for a Dask worker."""

import functools
import hashlib
import inspect
import json
import os
import time

from calib.adapters.builtin.model import CoreModel

_batch_function = inspect.unwrap(CoreModel.batch_function)  # Dask loads a preload twice


def log(**entry):
    with open(os.environ["WATCHED_LOG"], "a") as file:
        file.write(json.dumps({"pid": os.getpid(), "at": time.time(), **entry}) + "\n")


@functools.wraps(_batch_function)
def watched(self, wanted, *arguments, **keywords):
    run, delay = _batch_function(self, wanted, *arguments, **keywords), float(os.environ.get("WATCHED_DELAY", 0))
    log(event="build", outputs=len(wanted))

    def slowly(sets):
        log(event="batch", runs=len(sets), key=hashlib.sha256(f"{len(wanted)}".encode() + sets.tobytes()).hexdigest())
        time.sleep(delay * len(sets))
        return run(sets)

    return slowly


CoreModel.batch_function = watched

if __name__ == "__main__":
    from calib.cli import main

    main()
