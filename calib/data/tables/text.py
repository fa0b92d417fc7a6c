"""Text out of a file, however it was saved."""

import codecs
import re
from pathlib import Path

from calib.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# A spreadsheet would run text that starts like a formula. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    """Undo `guard_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def read_bytes(path: Path, largest_mb: int) -> bytes:
    """Read a file. Raise InputError if it is too large or cannot be read."""
    try:
        if (size := path.stat().st_size) > largest_mb * 1e6:
            cause = f"The file holds {size / 1e6:.0f} MB, and the limit is {largest_mb} MB."
            raise InputError(path, cause, "Split it, or leave out what the study does not use.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(path, f"The file cannot be read ({error.strerror}).", "Check the path.") from None


def read_text(path: Path, largest_mb: int) -> str:
    """Read a file as text, in whichever encoding it has, with newlines for line ends."""
    return decode(read_bytes(path, largest_mb), path)


def decode(raw: bytes, path: Path) -> str:
    """Decode a file's bytes in whichever encoding they have, with newlines for line ends."""
    return plain(text_and_encoding(raw, path)[0])


def plain(text: str) -> str:
    """Turn every kind of line end into a newline, and strip the marks that editors add at either end."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def text_and_encoding(raw: bytes, path: Path) -> tuple[str, str]:
    """Decode the bytes, and name the encoding that turns the text into the same bytes again."""
    for encoding in _likely_encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text, encoding
    raise InputError(path, "This is not a text file.", "Unpack an archive; save a table as CSV or xlsx.")


def _likely_encodings(raw: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if raw.startswith(mark)]:
        return marked[:1]
    head = raw[:200]
    if head[1::2].count(0) > len(head) / 3:
        return ["utf-16-le"]
    if head[0::2].count(0) > len(head) / 3:
        return ["utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]
