"""Which row of a table stands for which point, also after a spreadsheet has rounded it.

A row is read as `check` reads it, so spelling does not matter, and a missing or empty cell is the
key's default.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Collection, Hashable
from decimal import Decimal
from typing import NamedTuple

from qkdrate.errors import InputError, InputWarning
from qkdrate.inputs.grid import Grid
from qkdrate.inputs.sheet import Record, Sheet
from qkdrate.settings import Settings
from qkdrate.table.columns import input_cells
from qkdrate.table.reader import requested_point
from qkdrate.table.rounding import FLOAT_NOISE

# These keys describe a point, and do not make it another one.
LABELS = ("name", "channel")
# Excel saves 0.1001674211615598 as 0.100167421. A shorter number is taken to be meant as it is.
_DIGITS_OF_A_ROUNDED_NUMBER = 8
_BIN_WIDTH = 1e-5

Identity = tuple[tuple[str, str], ...]


def identity(settings: Settings, grid: Grid | None) -> Identity:
    """The inputs that make this point what it is, as pairs of a column and a word or number."""
    cells = input_cells(settings, grid).items()
    return tuple(
        (name, word) for name, cell in cells if name not in LABELS for word in cell.split()
    )


class StoredRow(NamedTuple):
    """What a resumed run needs to know of a point's row."""

    status: str
    channel: str | None


class PointIndex:
    """The rows of each point in a table."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._has_warned = sheet, False
        # Reading a row is slow, so it waits until a point with about its loss is looked for.
        self._unread: dict[Hashable, list[Record]] = defaultdict(list)
        self._points: dict[Hashable, list[tuple[Identity, StoredRow]]] = defaultdict(list)

    def add(self, record: Record) -> None:
        cells = {name: cell for name, cell in record.cells.items() if cell}
        if "key_rate" in cells:
            loss = cells.get("loss_db", "")
            self._unread[_bin(loss) if _is_number(loss) else None].append(
                Record(record.line, cells)
            )

    def row(self, point: Identity, other_channels: Collection[str] = ()) -> StoredRow | None:
        """The point's row, if there is one that none of the `other_channels` has for its own."""
        for loss in (None, _bin(dict(point).get("loss_db", ""))):
            for record in self._unread.pop(loss, ()):
                self._read(record)
        for stored, row in self._points.get(_bins(point), ()):
            words = zip(point, stored, strict=True)
            if row.channel not in other_channels and all(
                _is_saved_as(a, b) for (_, a), (_, b) in words
            ):
                return row
        return None

    def _read(self, record: Record) -> None:
        try:
            settings, grid = requested_point(self._sheet, record)
        except InputError as error:  # it may be the user's own, such as a row of means
            if not self._has_warned:
                message = f"{self._sheet.path}, line {record.line}: counts as no point: {error}"
                warnings.warn(message, InputWarning, stacklevel=2)
            self._has_warned = True
            return
        point, status = identity(settings, grid), record.cells.get("status", "ok").lower()
        self._points[_bins(point)].append((point, StoredRow(status, settings.channel)))


def _is_saved_as(word: str, stored: str) -> bool:
    """For two words from one bin: whether saving could have turned the first into the second."""
    if word == stored or math.isclose(float(word), float(stored), rel_tol=FLOAT_NOISE):
        return True
    _, digits, last_place = Decimal(stored).as_tuple()
    error = abs(Decimal(word) - Decimal(stored))
    return len(digits) >= _DIGITS_OF_A_ROUNDED_NUMBER and 2 * error <= Decimal(f"1e{last_place}")


def _bins(point: Identity) -> Hashable:
    return tuple((name, _bin(word)) for name, word in point)


def _bin(word: str) -> Hashable:
    """Numbers that differ only by rounding share a bin. Any other word has its own."""
    if not _is_number(word):
        return word
    number = float(word)
    return (number > 0, round(math.log(abs(number)) / _BIN_WIDTH)) if number else 0


def _is_number(word: str) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False
