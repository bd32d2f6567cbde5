"""Everything that a run writes: its table, the grid's surface, the outcomes and certificates."""

import io
import os
import re
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import NamedTuple, TypeVar

from qkdrate.atomic import is_stream
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.result import GridPoint, Result
from qkdrate.sweep.task import Task
from qkdrate.table.columns import foreseen_cells, needed_columns, result_cells
from qkdrate.table.outcome_file import OutcomeFile
from qkdrate.table.outcomes import (
    columns_of,
    key_cells,
    outcome_columns,
    outcome_rows,
    varying_columns,
)
from qkdrate.table.writer import Mode, TableFile, TableStream

_File = TypeVar("_File", TableFile, OutcomeFile)

STANDARD_OUTPUT = (Path("-"), Path("/dev/stdout"), Path("/dev/fd/1"), Path("/proc/self/fd/1"))
_PICTURES = re.compile(r"\.(png|svg|pdf|eps|jpe?g|gif|tiff?|webp)")
_OTHER_FORMATS = re.compile(
    r"\.(xls[xmb]?|ods|numbers|docx?|tsv|jsonl?|ya?ml|toml|xml|html?|parquet|feather|h5|hdf5?"
    r"|mat|np[yz]|pkl|pickle|rds|sqlite3?|zip|gz|bz2|xz|zst)"
)


class Destinations(NamedTuple):
    """Where each kind of output goes, if anywhere, and what happens to a file that exists."""

    table: Path | None
    surface: Path | None
    outcomes: Path | None
    certificates: Path | None
    mode: Mode


class Outputs:
    """Opens all destinations at once, so that a bad one is refused before any computing.

    The keys that were `given` as options, and the one that is the `answer` of a search, help to
    name the points in a table of outcomes.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        destinations: Destinations,
        given: Collection[str] = (),
        answer: str | None = None,
    ) -> None:
        table, surface, outcomes, certificates, self._mode = destinations
        _check_distinct({"the table": table, "the grid": surface, "the outcomes": outcomes})
        self.uses_stdout = any(path in STANDARD_OUTPUT for path in (table, surface, outcomes))
        self._certificates = certificates
        # A stream's header comes first, so it must foresee what any row will need.
        rows = [foreseen_cells(task.settings) for task in tasks]
        certificate = {"certificate": "to be written" if certificates else ""}
        with ExitStack() as self._stack:
            self._table = self._open(table, needed_columns(*rows, certificate), TableFile)
            for task in tasks:
                if isinstance(self._table, TableFile):
                    self._table.expect(task.settings, task.grid)
            self._surface = self._open(surface, needed_columns(*rows), TableFile)
            self._outcomes = self._open_outcomes(destinations, tasks, given, answer)
            if certificates is not None:
                with reporting_write_errors(certificates):
                    certificates.mkdir(parents=True, exist_ok=True)
                if not os.access(certificates, os.W_OK):
                    raise InputError(f"{certificates}: cannot be written: Permission denied")
            self._stack = self._stack.pop_all()

    def stored_status(self, task: Task) -> str | None:
        """The status of the task's row, if the table has one and the point needs nothing more."""
        status = self._row_status(task)
        has_outcomes = status in ("ok", "no-key") and task.settings.chosen_analysis.is_proved
        if has_outcomes and isinstance(self._outcomes, OutcomeFile):
            return status if self._outcomes.holds(task.settings, task.grid) else None
        return status

    def record(self, task: Task, result: Result) -> Path | None:
        """Writes a result, and returns the path of its certificate, if it has one.

        The row comes last, because it tells a resumed run that the point is complete.
        """
        certificate = None
        if self._certificates is not None and result.witness is not None:
            from qkdrate.certificate import write_certificate

            certificate = write_certificate(result, self._certificates)
        if self._surface is not None:
            for node in result.surface:
                self._surface.add(_node_result(result, node))
        if isinstance(self._outcomes, OutcomeFile):
            self._outcomes.add(result, task.grid)
        elif self._outcomes is not None:
            self._outcomes.add_rows(outcome_rows(result, task.grid))
        if self._table is not None:
            self._table.add(result, task.grid, certificate)
        return certificate

    def close(self) -> None:
        self._stack.close()

    def _row_status(self, task: Task) -> str | None:
        table = self._table
        return table.status(task.settings, task.grid) if isinstance(table, TableFile) else None

    def _open_outcomes(
        self,
        places: Destinations,
        tasks: Sequence[Task],
        given: Collection[str],
        answer: str | None,
    ) -> OutcomeFile | TableStream | None:
        if places.outcomes is None:
            return None
        varying = varying_columns([key_cells(task.settings, task.grid) for task in tasks])
        varying |= columns_of([answer] if answer else [])
        given = [name for name in given if name != "variables"]  # those are always written
        as_file = partial(
            OutcomeFile,
            varying=varying,
            given=columns_of(given),
            rates=places.table if isinstance(self._table, TableFile) else None,
            resumes=any(map(self._row_status, tasks)),
        )
        return self._open(places.outcomes, outcome_columns(varying), as_file)

    def _open(
        self, path: Path | None, columns: Sequence[str], as_file: Callable[[Path, Mode], _File]
    ) -> _File | TableStream | None:
        """A stream with these columns, or else a file, which finds its columns by itself."""
        if path is None:
            return None
        with reporting_write_errors(path):
            if self._mode == "append" and path != Path("-") and path.is_file():
                path = path.resolve() if is_stream(path) else path
            elif path in STANDARD_OUTPUT:
                return _standard_output(columns)
            elif is_stream(path):
                stream = path.open("a", encoding="utf-8", newline="")
                self._stack.callback(reporting_write_errors(path)(stream.close))
                return TableStream(stream, str(path), columns)
            else:
                check_csv_name(path)
            return self._stack.enter_context(closing(as_file(path, self._mode)))


def check_csv_name(path: Path) -> None:
    """Refuses a name that promises another format. Any other ending will do, or none."""
    ending = path.suffix.lower()
    picture = _PICTURES.fullmatch(ending)
    if picture or _OTHER_FORMATS.fullmatch(ending):
        hint = "; qkdrate plot draws a table" if picture else ""
        raise InputError(f"{path}: would hold CSV, not {ending}; end its name with .csv{hint}")


def _check_distinct(paths: dict[str, Path | None]) -> None:
    used = [(content, path) for content, path in paths.items() if path is not None]
    for (first, path), (second, other) in combinations(used, 2):
        if _destination(path) == _destination(other):
            place = "standard output" if path in STANDARD_OUTPUT else path
            is_default = first == "the table" and path in STANDARD_OUTPUT
            advice = "give -o FILE for the table" if is_default else "use two files"
            raise InputError(f"{place}: cannot hold both {first} and {second}; {advice}")


def _standard_output(columns: Sequence[str]) -> TableStream:
    print_as_file()
    return TableStream(sys.stdout, "standard output", columns)


def print_as_file() -> None:
    """Standard output gets UTF-8 and plain line ends, whatever the terminal's code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _destination(path: Path) -> str:
    return os.path.realpath("/dev/stdout" if path in STANDARD_OUTPUT else path)


def _node_result(result: Result, node: GridPoint) -> Result:
    """A node as a point of its own, with every parameter fixed."""
    cells = result_cells(result)
    found = {name: result.used(name) for name in cells["searched"].split() if name != "rounds"}
    found |= {"gamma": node.gamma, "alpha_minus_1": node.alpha_minus_1}
    settings = replace(result.settings, optimize_intensities=False, **found)
    return Result(settings, "ok" if node.key_rate > 0 else "no-key", node.key_rate)
