import os
import subprocess
import sys

import pytest


@pytest.fixture
def start():
    """Starts Python with some arguments. Whatever is still running at the end is killed."""
    started = []

    def python(*arguments, cwd=None, **environment):
        command, environment = [sys.executable, "-P", *map(str, arguments)], {k: str(v) for k, v in environment.items()}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, cwd=cwd, env=os.environ | environment, **quiet))
        return started[-1]

    yield python
    for process in started:
        with process:  # which closes its pipes, and waits for it
            process.kill()
