"""Reading a CSV file that may have been through a spreadsheet.

Semicolons, tabs, decimal commas, grouped digits, a title, blank rows and any order of columns are
understood. What could mean two things is refused.
"""

import csv
import io
import re
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

from qkdrate.config.spelling import canonical, quoted
from qkdrate.errors import InputError
from qkdrate.inputs.text import MEGABYTE, read_text

if TYPE_CHECKING:
    from _csv import Reader

MAX_BYTES = 100 * MEGABYTE
MAX_LINES = 500_000
MAX_COLUMNS = 1000
_DELIMITERS = ",;\t|"
_TITLE_LINES = 30
_LONGEST_HEADER = 50_000
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ,.'’\xa0\u202f])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?")
_FRACTIONAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")


class Record(NamedTuple):
    """One row: its line in the file, and its trimmed cells by canonical column name."""

    line: int
    cells: dict[str, str]


class Sheet:
    """The columns and records of a CSV file whose header names all the `required` columns."""

    def __init__(self, path: str | PathLike[str], required: Collection[str]) -> None:
        self.path = path
        text = read_text(path, MAX_BYTES)
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{path}: has more lines than the limit of {MAX_LINES}")
        start, delimiter, self._header = self._find_header(text, required)
        self.columns = [name for name in self._header if name]
        if len(self._header) > MAX_COLUMNS:
            raise InputError(f"{path}: has more columns than the limit of {MAX_COLUMNS}")
        for name in self.columns:
            if self.columns.count(name) > 1:
                raise InputError(f"{path}, line {start}: there are two columns named {name}")
        self.records = list(self._read_records(text, start, delimiter))

    def number(self, text: str, *, whole: bool = False) -> str:
        """A cell's number with a decimal point and without grouping; other text as it is.

        `whole` says that the cell holds an integer, which makes 1,234 and 1.234 unambiguous
        unless the file uses that mark for decimals.
        """
        text = text.removeprefix("'").replace("\N{MINUS SIGN}", "-")
        grouped, fractional = _GROUPED.fullmatch(text), _FRACTIONAL.fullmatch(text)
        if grouped and fractional:
            mark, marks = grouped[1], self._decimal_marks
            # A spreadsheet with decimal commas may leave some numbers as text, with points.
            likely = "," if "," in marks else "."
            if marks == {mark} or (mark == likely and not whole):
                return text.replace(",", ".")
            if not whole and (mark == "." or marks != {"."}):
                raise InputError(
                    f"{quoted(text)} could hold a decimal mark or a thousands separator; "
                    "save numbers with one decimal mark and without separators"
                )
        if grouped:
            return text.replace(grouped[1], "").replace(",", ".")
        return text.replace(",", ".") if fractional else text

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks seen in numbers where they cannot be thousands separators."""
        cells = {cell for record in self.records for cell in record.cells.values()}
        matches = (_FRACTIONAL.fullmatch(cell) for cell in cells if not _GROUPED.fullmatch(cell))
        return {match[1] for match in matches if match}

    def _find_header(self, text: str, required: Collection[str]) -> tuple[int, str, list[str]]:
        missing = list(required)
        for number, line in enumerate(islice(io.StringIO(text), _TITLE_LINES), 1):
            if len(line) > _LONGEST_HEADER:
                break
            for delimiter in _DELIMITERS:
                names = [canonical(name) for name in line.split(delimiter, MAX_COLUMNS)]
                absent = [name for name in required if name not in names]
                if not absent:
                    header = next(csv_rows(line, delimiter))
                    return number, delimiter, [canonical(name) for name in header]
                missing = min(missing, absent, key=len)
        raise InputError(
            f"{self.path}: has no column named {' or '.join(missing)}; "
            f"it must be a CSV file whose header includes {' and '.join(required)}"
        )

    def _read_records(self, text: str, start: int, delimiter: str) -> Iterator[Record]:
        body = "".join(islice(io.StringIO(text), start, None))
        reader, width = csv_rows(body, delimiter), len(self._header)
        last_line = start + body.count("\n") + 1
        try:
            for row in reader:
                line, cells = start + reader.line_num, [_content(cell) for cell in row]
                if not any(cells) or self._is_header(cells):
                    continue
                if cells[0].startswith("#") and not any(cells[1:]):
                    continue
                if any(cells[width:]):
                    raise InputError(
                        f"{self.path}, line {line}: has {len(cells)} cells but the header has "
                        f"{width}; quote any cell that holds {delimiter!r}"
                    )
                if len(cells) < width and line == last_line:
                    raise InputError(f"{self.path}, line {line}: the last row is cut off")
                pairs = zip(self._header, cells + [""] * width, strict=False)
                yield Record(line, {name: cell for name, cell in pairs if name})
        except csv.Error as error:
            raise InputError(f"{self.path}, line {start + reader.line_num}: {error}") from None

    def _is_header(self, cells: list[str]) -> bool:
        """Files that were joined end to end repeat their header."""
        return all(canonical(c) == name for c, name in zip(cells, self._header, strict=False))


def _content(cell: str) -> str:
    """R writes NA for an empty cell."""
    return "" if cell.strip() == "NA" else cell.strip()


def csv_rows(text: str, delimiter: str) -> "Reader":
    """The standard reader, with room for a cell that holds a whole protocol."""
    csv.field_size_limit(max(csv.field_size_limit(), MEGABYTE))
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
