"""Writing rows as they finish, to a stream or to a file that other processes may share."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Literal, TextIO, get_args

from qkdrate.atomic import append, replace_open_file
from qkdrate.errors import InputError, InputWarning, reporting_write_errors
from qkdrate.inputs.grid import Grid
from qkdrate.result import Result
from qkdrate.schema.released import FIXED_COLUMNS
from qkdrate.settings import Settings
from qkdrate.table.columns import COLUMNS, Cells, needed_columns, result_cells
from qkdrate.table.contents import Contents, csv_lines
from qkdrate.table.identity import Identity, identity
from qkdrate.table.locking import locked

Mode = Literal["create", "append", "overwrite"]
_Named = tuple[Identity, str | None]  # a point, and the name of its channel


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
    """CSV on an open text stream, such as a pipe. It cannot gain a column later."""

    def __init__(self, stream: TextIO, name: str, columns: Sequence[str]) -> None:
        self._stream, self._name, self._columns = stream, name, columns
        self._is_empty = True

    def add(
        self, result: Result, grid: Grid | None = None, certificate: Path | None = None
    ) -> None:
        self.add_rows([result_cells(result, grid, certificate)])

    def add_rows(self, rows: Iterable[Cells]) -> None:
        with reporting_write_errors(self._name):
            self._stream.write(csv_lines(self._columns, rows, header=self._is_empty))
            self._stream.flush()
        self._is_empty = False


class TableFile:
    """A CSV file with one header and one whole row for each point.

    Every access opens the file anew, locks it, and first reads what other programs have changed.
    A channel's name does not make a point another one. Only if two channels of one run have the
    same figures does each get a row.
    """

    def __init__(self, path: Path, mode: Mode) -> None:
        if mode not in get_args(Mode):
            raise InputError(f"mode must be create, append or overwrite, not {mode!r}")
        # The caller may change the working folder between two rows.
        self._name, self._path, self._mode = path, path.absolute(), mode
        self._contents: Contents | None = None  # while the file has no header
        self._seen: tuple[int, ...] = ()
        self._written: set[_Named] = set()
        self._channels: dict[Identity, set[str]] = {}  # those of this run, for each point
        self._renamed: set[tuple[str, str]] = set()
        self._was_edited = False
        with reporting_write_errors(path):
            if mode == "create":
                create_empty(path)
            with locked(self._path, must_lock=mode == "append") as file:
                if mode == "append":
                    self._catch_up(file)

    def expect(self, settings: Settings, grid: Grid | None = None) -> None:
        """Notes a point of this run, so that its row is not taken for another channel's."""
        if settings.channel:
            self._named(settings, grid)

    def status(self, settings: Settings, grid: Grid | None = None) -> str | None:
        """The status of this point's row, or `None` if there was none at the last access."""
        return self._status(self._named(settings, grid))

    def add(
        self, result: Result, grid: Grid | None = None, certificate: Path | None = None
    ) -> None:
        """Writes the result's row, unless the file already holds that point."""
        point, cells = self._named(result.settings, grid), result_cells(result, grid, certificate)
        if point in self._written:
            return
        if self._mode == "overwrite" and not self._written:
            with self._access("the old file is kept") as file:
                self._replace(file, _new_table(cells))
            self._written.add(point)
            return
        done = False
        while not done:
            with self._access("finished rows are kept, and --append resumes") as file:
                self._catch_up(file)
                done = self._advance(file, point, cells)

    def close(self) -> None:
        """Warns of rows that an edit has removed. A file created for nothing is removed again."""
        with suppress(OSError, InputError):
            if self._written and self._path.exists():
                with self._access("") as file:
                    self._catch_up(file)
            elif self._written:
                self._contents, self._was_edited = None, True
            elif self._mode == "create" and not self._path.stat().st_size:
                self._path.unlink()
        if self._was_edited and (lost := sum(not self._status(p) for p in self._written)):
            message = (
                f"{self._name}: was changed by another program, and lacks {lost} of the rows that "
                "this run wrote; --append computes them again"
            )
            warnings.warn(message, InputWarning, stacklevel=2)

    def _named(self, settings: Settings, grid: Grid | None) -> _Named:
        point = identity(settings, grid)
        if settings.channel:
            self._channels.setdefault(point, set()).add(settings.channel)
        return point, settings.channel

    def _status(self, named: _Named) -> str | None:
        point, channel = named
        others = self._channels.get(point, set()) - {channel} if channel else set()
        row = self._contents.points.row(point, others) if self._contents else None
        if row and channel and row.channel not in (None, channel):
            self._warn_of_renaming(str(row.channel), channel)
        return row.status if row else None

    def _warn_of_renaming(self, old: str, new: str) -> None:
        if (old, new) not in self._renamed:
            self._renamed.add((old, new))
            message = (
                f"{self._name}: already holds points of the channel {new} under the name {old}; "
                "those rows keep that name, and are not added again"
            )
            warnings.warn(message, InputWarning, stacklevel=2)

    def _advance(self, file: io.FileIO, point: _Named, cells: Cells) -> bool:
        """Makes the next change that this row needs. Returns whether the file now holds it."""
        contents = self._contents
        if contents is None:
            append(file, _new_table(cells))
            self._contents = Contents(self._name, _new_table(cells))
        elif self._mode == "append" and self._status(point):
            return True
        elif contents.open_line:
            append(file, contents.ending(cells))
            return False
        elif missing := contents.missing_columns(cells):
            self._replace(file, contents.widened(missing))
            return False
        else:
            row = contents.row(cells)
            append(file, row)
            contents.extend(row)
            self._seen = fingerprint(file)
        self._written.add(point)
        return True

    def _catch_up(self, file: io.FileIO) -> None:
        """Reads the file if it has changed, and removes a row that a crash has torn."""
        now = fingerprint(file)
        if now == self._seen:
            return
        data, known = file.readall(), self._contents
        try:
            if known and not known.open_line and _has_only_grown(data, known.data):
                known.extend(data[len(known.data) :])
            else:
                self._was_edited |= known is not None
                self._contents = None if _is_at_most_a_header(data) else Contents(self._name, data)
        except InputError as error:
            raise InputError(f"{error} (nothing was added)") from None
        size = len(self._contents.data) if self._contents else 0
        if size < len(data):
            file.truncate(size)
        else:
            self._seen = now

    def _replace(self, file: io.FileIO, data: bytes) -> None:
        replace_open_file(file, self._path, data)
        self._contents, self._seen = Contents(self._name, data), ()
        # Version 0.1.0 keeps a table open. This line makes it stop, where it would lose its rows.
        with suppress(OSError):
            if not os.fstat(file.fileno()).st_nlink:
                append(file, b"# replaced\n")

    @contextmanager
    def _access(self, on_failure: str) -> Iterator[io.FileIO]:
        with (
            reporting_write_errors(self._name, f"; {on_failure}"),
            locked(self._path, must_lock=self._mode == "append") as file,
        ):
            yield file


def create_empty(path: Path) -> None:
    """Claims the name of a new table."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(
            f"{path}: already exists; use --append to add to it or to resume, "
            "or --overwrite to replace it"
        ) from None


def _new_table(cells: Cells) -> bytes:
    return csv_lines(needed_columns(cells), [cells], header=True).encode()


def _is_at_most_a_header(data: bytes) -> bool:
    headers = (csv_lines(columns, [], header=True) for columns in (FIXED_COLUMNS, COLUMNS))
    return any(header.encode().startswith(data) for header in headers)


def _has_only_grown(data: bytes, known: bytearray) -> bool:
    """Whether nothing but whole lines was added."""
    return data.startswith(known) and data.endswith(b"\n") and known.endswith(b"\n")


def fingerprint(file: io.FileIO) -> tuple[int, ...]:
    """Numbers that change when the file does."""
    status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns
