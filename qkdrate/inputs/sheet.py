"""Reading a CSV file that may have been through a spreadsheet.

Semicolons, tabs, decimal commas, grouped digits, a title, blank rows and any order of columns are
understood. What could mean two things is refused.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

from qkdrate.errors import InputError, InputWarning
from qkdrate.inputs.misplaced_rows import is_row
from qkdrate.inputs.readings import DASH, slashed_numbers
from qkdrate.inputs.text import MEGABYTE, decode, read_bytes, warn_of_guessed_names
from qkdrate.schema.spelling import canonical, quoted

if TYPE_CHECKING:
    from _csv import Reader

MAX_BYTES = 100 * MEGABYTE
MAX_LINES = 500_000
MAX_COLUMNS = 1000
DELIMITERS = ",;\t|"
TITLE_LINES = 30
_LONGEST_HEADER = 50_000
_ROWS_TO_COMPARE = 200
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ,.'’\xa0\u202f])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?")
_FRACTIONAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
# #DIV/0!, #NAME? or #N/A, also as other European languages write them
_SPREADSHEET_ERROR = re.compile(r"#[A-ZÀ-Ý¡¿][A-ZÀ-Ý/.0]*[!?]|#N/?[ABDV]")
_NUMBERS = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?( -?\d+(\.\d+)?(e[+-]\d+)?)*")


class Record(NamedTuple):
    """One row: its line in the file, and its trimmed cells by canonical column name."""

    line: int
    cells: dict[str, str]


class Header(NamedTuple):
    """Its line in the file, and the canonical name of each column, or "" for one without."""

    line: int
    delimiter: str
    names: list[str]


class Sheet:
    """The columns and records of a CSV file whose header names all the `required` columns.

    The file is read unless its `text` is given. `widths` counts each record's cells, by line.
    """

    def __init__(
        self, path: str | PathLike[str], required: Sequence[str], text: str | None = None
    ) -> None:
        data = b""
        if text is None:
            data = read_bytes(path, MAX_BYTES)
            text = decode(path, data)
            if text.count("\n") > MAX_LINES:
                raise InputError(f"{path}: has more lines than the limit of {MAX_LINES}")
        self.path, self.header = path, find_header(path, text, required)
        self.columns = [name for name in self.header.names if name]
        self.widths: dict[int, int] = {}
        self._lines_read = self.header.line
        # Under another column, a first cell such as #1 may be the user's own.
        self._hash_starts_no_row = self.header.names[0] == required[0]
        self.records = list(
            self.read_on("".join(islice(io.StringIO(text), self.header.line, None)))
        )
        self._refuse_rows_above_header(text, required)
        self._has_warned_of_arithmetic = False
        cells = (cell for record in self.records for cell in record.cells.values())
        warn_of_guessed_names(path, data, cells)

    def read_on(self, text: str) -> Iterator[Record]:
        """The records in `text`, which follows what has been read so far."""
        names = self.header.names
        last_line = self._lines_read + text.count("\n") + 1
        for line, cells in self._rows(text):
            if not any(cells) or self._is_header(cells) or self._is_comment(cells):
                continue
            if any(cells[len(names) :]):
                raise InputError(
                    f"{self.path}, line {line}: has {len(cells)} cells but the header has "
                    f"{len(names)}; quote any cell that holds {self.header.delimiter!r}"
                )
            if len(cells) < len(names) and line == last_line:
                raise InputError(f"{self.path}, line {line}: the last row is cut off")
            self.widths[line] = len(cells)
            pairs = zip(names, cells + [""] * len(names), strict=False)
            yield Record(line, {name: cell for name, cell in pairs if name})

    def number(self, text: str, *, whole: bool = False) -> str:
        """A cell's number with a decimal point and without grouping; other text as it is.

        `whole` says that the cell holds an integer, which makes 1,234 and 1.234 unambiguous
        unless the file uses that mark for decimals.
        """
        text = text.removeprefix("'").replace("\N{MINUS SIGN}", "-")
        self._check_arithmetic(text)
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

    def _check_arithmetic(self, text: str) -> None:
        """25/50 and 30-20 would be worked out. That is surely meant only as in 1/3 or 1-0.98."""
        dash = DASH.fullmatch(text)
        numbers = dash.groups() if dash else slashed_numbers(text)
        if len(numbers) > 2:
            raise InputError(
                f"{quoted(text)} seems to be a list or a date; a cell takes one number"
            )
        if numbers and float(numbers[0]) != 1 and not self._has_warned_of_arithmetic:
            self._has_warned_of_arithmetic = True
            message = f"{self.path}: {quoted(text)} is read as arithmetic, not as two values."
            warnings.warn(message, InputWarning, stacklevel=2)

    def _refuse_rows_above_header(self, text: str, required: Sequence[str]) -> None:
        rows = [record.cells for record in self.records[:_ROWS_TO_COMPARE]]
        for number, line in enumerate(islice(io.StringIO(text), self.header.line - 1), 1):
            cells = [_content(cell) for cell in next(csv_rows(line, self.header.delimiter))]
            by_name = {name: c for name, c in zip(self.header.names, cells, strict=False) if name}
            is_wide_enough = all(name in by_name for name in required)
            if is_wide_enough and not cells[0].startswith("#") and is_row(by_name, rows, required):
                raise InputError(
                    f"{self.path}, line {number}: is a row, but stands above the header in line "
                    f"{self.header.line}; move the header to the top, or put # before a title"
                )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks seen in numbers where they cannot be thousands separators."""
        cells = {cell for record in self.records for cell in record.cells.values()}
        matches = (_FRACTIONAL.fullmatch(cell) for cell in cells if not _GROUPED.fullmatch(cell))
        return {match[1] for match in matches if match}

    def _rows(self, text: str) -> Iterator[tuple[int, list[str]]]:
        """Each row's last line and its cells."""
        start, end = self._lines_read, self._lines_read + text.count("\n") + 1
        # Only a quote that is never closed makes a row reach into an added blank line.
        reader = csv_rows(text + "\n\n", self.header.delimiter)
        first = start + 1
        try:
            for row in reader:
                line = start + reader.line_num
                if row and line > end:
                    raise InputError(f"{self.path}, line {first}: a quote is never closed")
                yield line, [_content(cell) for cell in row]
                first = line + 1
        except csv.Error as error:
            raise InputError(f"{self.path}, line {first}: {error}") from None
        self._lines_read = end - 1

    def _is_header(self, cells: list[str]) -> bool:
        """Files that were joined end to end repeat their header."""
        return all(canonical(c) == name for c, name in zip(cells, self.header.names, strict=False))

    def _is_comment(self, cells: list[str]) -> bool:
        if _SPREADSHEET_ERROR.fullmatch(cells[0]):
            return False
        return cells[0].startswith("#") and (self._hash_starts_no_row or not any(cells[1:]))


