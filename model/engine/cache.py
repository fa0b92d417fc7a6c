"""Compiled code on disk, filed under a hash of everything that went into it.

The generated source spells out every equation and constant, so an edit anywhere in a kinetics, or in a
function that it calls, changes the hash. Stale code cannot be found, so it cannot run.
"""

import hashlib
import inspect
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs
from numba import njit, typeof

CACHE_VARIABLE = "ESTUARY_CALIB_CACHE"

_KERNEL = """\
# {digest}
from numba import njit

from {module} import {name}

compiled = {name}.compiled


@njit(nogil=True, cache=CACHE_ON_DISK)
def run({arguments}):
    return compiled({arguments})
"""

_lock = threading.Lock()
_entry_points: dict[str, Any] = {}


def cache_folder() -> Path:
    return Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("estuary-calib"))


def compile_program(source: str, argument_types: tuple[Any, ...]) -> Any:
    """The program's `run`, compiled: from this process, from disk, or afresh."""
    digest = hashlib.sha256(source.encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    name = f"estuary_core_{digest.hexdigest()[:24]}"
    with _lock:
        if name not in _entry_points:
            try:
                _entry_points[name] = _build(name, source, argument_types, _save(name, source))
            except Exception:
                # An unwritable or damaged cache fails in many ways, and costs only time.
                # A fault in the program itself is raised again by this second attempt.
                _entry_points[name] = _build(name, source, argument_types, None)
        return _entry_points[name]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compiles a function when it is first called, and keeps that on disk. It may use only its own module and NumPy."""
    module, compiled = sys.modules[function.__module__], njit(nogil=True, error_model="numpy")(function)
    arguments = ", ".join(inspect.signature(function).parameters)

    @cache
    def entry_point(argument_types: tuple[Any, ...]) -> Any:
        digest = hashlib.sha256(f"{inspect.getsource(module)}{argument_types}".encode()).hexdigest()
        source = _KERNEL.format(digest=digest, module=module.__name__, name=function.__name__, arguments=arguments)
        return compile_program(source, argument_types)

    @wraps(function)
    def call(*values: Any) -> Any:
        return entry_point(tuple(map(typeof, values)))(*values)

    call.compiled = compiled  # type: ignore[attr-defined]
    return call


def _save(name: str, source: str) -> Path:
    path = cache_folder() / f"{name}.py"
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(source)
        os.replace(draft.name, path)
    return path


def _build(name: str, source: str, argument_types: tuple[Any, ...], path: Path | None) -> Any:
    module = ModuleType(name)
    vars(module).update(CACHE_ON_DISK=path is not None)
    sys.modules[name] = module  # Numba looks the module up by name when it loads cached code
    exec(compile(source, str(path or f"<{name}>"), "exec"), vars(module))
    # The bare entry point skips a type dispatch over some fifty arrays on every call.
    return module.run.compile(argument_types)
