"""Everything that a run writes: its table, the grid's surface and certificates."""

import io
import os
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from qkdrate.atomic import is_stream
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.result import GridPoint, Result
from qkdrate.settings import Settings
from qkdrate.sweep.task import Task
from qkdrate.table.columns import foreseen_cells, needed_columns, result_cells
from qkdrate.table.writer import Mode, TableFile, TableStream

_STDOUT = (Path("-"), Path("/dev/stdout"), Path("/dev/fd/1"), Path("/proc/self/fd/1"))
_PICTURES = re.compile(r"\.(png|svg|pdf|eps|jpe?g|gif|tiff?|webp)")
_OTHER_FORMATS = re.compile(
    r"\.(xls[xmb]?|ods|numbers|docx?|tsv|jsonl?|ya?ml|toml|xml|html?|parquet|feather|h5|hdf5?"
    r"|mat|np[yz]|pkl|pickle|rds|sqlite3?|zip|gz|bz2|xz|zst)"
)


class Outputs:
    """Opens all destinations at once, so that a bad one is refused before any computing."""

    def __init__(
        self,
        points: Sequence[Settings],
        table: Path | None,
        surface: Path | None,
        certificates: Path | None,
        mode: Mode,
    ) -> None:
        if table and surface and _destination(table) == _destination(surface):
            raise InputError(f"{table}: cannot hold both the table and the grid; use two files")
        self.uses_stdout = table in _STDOUT or surface in _STDOUT
        self._certificates = certificates
        # A stream's header comes first, so it must foresee what any row will need.
        inputs = [foreseen_cells(point) for point in points]
        columns = needed_columns(*inputs, {"certificate": "expected" if certificates else ""})
        with ExitStack() as stack:
            self._table = None if table is None else _open(table, mode, columns, stack)
            self._surface = (
                None if surface is None else _open(surface, mode, needed_columns(*inputs), stack)
            )
            if certificates is not None:
                with reporting_write_errors(certificates):
                    certificates.mkdir(parents=True, exist_ok=True)
                if not os.access(certificates, os.W_OK):
                    raise InputError(f"{certificates}: cannot be written: Permission denied")
            self._stack = stack.pop_all()

    def stored_status(self, task: Task) -> str | None:
        """The status of the task's row, if the table already has one."""
        table = self._table
        return table.status(task.settings, task.grid) if isinstance(table, TableFile) else None

    def record(self, task: Task, result: Result) -> Result:
        """Writes a result, and returns it without its bulky parts.

        The row comes last, because it tells a resumed run that the point is complete.
        """
        certificate = None
        if self._certificates is not None and result.witness is not None:
            from qkdrate.certificate import write_certificate

            certificate = write_certificate(result, self._certificates)
        if self._surface is not None:
            for node in result.surface:
                self._surface.add(_node_result(result, node))
        if self._table is not None:
            self._table.add(result, task.grid, certificate)
        return replace(result, witness=None, surface=())

    def close(self) -> None:
        self._stack.close()


def check_csv_name(path: Path) -> None:
    """Refuses a name that promises another format. Any other ending will do, or none."""
    ending = path.suffix.lower()
    picture = _PICTURES.fullmatch(ending)
    if picture or _OTHER_FORMATS.fullmatch(ending):
        hint = "; qkdrate plot draws a table" if picture else ""
        raise InputError(f"{path}: would hold CSV, not {ending}; end its name with .csv{hint}")


def _open(
    path: Path, mode: Mode, columns: Sequence[str], stack: ExitStack
) -> TableFile | TableStream:
    with reporting_write_errors(path):
        if mode == "append" and path != Path("-") and path.is_file():
            table = path.resolve() if is_stream(path) else path
        elif path in _STDOUT:
            return _standard_output(columns)
        elif is_stream(path):
            stream = path.open("a", encoding="utf-8", newline="")
            stack.callback(reporting_write_errors(path)(stream.close))
            return TableStream(stream, str(path), columns)
        else:
            check_csv_name(table := path)
        return stack.enter_context(closing(TableFile(table, mode)))


def _standard_output(columns: Sequence[str]) -> TableStream:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    return TableStream(sys.stdout, "standard output", columns)


def _destination(path: Path) -> str:
    return os.path.realpath("/dev/stdout" if path in _STDOUT else path)


def _node_result(result: Result, node: GridPoint) -> Result:
    """A node as a point of its own, with every parameter fixed."""
    cells = result_cells(result)
    found = {name: result.used(name) for name in cells["searched"].split() if name != "rounds"}
    found |= {"gamma": node.gamma, "alpha_minus_1": node.alpha_minus_1}
    settings = replace(result.settings, optimize_intensities=False, **found)
    return Result(settings, "ok" if node.key_rate > 0 else "no-key", node.key_rate)
