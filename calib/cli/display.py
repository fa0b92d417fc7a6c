"""Tables on stdout, and progress on stderr. Users' text is never read as markup."""

import io
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TextIO

from rich import box
from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.table import Table

from calib.execution.options import Progress

_SECONDS_BETWEEN_LINES = 15


def _console(stderr: bool = False) -> Console:
    return _console_on(sys.stderr if stderr else sys.stdout)


@cache
def _console_on(stream: TextIO) -> Console:
    if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
        stream.reconfigure(errors="backslashreplace")  # a name may have letters that a legacy code page lacks
    return Console(file=stream, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 120)


def captured(show: Callable[[], None]) -> str:
    """Call `show`, and give what it would have printed."""
    with _console().capture() as capture:
        show()
    return capture.get()


def say(text: str = "", style: str | None = None) -> None:
    """Print text on stdout, without wrapping it."""
    _console().print(text, style=style, soft_wrap=True)


def show_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table under its title, unless it has no rows."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*map(_cell, row))
    if table.row_count:
        say(f"\n{title}", "bold")
        _console().print(table)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


@contextmanager
def watch(title: str) -> Iterator[Progress]:
    """Yield a function that shows progress on stderr: as a bar on a terminal, and otherwise as occasional lines."""
    console = _console(stderr=True)
    if console.is_terminal:
        columns = (SpinnerColumn(finished_text="✓"), TextColumn(f"{title:<16}"), BarColumn(), TimeElapsedColumn())
        with Bars(*columns, TextColumn("{task.description}", markup=False), console=console) as bars:
            task = bars.add_task("", total=None)
            yield lambda done, total, note: bars.update(
                task, completed=min(done / total, 0.999), total=1, description=note
            )
            bars.update(task, completed=1, total=1)
        return

    started = last_line = time.monotonic()

    def log(done: float, total: float, note: str) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            console.print(f"{title}: {done / total:.0%} {note}")

    console.print(f"{title} ...")
    yield log
    console.print(f"{title}: done in {time.monotonic() - started:.0f} s")
