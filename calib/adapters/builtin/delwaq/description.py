"""The .hyd file, which describes a coupling and names its other files."""

import re
from pathlib import Path

import pandas as pd

from calib.data.tables.text import read_text
from calib.errors import InputError

_LARGEST_MB = 10
_WORD = re.compile(r"'([^']*)'|\"([^\"]*)\"|(\S+)")


def number_in(word: str, place: object) -> float:
    try:
        return float(word.casefold().replace("d", "e"))
    except ValueError:
        raise InputError(place, f'"{word}" is not a number.', "Write the coupling again.") from None


class Description:
    """Its lines are `keyword value`, or stand in a block from `keyword` to `end-keyword`."""

    def __init__(self, path: Path) -> None:
        self.path, self._values, self._blocks = path, dict[str, list[str]](), dict[str, list[list[str]]]()
        if path.suffix.casefold() != ".hyd":
            raise InputError(path, "This is not the .hyd file of a DELWAQ coupling.", "Name that file.")
        lines = (line for line in read_text(path, _LARGEST_MB).splitlines() if line.strip())
        rows = [["".join(found).strip() for found in _WORD.findall(line)] for line in lines]
        keys = [row[0].casefold() for row in rows]
        for line, (key, row) in enumerate(zip(keys, rows, strict=True)):
            if key.startswith("end-") and key[4:] in keys[:line]:
                self._blocks[key[4:]] = rows[keys.index(key[4:]) + 1 : line]
            self._values.setdefault(key, row[1:])
        if "volumes-file" not in self._values:
            remedy = "Name the .hyd file of a DELWAQ coupling. Join the domains of a parallel run first."
            raise InputError(path, 'It has no line "volumes-file".', remedy)

    def word(self, key: str) -> str | None:
        return next(iter(self._values.get(key, ())), None)

    def number(self, key: str, otherwise: float | None = None) -> float:
        if (word := self.word(key)) is not None:
            return number_in(word, f"{self.path}, {key}")
        if otherwise is None:
            raise InputError(self.path, f'It has no line "{key}".', "Write the coupling again.")
        return otherwise

    def block(self, key: str) -> list[list[str]]:
        return self._blocks.get(key, [])

    @property
    def reference_time(self) -> pd.Timestamp:
        word = self.word("conversion-ref-time") or self.word("reference-time") or ""
        if pd.isna(time := pd.to_datetime(word, format="%Y%m%d%H%M%S", errors="coerce")):
            raise InputError(self.path, "It has no readable conversion-ref-time.", "Write it like '20200601000000'.")
        return time

    def named(self, key: str) -> str | None:
        word = self.word(key)
        return word if word and word.casefold() != "none" else None

    def find(self, key: str, suffix: str = "") -> Path | None:
        """Find a file that it names: where it says, or else beside it in any letter case."""
        if (name := self.named(key)) is None or not name.casefold().endswith(suffix):
            return None
        if (path := self.path.parent / name.replace("\\", "/")).is_file():
            return path
        return next((each for each in self.path.parent.iterdir() if each.name.casefold() == path.name.casefold()), None)

    def require(self, *keys: str) -> Path:
        """Find the file of the first of these keys that has one."""
        if found := next(filter(None, map(self.find, keys)), None):
            return found
        name = next(filter(None, map(self.named, keys)), None)
        cause = f'The file "{name}" is not beside it.' if name else "It names no such file."
        raise InputError(f"{self.path}, {keys[0]}", cause, "Copy all the files of the coupling into one folder.")
