"""Compiled code on disk, filed under a hash of everything that went into it.

The generated source spells out every equation and constant, so an edit anywhere in a kinetics, or in a
function that it calls, changes the hash. Stale code cannot be found, so it cannot run.
Numba runs whatever machine code it finds, so each of its files has a checksum beside it.
"""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs

CACHE_VARIABLE = "ESTUARY_CALIB_CACHE"

_lock = threading.Lock()
_entry_points: dict[str, Any] = {}


def cache_folder() -> Path:
    """Return the folder for compiled code: $ESTUARY_CALIB_CACHE, or else the user's cache folder."""
    return Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("estuary-calib"))


@cache
def _engine_hash() -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py"))))).digest()


def compile_program(source: str, argument_types: tuple[Any, ...]) -> Any:
    """Return the compiled `run` of a program's source: from this process, from disk, or compiled afresh."""
    digest = hashlib.sha256(source.encode() + _engine_hash())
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


def _save(name: str, source: str) -> Path:
    path = cache_folder() / f"{name}.py"
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        _write_whole(path, source.encode())
    return path


def _write_whole(path: Path, content: bytes) -> None:
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(content)
    os.replace(draft.name, path)


def _unverified_files(folder: Path, name: str) -> Iterator[tuple[Path, Path, bytes]]:
    """Yield each of Numba's files for a program that lacks a matching checksum.

    With it come the path where its checksum belongs, and the checksum that it has now.
    """
    for path in folder.glob(f"{name}.*.nb[ic]"):
        stored, checksum = path.with_name(f"{path.name}.sha256"), hashlib.sha256(path.read_bytes()).hexdigest().encode()
        if not stored.is_file() or stored.read_bytes() != checksum:
            yield path, stored, checksum


def _build(name: str, source: str, argument_types: tuple[Any, ...], path: Path | None) -> Any:
    module = ModuleType(name)
    vars(module).update(CACHE_ON_DISK=path is not None)
    sys.modules[name] = module  # Numba looks the module up by name when it loads cached code
    exec(compile(source, str(path or f"<{name}>"), "exec"), vars(module))
    # The bare entry point that `compile` gives skips a type dispatch over some fifty arrays on every call.
    if path is None:
        return module.run.compile(argument_types)
    folder = Path(module.run.stats.cache_path)
    for damaged, _, _ in _unverified_files(folder, name):
        damaged.unlink(missing_ok=True)
    entry_point = module.run.compile(argument_types)
    with suppress(OSError):  # without its checksum, the code is only compiled again next time
        for _, stored, checksum in _unverified_files(folder, name):
            _write_whole(stored, checksum)
    return entry_point
