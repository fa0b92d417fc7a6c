"""The `calib` command. Its modules import the numerical libraries only when a command needs them."""

import atexit
import errno
import gc
import os
import signal
import sys

import typer

from calib._version import __version__
from calib.cli import data, flows, folders, stages, studies
from calib.errors import InputError, RunError
from calib.execution.garbage import collect_seldom

FAILED, BAD_INPUT = 1, 2
_RESUME = "Finished work is kept: repeat the command to resume."

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for commands in (studies.app, stages.app, folders.app, data.app, flows.app):
    app.add_typer(commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"estuary-calib {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    """Learn what controls oxygen in an estuary, and calibrate it with honest uncertainty."""


class _Stopped(BaseException):
    """Raised on SIGINT or SIGTERM, in place of KeyboardInterrupt, which typer would end without a word."""


def _stop(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_DFL)  # a second one does not wait
    raise _Stopped(signal.Signals(number).name)


def main() -> None:
    """Run the command, and turn an expected error or a signal into a message and an exit status."""
    collect_seldom()
    atexit.register(gc.freeze)  # so that the last collection passes over all that the system frees anyway
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # idle threads of linear algebra sleep, and do not spin
    before = {number: signal.signal(number, _stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        app(prog_name="calib")
    except InputError as error:
        _end(f"error: {error}", BAD_INPUT)
    except _Stopped as stopped:
        _end(f"Stopped by {stopped}. {_RESUME}", FAILED)
    except RunError as error:
        _end(f"error: {error} {_RESUME}", FAILED)
    except OSError as error:
        if error.filename is None and error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        _end(f"error: {error.filename or 'Writing failed'}: {error.strerror}. {_RESUME}", FAILED)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _end(message: str, status: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(status)
