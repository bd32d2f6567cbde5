"""`--columns` and `--format`: which columns are printed on standard output, and how."""

import sys
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import click

from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.inputs.grid import Grid
from qkdrate.result import Result
from qkdrate.schema.spelling import quoted
from qkdrate.settings import Settings
from qkdrate.sweep.outputs import STANDARD_OUTPUT, print_as_file
from qkdrate.table.columns import COLUMNS, Cells, foreseen_cells, needed_columns, result_cells
from qkdrate.table.formats import FORMATS, csv_text
from qkdrate.table.selection import main_columns, named_columns

_Function = TypeVar("_Function", bound=Callable[..., Any])


def listing_options(command: _Function) -> _Function:
    """Adds the options that `Listing.from_options` takes."""
    command = click.option(
        "--format",
        metavar="NAME",
        shell_complete=lambda ctx, param, typed: [f for f in FORMATS if f.startswith(typed)],
        help="Print as table, csv, json or markdown.",
    )(command)
    return click.option(
        "--columns", metavar="A,B", help="Print these columns, or all of them with `all`."
    )(command)


class Listing(NamedTuple):
    """The columns that were asked for, if any, and the format."""

    columns: str | None
    format: str

    @classmethod
    def from_options(cls, columns: str | None, format: str | None, default: str = "") -> Self:
        """Without a format or a `default`, a terminal gets a table and a pipe gets CSV."""
        if format is None:
            return cls(columns, default or ("table" if sys.stdout.isatty() else "csv"))
        if format.lower() not in FORMATS:
            raise InputError(f"--format: must be one of {', '.join(FORMATS)}, not {quoted(format)}")
        return cls(columns, format.lower())

    @property
    def is_exact(self) -> bool:
        """Whether programs read the format, so that it has every digit and nothing besides."""
        return self.format in ("csv", "json")

    def check(self, points: Sequence[Settings], other_outputs: Sequence[Path | None]) -> None:
        """Refuses a column that a run of these points has not, and a rival for standard output."""
        if any(path in STANDARD_OUTPUT for path in other_outputs):
            raise InputError(
                "standard output: --columns and --format print the results there; "
                "give the grid or the outcomes a file"
            )
        if self.columns is not None:
            named_columns(self.columns, needed_columns(*map(foreseen_cells, points)), COLUMNS)

    def print(self, columns: Sequence[str], rows: Sequence[Cells]) -> None:
        """Prints these columns of the rows."""
        _write(FORMATS[self.format](columns, rows), as_file=self.format != "table")


class ResultPrinter:
    """Prints the results of a run: CSV row by row, and any other format when it is closed.

    Without named columns, CSV and JSON have them all, since they may be the run's only record.
    """

    def __init__(
        self,
        listing: Listing,
        points: Sequence[Settings],
        certificates: Path | None,
        answer: str | None,
        given: Collection[str],
    ) -> None:
        self._listing = listing
        self._always = [answer] if answer else list(given) if len(points) == 1 else []
        self.streams = listing.format == "csv"
        self.takes_stdout = listing.format != "table"
        certificate = {"certificate": "to be written" if certificates else ""}
        self._whole = needed_columns(*map(foreseen_cells, points), certificate)
        self._columns = self._whole if listing.is_exact else None
        if listing.columns is not None:
            self._columns = named_columns(listing.columns, self._whole, COLUMNS) if points else []
        self._rows: list[Cells] = []

    def add(self, result: Result, grid: Grid | None, certificate: Path | None) -> None:
        row = result_cells(result, grid, certificate)
        if self.streams and self._columns:
            _write(csv_text(self._columns, [row], header=not self._rows), as_file=True)
        self._rows.append(row)

    def close(self) -> None:
        """Without rows only JSON prints something, as nothing at all would not be JSON."""
        if self._listing.format == "json" or (self._rows and not self.streams):
            columns = self._columns or main_columns(self._whole, self._rows, self._always)
            self._listing.print(columns, self._rows)


def _write(text: str, *, as_file: bool) -> None:
    if as_file:
        print_as_file()
    with reporting_write_errors("standard output"):
        sys.stdout.write(text)
        sys.stdout.flush()
