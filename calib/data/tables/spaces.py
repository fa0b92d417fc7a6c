"""Tables whose cells are separated by spaces, which may stand within a cell too."""

import re
from collections.abc import Iterator
from itertools import islice

from calib.data.tables.cells import lines_of

# A unit in brackets belongs to the name before it, and AM or PM to its clock.
_GAP = r"(?<=\))[ \t]++|[ \t]++(?![(\[]|[AaPp][Mm]\b)"
_GAPS = (
    r"[ \t]{2,}|\t",  # single spaces are within cells
    _GAP,
    rf"(?:{_GAP})(?<!\d )|(?:{_GAP})(?!\d\d?:\d\d)",  # a date and its clock are one cell
)


def with_tabs_for_spaces(text: str) -> Iterator[str]:
    """Yield the text with tabs between its cells, for each way in which spaces may separate them."""
    trimmed = "\n".join(line.strip() for line in text.split("\n"))
    for source, gap in (*((trimmed, gap) for gap in _GAPS), (text, " ")):  # in the last, a cell may be empty
        if '"' in source:
            yield re.sub(rf'("[^"\n]*")|{gap}', lambda match: match[1] or "\t", source)
        else:
            yield re.sub(gap, "\t", source)


def is_even(text: str, header_line: int) -> bool:
    """Say whether each row has as many cells as the header. Else a blank may have shifted the cells after it."""
    lines = islice(lines_of(text), header_line - 1, None)
    tabs = next(lines).count("\t")
    uneven = (line for line in lines if line.count("\t") != tabs and line.strip() and line[0] != "#")
    # One cell of words, such as "END OF DATA", shifts nothing.
    return tabs > 0 and all(re.fullmatch(r"[^\t\d]+", line) for line in uneven)