def find_header(path: str | PathLike[str], text: str, required: Sequence[str]) -> Header:
    """The first line that names all the `required` columns. A title may stand above it."""
    missing = list(required)
    for number, line in enumerate(islice(io.StringIO(text), TITLE_LINES), 1):
        if len(line) > _LONGEST_HEADER:
            break
        for delimiter in DELIMITERS:
            names = [canonical(name) for name in next(csv_rows(line, delimiter))]
            absent = [name for name in required if name not in names]
            if not absent:
                _check_names(path, number, names)
                return Header(number, delimiter, names)
            missing = min(missing, absent, key=len)
    for number, line in enumerate(islice(io.StringIO(text), TITLE_LINES, None), TITLE_LINES + 1):
        if all(name in line.casefold() for name in required):
            raise InputError(
                f"{path}: its header is in line {number}, so the rows from line 1 on stand above "
                "it; move the header to the top"
            )
    raise InputError(
        f"{path}: has no column named {' or '.join(missing)}; "
        f"it must be a CSV file whose header includes {' and '.join(required)}"
    )


def _check_names(path: str | PathLike[str], line: int, names: list[str]) -> None:
    if len(names) > MAX_COLUMNS:
        raise InputError(f"{path}: has more columns than the limit of {MAX_COLUMNS}")
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"{path}, line {line}: there are two columns named {name}")


def with_decimal_commas(cell: str) -> str:
    """A number or a vector as much of Europe writes it; other text as it is."""
    return cell.replace(".", ",") if _NUMBERS.fullmatch(cell) else cell


def _content(cell: str) -> str:
    """R writes NA for an empty cell."""
    return "" if cell.strip() == "NA" else cell.strip()


def csv_rows(text: str, delimiter: str) -> "Reader":
    """The standard reader, with room for a cell that holds a whole protocol."""
    csv.field_size_limit(max(csv.field_size_limit(), MEGABYTE))
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
