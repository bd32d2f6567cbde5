"""What a table's file holds, and the bytes that extend it in the style in which it was saved."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from qkdrate.errors import InputError
from qkdrate.inputs.sheet import Record, Sheet, csv_rows, find_header, with_decimal_commas
from qkdrate.inputs.text import decode, encoding_of
from qkdrate.schema.values import Choice
from qkdrate.settings import KEYS
from qkdrate.table.columns import COLUMNS, Cells, needed_columns
from qkdrate.table.identity import LABELS, PointIndex
from qkdrate.table.reader import foreign_columns, variables_in

_REQUIRED = ("protocol", "key_rate")
_VERSION = re.compile(r"\d+\.\d+\.\d")
_LOSSLESS = "surrogateescape"


def csv_line(cells: Iterable[str], delimiter: str = ",") -> str:
    """One row, without its line end."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerow(cells)
    return buffer.getvalue().removesuffix("\r\n")


def csv_lines(columns: Sequence[str], rows: Iterable[Cells], *, header: bool) -> str:
    """Rows under these columns, with their line ends, and after a header if one is wanted."""
    lines = [csv_line(row.get(name, "") for name in columns) for row in rows]
    return "".join(f"{line}\n" for line in ([csv_line(columns), *lines] if header else lines))


class Contents:
    """A table as qkdrate, a spreadsheet or an editor left it.

    `data` is the file without a row that a crash has torn. A last line that lacks its line end but
    has every cell may be whole, or cut within its last cell. It stays in `data` as `open_line`, and
    counts as a point only once it is ended.
    """

    def __init__(self, path: Path, data: bytes) -> None:
        self._path = path
        # The last line may end within a character.
        self._encoding = encoding_of(data[: data.rfind(b"\n") + 1] or data)
        lines = self._lines(data)
        if lines and not _is_ended(lines[-1]):
            # A power cut leaves zeros, and old Windows tools end a file with Ctrl-Z.
            lines[-1] = lines[-1].rstrip("\0\x1a")
            if not lines[-1] or self._is_torn(lines):
                lines.pop()
        self.data = bytearray(self._encode("".join(lines)))
        self.open_line = b"" if not lines or _is_ended(lines[-1]) else self._encode(lines[-1])
        self._newline = "\r\n" if lines and lines[0].endswith("\r\n") else "\n"
        text = decode(path, bytes(self.data))
        self._sheet = Sheet(path, _REQUIRED, text + "\n" if self.open_line else text)
        foreign_columns(self._sheet)
        records = self._sheet.records
        self._decimal_commas = any("," in c["key_rate"] + c.get("f_ec", "") for _, c in records)
        self.points = PointIndex(self._sheet)
        self._take(records, open_line=len(lines) if self.open_line else None)

    def extend(self, data: bytes) -> None:
        """Takes in whole lines that were added to the file."""
        text = io.StringIO(data.decode(self._encoding, "replace"), newline=None).read()
        self._take(self._sheet.read_on(text))
        self.data += data

    def row(self, cells: Cells) -> bytes:
        """A new row under the file's own columns, with its line end."""
        if self._decimal_commas:
            cells = {n: c if n in LABELS else with_decimal_commas(c) for n, c in cells.items()}
        header = self._sheet.header
        line = csv_line((cells.get(name, "") for name in header.names), header.delimiter)
        try:
            return self._encode(line + self._newline)
        except UnicodeEncodeError as error:
            raise InputError(
                f"{self._path}: its code page has no {line[error.start]}; save it as UTF-8"
            ) from None

    def ending(self, cells: Cells) -> bytes:
        """What ends `open_line`: the rest of this row if the line is its start, or a line end."""
        row = self.row(cells)
        if row.startswith(self.open_line):
            return row.removeprefix(self.open_line)
        return self._encode(self._newline)

    def missing_columns(self, cells: Cells) -> list[str]:
        """The columns that a new row needs and the file lacks."""
        return [name for name in needed_columns(cells) if name not in self._sheet.columns]

    def widened(self, columns: list[str]) -> bytes:
        """The file with these columns added after its last one, as empty cells."""
        header, lines = self._sheet.header, self._lines(self.data)
        width = len(header.names) + len(columns)
        additions = {line: [""] * (width - n) for line, n in self._sheet.widths.items()}
        for line, cells in (additions | {header.line: columns}).items():
            text = lines[line - 1].rstrip("\r\n")
            lines[line - 1] = header.delimiter.join([text, *cells]) + lines[line - 1][len(text) :]
        return self._encode("".join(lines))

    def _take(self, records: Iterable[Record], open_line: int | None = None) -> None:
        """Some spreadsheets drop a row's last cells if they are empty. No more may be missing."""
        width = len(self._sheet.header.names)
        for record in records:
            count = self._sheet.widths[record.line]
            if count < width and not _has_its_results(record.cells):
                raise InputError(
                    f"{self._path}, line {record.line}: has {count} cells in place of {width}; "
                    "mend or delete that line"
                )
            if record.line != open_line:
                self.points.add(record)

    def _is_torn(self, lines: list[str]) -> bool:
        """Whether the last line is the start of a row of ours. Nothing else may be removed."""
        try:
            text = decode(self._path, self._encode("".join(lines[:-1])))
            header = find_header(self._path, text, _REQUIRED)
        except InputError:  # the last line is the header, or this is no table
            return False
        before, last = (_cells(line, header.delimiter) for line in lines[-2:])
        row = dict(zip(header.names, last, strict=False))
        if "version" not in header.names or not _could_be_ours(row):
            return False
        if lines[-1].count('"') % 2:
            return True
        # Where the row before lacks its empty last cells, this one may well do so too.
        trimmed = len(before) < len(header.names) and _has_its_results(
            dict.fromkeys(header.names, "") | dict(zip(header.names, before, strict=False))
        )
        return len(last) < len(header.names) and not trimmed

    def _lines(self, data: bytes | bytearray) -> list[str]:
        try:
            return io.StringIO(data.decode(self._encoding, _LOSSLESS), newline="").readlines()
        except UnicodeDecodeError:
            raise InputError(f"{self._path}: is damaged") from None

    def _encode(self, text: str) -> bytes:
        return text.encode(self._encoding, _LOSSLESS)


def _is_ended(line: str) -> bool:
    return line.endswith(("\n", "\r"))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv_rows(line, delimiter), [])
    except csv.Error:
        return []


def _has_its_results(row: Cells) -> bool:
    return bool(row["key_rate"] and ("version" not in row or _VERSION.match(row["version"])))


def _could_be_ours(row: Cells) -> bool:
    """Our rows name a protocol, and leave the user's columns empty."""
    protocols, start = KEYS["protocol"].kind, row.get("protocol")
    assert isinstance(protocols, Choice)
    ours = {*COLUMNS, *variables_in(row)}
    if not start or any(cell for name, cell in row.items() if name not in ours):
        return False
    return any(name.startswith(start) for name in protocols.names)
