"""Writing rows as they finish, to a stream or to a file that other processes may share."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Literal, TextIO

from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.inputs.grid import Grid
from qkdrate.inputs.sheet import csv_rows
from qkdrate.result import Result
from qkdrate.settings import Settings
from qkdrate.table.columns import COLUMNS, INPUTS, Cells, input_cells, requested_cells, result_cells

Mode = Literal["create", "append", "overwrite"]


def write_table(
    results: Iterable[Result], path: str | PathLike[str], mode: Mode = "create"
) -> None:
    """Writes each result to a CSV file as soon as `results` yields it.

    "create" refuses an existing file, "overwrite" replaces it, and "append" adds the points
    that it does not hold yet.
    """
    with closing(TableFile(Path(path), mode)) as table:
        for result in results:
            table.add(result)


class TableStream:
    """CSV on an open text stream, such as a pipe."""

    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name = stream, name
        self._header = _HEADER.decode()

    def add(self, result: Result, grid: Grid | None = None) -> None:
        with reporting_write_errors(self._name):
            self._stream.write(self._header + _line(result_cells(result, grid).values()))
            self._stream.flush()
        self._header = ""


class TableFile:
    """A CSV file with one header and one whole row for each point.

    Every access holds a lock on the file, and first reads what other processes have added.
    """

    def __init__(self, path: Path, mode: Mode) -> None:
        if mode not in _OPEN_MODES:
            raise InputError(f"mode must be create, append or overwrite, not {mode!r}")
        self._path, self._mode = path, mode
        self._statuses: dict[tuple[str, ...], str] = {}
        self._offset = 0
        self._lines = 0
        # An old table is kept until there is a first row to replace it with.
        self._stale = mode == "overwrite"
        with reporting_write_errors(path):
            try:
                self._file = io.FileIO(path, _OPEN_MODES[mode])
            except FileExistsError:
                raise InputError(
                    f"{path}: already exists; use --append to add to it or to resume, "
                    "or --overwrite to replace it"
                ) from None
        try:
            if mode == "append":
                with self._locked():
                    self._catch_up()
        except BaseException:
            self._file.close()
            raise

    def status(self, settings: Settings, grid: Grid | None = None) -> str | None:
        """The status of this point's row, or `None` if there was none at the last access."""
        return self._statuses.get(_identity(input_cells(settings, grid)))

    def add(self, result: Result, grid: Grid | None = None) -> None:
        """Writes the result's row, unless the file already holds that point."""
        with self._locked():
            if self._stale:
                self._file.truncate(0)
                self._stale = False
            self._catch_up()
            if self.status(result.settings, grid) is None:
                row = _line(result_cells(result, grid).values()).encode()
                self._write(row if self._offset else _HEADER + row)

    def close(self) -> None:
        """Closes the file. One that was created for nothing is removed again."""
        empty = self._file.seek(0, io.SEEK_END) == 0
        self._file.close()
        if empty and self._mode == "create":
            self._path.unlink(missing_ok=True)

    def _catch_up(self) -> None:
        """Reads the new rows, and mends a last line that a crash left unfinished."""
        if self._file.seek(0, io.SEEK_END) < self._offset:
            raise InputError(f"{self._path}: was shortened by another program during the run")
        self._file.seek(self._offset)
        if not self._offset:
            self._check_header(self._file.read(2 * len(_HEADER)))
            self._file.seek(0)
        *lines, tail = self._file.readall().split(b"\n")
        for line in lines:
            self._record(line)
        if tail and self._is_whole(tail):
            self._write(b"\n")
            self._record(tail)
        elif tail:
            self._file.truncate(self._offset)

    def _check_header(self, start: bytes) -> None:
        header = start.removeprefix(codecs.BOM_UTF8).partition(b"\n")
        if not _HEADER.startswith(header[0].rstrip(b"\r") + header[1]):
            raise InputError(
                f"{self._path}: its header is not the one that qkdrate writes (it has other "
                "columns, or a spreadsheet changed it), so nothing was added; use a new file"
            )

    def _record(self, line: bytes) -> None:
        self._offset += len(line) + 1
        self._lines += 1
        if self._lines == 1 or not line.strip(b", \r"):
            return
        cells = _cells(line)
        if len(cells) != len(COLUMNS):
            raise InputError(
                f"{self._path}, line {self._lines}: has {len(cells)} cells in place of "
                f"{len(COLUMNS)}, so nothing was added; mend or delete that line"
            )
        row = dict(zip(COLUMNS, cells, strict=True))
        self._statuses[_identity(requested_cells(row))] = row["status"]

    @staticmethod
    def _is_whole(line: bytes) -> bool:
        """Editors drop a file's last line end; such a row must not be taken for a torn one."""
        cells = _cells(line)
        return len(cells) == len(COLUMNS) and re.match(r"\d+\.\d+\.\d", cells[-1]) is not None

    def _write(self, data: bytes) -> None:
        """Appends all of `data` or none of it."""
        end = self._file.seek(0, io.SEEK_END)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError:
            with suppress(OSError):
                self._file.truncate(end)
            raise

    @contextmanager
    def _locked(self) -> Iterator[None]:
        import portalocker

        with reporting_write_errors(self._path, "; finished rows are kept, and --append resumes"):
            try:
                portalocker.lock(self._file, portalocker.LockFlags.EXCLUSIVE)
            except portalocker.LockException as error:
                # Some cluster file systems have no locks. Only sharing a file needs them.
                if self._mode == "append":
                    raise InputError(f"{self._path}: cannot be locked: {error}") from None
                yield
                return
            try:
                yield
            finally:
                portalocker.unlock(self._file)


def _line(cells: Iterable[str]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(cells)
    return buffer.getvalue()


def _cells(line: bytes) -> list[str]:
    try:
        return next(csv_rows(line.decode(errors="replace").rstrip("\r"), ","), [])
    except csv.Error:
        return []


def _identity(cells: Cells) -> tuple[str, ...]:
    """A point's inputs, however a spreadsheet has respelt 1e-08 or false."""
    return tuple(_respelt(cells[name]) for name in INPUTS)


def _respelt(cell: str) -> str:
    if _NUMBER.fullmatch(cell):
        return str(Decimal(cell).normalize())
    return cell.lower() if cell in ("TRUE", "FALSE") else cell


_HEADER = _line(COLUMNS).encode()
_NUMBER = re.compile(r"-?\d+(\.\d*)?([eE][+-]?\d{1,3})?")
_OPEN_MODES = {"create": "x+", "append": "a+", "overwrite": "a+"}
