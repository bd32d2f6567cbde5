"""A table of outcomes in a file that several runs, also at the same time, may add to.

A file that one run writes names its points by the keys that vary in that run. A run that appends
cannot know what varies among the runs, so it writes every key that is not at its default. The
column `version` marks such rows, in which an empty cell therefore stands for the default.
"""

import csv
import io
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from qkdrate.atomic import append, replace_open_file
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.inputs.grid import Grid
from qkdrate.inputs.sheet import csv_rows
from qkdrate.result import Result
from qkdrate.settings import Settings
from qkdrate.table.columns import Cells, format_cell
from qkdrate.table.contents import csv_lines
from qkdrate.table.identity import LABELS
from qkdrate.table.locking import locked
from qkdrate.table.outcomes import (
    OUTCOME_COLUMNS,
    identifying_columns,
    key_cells,
    outcome_columns,
    outcome_rows,
)
from qkdrate.table.reader import Row, read_rows
from qkdrate.table.writer import Mode, create_empty, fingerprint
from qkdrate.version import __version__

_NO_KEYS = (*OUTCOME_COLUMNS, *LABELS, "version")


class _StoredPoint(NamedTuple):
    """A point's key cells that are not empty, and its rows."""

    keys: Cells
    rows: list[Cells]

    @property
    def has_all_keys(self) -> bool:
        return bool(self.rows[0].get("version"))

    @property
    def f(self) -> list[str]:
        return [row["tradeoff"] for row in self.rows]


class OutcomeFile:
    """Every access locks the file, and writes all the rows of a point or none.

    The `varying` key columns are always written. A run that appends also writes those that were
    `given` as options. One that `resumes` the sweep that began the file keeps its few columns.
    `rates` is the table of rates that goes with the file.
    """

    def __init__(
        self,
        path: Path,
        mode: Mode,
        varying: Collection[str],
        given: Collection[str],
        rates: Path | None,
        resumes: bool,
    ) -> None:
        self._name, self._path, self._mode = path, path.absolute(), mode
        self._varying, self._given, self._rates = set(varying), set(given), rates
        self._columns: list[str] = []  # while the file has no header
        self._points: list[_StoredPoint] = []
        self._seen: tuple[int, ...] = ()
        self._is_to_be_replaced = mode == "overwrite"
        if mode == "create":
            with reporting_write_errors(path):
                create_empty(path)
        with self._access() as file:
            if mode == "append":
                self._catch_up(file)
        is_one_sweep = bool(self._points) and "version" not in self._columns
        continues_it = resumes and is_one_sweep and self._varying <= set(self._columns)
        self._writes_all_keys = mode == "append" and not continues_it

    def holds(self, settings: Settings, grid: Grid | None, f: list[str] | None = None) -> bool:
        """Whether the file had rows for this point at the last access.

        Rows with only the keys that varied may be another point's. A given `f` tells them apart.
        """
        cells = _keys_of(key_cells(settings, grid)).items()
        needed = identifying_columns(settings, grid) - set(LABELS)
        return any(
            needed <= point.keys.keys() if point.has_all_keys else f in (None, point.f)
            for point in self._points
            if point.keys.items() <= cells
        )

    def add(self, result: Result, grid: Grid | None = None) -> None:
        """Writes the result's rows, unless they are appended to a file that holds them."""
        rows, keys = outcome_rows(result, grid), self._varying
        if self._writes_all_keys:
            keys = keys | self._given | identifying_columns(result.settings, grid) | {"version"}
            rows = [row | {"version": __version__} for row in rows]
        with self._access() as file:
            if self._is_to_be_replaced:
                self._replace(file, keys, rows)
                self._is_to_be_replaced = False
                return
            self._catch_up(file)
            f = [row["tradeoff"] for row in rows]
            if self._mode == "append" and (not rows or self.holds(result.settings, grid, f)):
                return
            if self._columns and not keys <= set(self._columns):
                self._widen(file, keys, rows)
            else:
                self._extend(file, keys, rows)

    def close(self) -> None:
        """A file that was created for nothing is removed again."""
        with suppress(OSError):
            if self._mode == "create" and not self._path.stat().st_size:
                self._path.unlink()

    def _extend(self, file: io.FileIO, keys: set[str], rows: list[Cells]) -> None:
        columns = self._columns or outcome_columns(keys)
        append(file, csv_lines(columns, rows, header=not self._columns).encode())
        self._columns, self._seen = columns, fingerprint(file)
        self._points += _points_in([{name: row.get(name, "") for name in columns} for row in rows])

    def _widen(self, file: io.FileIO, keys: set[str], rows: list[Cells]) -> None:
        """Adds key columns. Earlier points that lack keys get them from the table of rates."""
        earlier, points = [], _points_in(self._read(file))
        table = [] if all(point.has_all_keys for point in points) else _rows_of(self._rates)
        for point in points:
            cells = {}
            if not point.has_all_keys and (match := _only_match(point, table)):
                cells = key_cells(match.result.settings, match.grid) | {"version": __version__}
                keys = keys | identifying_columns(match.result.settings, match.grid)
            earlier += [row | cells for row in point.rows]
        self._replace(file, {*keys, *self._columns}, earlier + rows)

    def _catch_up(self, file: io.FileIO) -> None:
        if (now := fingerprint(file)) != self._seen:
            self._points, self._seen = _points_in(self._read(file)), now

    def _read(self, file: io.FileIO) -> list[Cells]:
        """The file's rows; its columns are noted. Only a file as qkdrate wrote it is extended."""
        file.seek(0)
        data = file.readall()
        try:
            header, *lines = [*filter(None, csv_rows(data.decode("utf-8-sig"), ","))] or [[]]
        except (UnicodeDecodeError, csv.Error):
            header, lines = [], []
        if data and header != outcome_columns(header):
            raise self._refusal(
                "is not a table of outcomes with qkdrate's own header and commas; use another file"
            )
        if data and (not data.endswith(b"\n") or any(len(line) != len(header) for line in lines)):
            raise self._refusal("has a row that is not whole; delete the rows of that point")
        self._columns = header
        return [dict(zip(header, line, strict=True)) for line in lines]

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self._name}: {reason} (nothing was added)")

    def _replace(self, file: io.FileIO, keys: set[str], rows: list[Cells]) -> None:
        text = csv_lines(outcome_columns(keys), rows, header=True)
        replace_open_file(file, self._path, text.encode())
        self._seen = ()

    @contextmanager
    def _access(self) -> Iterator[io.FileIO]:
        with (
            reporting_write_errors(self._name),
            locked(self._path, must_lock=self._mode == "append") as file,
        ):
            yield file


def _points_in(rows: Sequence[Cells]) -> list[_StoredPoint]:
    return [_StoredPoint(keys, list(group)) for keys, group in groupby(rows, _keys_of)]


def _keys_of(row: Cells) -> Cells:
    return {name: _respelt(cell) for name, cell in row.items() if cell and name not in _NO_KEYS}


def _respelt(cell: str) -> str:
    """A cell in one spelling, since pandas saves 10 as 10.0 and true as True."""
    try:
        return f"{float(cell):.14g}"
    except ValueError:
        return cell.lower()


def _rows_of(rates: Path | None) -> list[Row]:
    try:
        return read_rows(rates).rows if rates else []
    except InputError:  # it may have no rows yet
        return []


def _only_match(point: _StoredPoint, table: Sequence[Row]) -> Row | None:
    """The one row of a table of rates that has the point's keys and its honest distribution."""
    stored = [row["honest_probability"] for row in point.rows]
    matches = [
        row
        for row in table
        if row.result.status != "failed"
        and row.result.settings.chosen_analysis.is_proved
        and point.keys.items() <= _keys_of(key_cells(row.result.settings, row.grid)).items()
        and stored == list(map(format_cell, row.result.honest_probabilities()))
    ]
    return matches[0] if len(matches) == 1 else None
