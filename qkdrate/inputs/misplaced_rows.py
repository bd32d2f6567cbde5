"""Telling a title above a table's header from a row that `sort` has moved there.

A row looks like the rows below the header, column by column. A title such as `Wavelength,850` does
not.
"""

import re
from collections.abc import Mapping, Sequence

from qkdrate.forecast.presets import PRESETS
from qkdrate.schema.spelling import canonical

Cells = Mapping[str, str]

# These start a row of results or of a log, even if no other row has anything like them.
_ROW_NAMES = {canonical(name) for name in (*PRESETS, "pulses")}
_NUMBER = re.compile(
    r"'?[-+−]?([.,]?\d[\d.,'’ \xa0\u202f]*(e[-+]?\d+)?|inf) ?(%|db|[mnuµμ]?s|min|h)?", re.I
)


def is_row(cells: Cells, rows: Sequence[Cells], required: Sequence[str]) -> bool:
    """Whether two cells fit their columns in `rows`, and no text stands for a required number.

    A title such as `Site,48.1,11.6` gives itself away by its first cell, so that is required too.
    """
    fitting, required = [], [*required, *list(cells)[:1]]
    for name, cell in cells.items():
        column = [row[name] for row in rows if row[name]]
        if cell and _fits(cell, column):
            fitting.append(cell)
        elif cell and name in required and any(map(_is_figure, column)):
            return False
    return len(fitting) >= 2 and any(map(_is_figure, fitting))


def _is_figure(cell: str) -> bool:
    """A number, a time or a date."""
    return bool(_NUMBER.fullmatch(cell) or re.match(r"\d+[-:/. ]\w+[-:/. ]\d", cell))


def _fits(cell: str, column: Sequence[str]) -> bool:
    if _NUMBER.fullmatch(cell):
        return not column or any(map(_NUMBER.fullmatch, column))
    if canonical(cell) in _ROW_NAMES or _form(cell) in map(_form, column):
        return True
    # A name such as mu3:test-errors shares a word with others of its column.
    is_compound = " " not in cell and len(_words(cell)) > 1 and not _is_figure(cell)
    return is_compound and any(_words(cell) & _words(other) for other in column)


def _form(cell: str) -> str:
    """All times of day have the form 0:0:0."""
    return re.sub(r"\d+([.,]\d+)?", "0", cell.casefold())


def _words(cell: str) -> set[str]:
    return set(canonical(cell).split("_"))
