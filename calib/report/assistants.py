"""Further processes that draw part of a report. Matplotlib is slow, and holds the GIL throughout.

They only save time: whatever one fails at or warns of is drawn again by the caller, and they write no file.
"""

import pickle
import subprocess
import sys
import threading
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import matplotlib

from calib.report.sections import Drawn, Maker, draw
from calib.results.reading import Results


def draw_all(results: Results, makers: list[Maker], assistants: int) -> dict[Maker, Drawn]:
    waiting, drawn = deque(makers), dict[Maker, Drawn]()
    with ExitStack() as stack:
        for _ in range(assistants):
            with suppress(OSError):
                stack.enter_context(_assistant(results.folder, waiting, drawn))
        while maker := _next(waiting):
            drawn[maker] = draw(results, maker)
    return {maker: drawn[maker] if maker in drawn else draw(results, maker) for maker in makers}


def _next(waiting: deque[Maker]) -> Maker | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


@contextmanager
def _assistant(folder: Path, waiting: deque[Maker], drawn: dict[Maker, Drawn]) -> Iterator[None]:
    # Not multiprocessing, which would run the user's script again. -P keeps a model.py of theirs out.
    command, pipe, busy = [sys.executable, "-P", "-m", __name__], subprocess.PIPE, threading.Lock()
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    orders, answers = process.stdin, process.stdout
    assert orders and answers
    style = {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}

    def ask(order: object) -> Any:
        orders.write(pickle.dumps(order))
        orders.flush()
        return pickle.load(answers)

    def keep_busy() -> None:
        with suppress(Exception):
            if ask((folder, style)) == __file__:  # and not some other copy of the package
                with busy:
                    while maker := _next(waiting):
                        if (found := ask(maker)) is not None:
                            drawn[maker] = found

    thread = threading.Thread(target=keep_busy, daemon=True)
    thread.start()
    try:
        yield
        with busy:  # one that is still starting up is not waited for
            pass
    finally:
        process.kill()
        thread.join()
        with suppress(OSError, ValueError):
            process.communicate()


def _serve() -> None:
    orders, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    folder, style = pickle.load(orders)
    matplotlib.rcParams.update(style)
    results = Results(folder)
    answer: object = __file__
    while True:  # until the caller goes, and the pipes fail
        answers.write(pickle.dumps(answer))
        answers.flush()
        with warnings.catch_warnings(record=True) as caught:
            found = draw(results, pickle.load(orders))
        answer = None if caught else found


if __name__ == "__main__":
    _serve()
