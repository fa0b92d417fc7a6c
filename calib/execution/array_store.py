"""Arrays by key in one SQLite file, whose transactions leave it whole after a kill or on a full disk.

SQLite does not notice damage within a value, so each entry has a checksum. One that fails it counts as absent.
"""

import errno
import hashlib
import io
import json
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

# Each transaction waits for the disk, so entries are gathered for this long first.
_SECONDS_GATHERED = 0.5
_DAMAGED = ("SQLITE_NOTADB", "SQLITE_CORRUPT")

# Arrays, and a note of anything that JSON can hold.
Entry = tuple[list[np.ndarray], Any]


def digest(*parts: object) -> str:
    """Hash arrays and plain data into a key."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(str(part.shape).encode() + part.tobytes())
        else:
            hashed.update(json.dumps(part).encode() + b"\n")
    return hashed.hexdigest()


def _checksum(key: str, arrays: object, note: object, count: object) -> int:
    """Compute an entry's CRC-32. It takes values of any type, since damage can change the type too."""
    return zlib.crc32(arrays if isinstance(arrays, bytes) else b"", zlib.crc32(repr((key, note, count)).encode()))


class ArrayStore:
    """Arrays by key, for the threads of one process. The file appears with the first entry."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.RLock()
        self._pending: dict[str, tuple[bytes, bytes, int, int]] = {}
        self._database: sqlite3.Connection | None = None
        self._timer: threading.Timer | None = None
        self._fault: OSError | None = None

    def get(self, key: str) -> Entry | None:
        """Give the arrays and the note under a key, or None if the entry is absent or fails its checksum."""
        with self._lock:
            row = self._pending.get(key)
            if row is None and (self._database or self._path.exists()):
                with self._connection() as database:
                    query = "SELECT arrays, note, count, checksum FROM entries WHERE key = ?"
                    row = database.execute(query, (key,)).fetchone()
        if row is None or row[3] != _checksum(key, *row[:3]):
            return None
        content = io.BytesIO(row[0])
        return [np.load(content, allow_pickle=False) for _ in range(row[2])], json.loads(row[1])

    def put(self, key: str, arrays: Sequence[np.ndarray], note: Any = None) -> None:
        """Store arrays and a note under a key. They reach the disk shortly after, in the background."""
        content = io.BytesIO()
        for array in arrays:
            np.save(content, array, allow_pickle=False)
        row = (content.getvalue(), json.dumps(note).encode(), len(arrays))
        checksum = _checksum(key, *row)
        with self._lock:
            if self._fault:
                raise self._fault
            self._pending[key] = (*row, checksum)
            if self._timer is None:
                self._timer = threading.Timer(_SECONDS_GATHERED, self._flush_in_background)
                self._timer.daemon = True
                self._timer.start()

    def notes(self, prefix: str) -> list[Any]:
        """List the notes of the entries whose keys start with `prefix`, in the order of the keys."""
        with self._lock:
            self._flush()
            if not self._path.exists():
                return []
            with self._connection() as database:
                query = "SELECT key FROM entries WHERE key BETWEEN ? AND ? ORDER BY key"
                keys = database.execute(query, (prefix, prefix + "~")).fetchall()
            return [entry[1] for (key,) in keys if (entry := self.get(key))]

    def close(self, keep: bool = True) -> None:
        """Write the pending entries, or discard them if not `keep`, and close the file."""
        with self._lock:
            try:
                if keep:
                    self._flush()
            finally:
                self._pending.clear()
                if self._timer:
                    self._timer.cancel()
                if self._database:
                    self._database.close()
                self._timer = self._database = None

    def _flush_in_background(self) -> None:
        with self._lock:
            self._timer = None
            try:
                self._flush()
            except OSError as error:
                self._fault = error

    def _flush(self) -> None:
        if self._pending:
            with self._connection() as database:
                rows = [(key, *row) for key, row in self._pending.items()]
                database.executemany("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?)", rows)
            self._pending.clear()

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        """Yield the connection for one transaction, and turn a database error into an OSError."""
        try:
            self._database = self._database or self._connect()
            with self._database:
                yield self._database
        except sqlite3.DatabaseError as error:
            is_damaged = error.sqlite_errorname in _DAMAGED
            cause = "it is damaged, and safe to delete" if is_damaged else str(error)
            raise OSError(errno.EIO, cause, str(self._path)) from None

    def _connect(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        # The campaign's own lock keeps other writers out, and SQLite's fails on some network file systems.
        database = sqlite3.connect(f"{self._path.resolve().as_uri()}?nolock=1", uri=True, check_same_thread=False)
        database.execute("CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, arrays, note, count, checksum)")
        return database
