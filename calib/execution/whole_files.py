"""Files that a reader sees old or new, but always whole: after a kill, a power cut or a full disk too."""

import os
from pathlib import Path


def write_to_disk(path: Path, *parts: bytes | memoryview) -> None:
    try:
        with path.open("wb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        error.filename = str(path)  # a failed write names no file by itself
        raise


def replace_file(path: Path, *parts: bytes | memoryview) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        write_to_disk(draft, *parts)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
