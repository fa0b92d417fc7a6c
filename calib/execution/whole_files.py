"""Files that a reader sees old or new, but always whole: after a kill, a power cut or a full disk too."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path


def write_to_disk(path: Path, *parts: bytes | memoryview) -> None:
    """Write a file, and wait until it is on the disk."""
    try:
        with path.open("wb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        error.filename = str(path)  # a failed write names no file by itself
        raise


def replace_file(path: Path, *parts: bytes | memoryview) -> None:
    """Write a draft beside the file, and rename it into place."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        write_to_disk(draft, *parts)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_new_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write all the files into the folder, or none. A folder that is new appears whole even after a kill."""
    is_new = not folder.exists()
    folder.parent.mkdir(parents=True, exist_ok=True)
    placed: list[Path] = []
    with tempfile.TemporaryDirectory(prefix=".calib-draft-", dir=folder.parent if is_new else folder) as scratch:
        (drafts := Path(scratch, "files")).mkdir()  # unlike `scratch`, it has the usual permissions
        try:
            for name, content in contents.items():
                write_to_disk(drafts / name, content)
            if is_new:
                drafts.rename(folder)
                return
            for name in contents:
                placed.append(folder / name)
                os.replace(drafts / name, folder / name)
        except BaseException as error:
            for path in placed:
                path.unlink(missing_ok=True)
            if isinstance(error, OSError):
                error.filename = str(folder / name)
            raise
