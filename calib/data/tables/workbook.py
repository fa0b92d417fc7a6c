"""One sheet of an xlsx workbook as CSV text, a line for each row, so that it reads like any other table."""

import csv
import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from calib.data.options import WHERE_TO_SET
from calib.errors import InputError, suggest

LARGEST_UNPACKED_MB = 1000
ZIP_MARK = b"PK\x03\x04"


def sheet_as_text(raw: bytes, path: Path, sheet: str | None) -> str:
    """Give the named sheet as CSV text. Without a name, take the one sheet that holds a table."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED_MB * 1e6:
                cause = f"The workbook unpacks to over {LARGEST_UNPACKED_MB} MB."
                raise InputError(path, cause, "Save the sheet as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            text = io.StringIO()
            rows = _choose_sheet(book, path, sheet).iter_rows()
            csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in zipfile, the XML parser or openpyxl, each in its own way
        cause = "This is not an xlsx workbook, or it is damaged."
        raise InputError(path, cause, "Unpack an archive; save a table as CSV or xlsx.") from None
    return text.getvalue()


def _choose_sheet(book: Any, path: Path, name: str | None) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record them wrongly, which would cut the table short
    if name is not None:
        for sheet in book.worksheets:
            if sheet.title.strip().casefold() == name.strip().casefold():
                return sheet
        raise InputError(path, f'There is no sheet "{name}".', suggest(name, book.sheetnames))
    # A sheet of notes has no row with two cells.
    tables = [
        sheet
        for sheet in book.worksheets
        if any(sum(cell is not None for cell in row) > 1 for row in sheet.iter_rows(values_only=True))
    ]
    if len(tables) > 1:
        cause = f"Several sheets hold tables: {', '.join(sheet.title for sheet in tables)}."
        raise InputError(path, cause, f'Set "sheet: {tables[0].title}" {WHERE_TO_SET}.')
    return (tables or book.worksheets)[0]


def _as_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    shown = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", cell.number_format or "").casefold()
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return value.isoformat() if "h" in shown or value.time() != time() else value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in shown:
            return f"{100 * value:.12g}%"
        if re.fullmatch(r"00+", shown) and value == int(value):  # how a gauge number keeps its leading zero
            return f"{int(value):0{len(shown)}d}"
        return f"{value:.15g}"
    return " ".join(str(value).split())
