"""Everything that a run writes: its table, the grid's surface and certificates."""

import os
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.result import GridPoint, Result
from qkdrate.sweep.task import Task
from qkdrate.table.writer import Mode, TableFile, TableStream

_STDOUT = Path("-")


class Outputs:
    """Opens all destinations at once, so that a bad one is refused before any computing."""

    def __init__(
        self, table: Path | None, surface: Path | None, certificates: Path | None, mode: Mode
    ) -> None:
        if table and surface and table.resolve() == surface.resolve():
            raise InputError(f"{table}: cannot hold both the table and the grid; use two files")
        self.uses_stdout = _STDOUT in (table, surface)
        self._certificates = certificates
        with ExitStack() as stack:
            self._table = None if table is None else _open(table, mode, stack)
            self._surface = None if surface is None else _open(surface, mode, stack)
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
        if self._certificates is not None and result.witness is not None:
            from qkdrate.certificate import write_certificate

            write_certificate(result, self._certificates)
        if self._surface is not None:
            for node in result.surface:
                self._surface.add(_node_result(result, node))
        if self._table is not None:
            self._table.add(result, task.grid)
        return replace(result, witness=None, surface=())

    def close(self) -> None:
        self._stack.close()


def _open(path: Path, mode: Mode, stack: ExitStack) -> TableFile | TableStream:
    if path == _STDOUT:
        return TableStream(sys.stdout, "standard output")
    stack.enter_context(reporting_write_errors(path))  # closing can fail too
    if path.exists() and not path.is_file():  # a named pipe or a device
        return TableStream(stack.enter_context(path.open("w", encoding="utf-8")), str(path))
    return stack.enter_context(closing(TableFile(path, mode)))


def _node_result(result: Result, node: GridPoint) -> Result:
    """A node as a point of its own, with γ and α fixed."""
    settings = replace(result.settings, gamma=node.gamma, alpha_minus_1=node.alpha_minus_1)
    if settings.optimize_intensities:
        settings = replace(
            settings,
            optimize_intensities=False,
            intensities=result.intensities or settings.intensities,
            intensity_probabilities=result.intensity_probabilities,
        )
    return Result(settings, "ok" if node.key_rate > 0 else "no-key", node.key_rate)
