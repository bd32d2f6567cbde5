"""`qkdrate check`: recompute a stored table."""

from contextlib import closing
from pathlib import Path

import click

from qkdrate.cli.display import counted, note, progress_bar
from qkdrate.cli.options import FILE, sweep_options
from qkdrate.cli.tolerance import Tolerance, rtol_option
from qkdrate.schema.spelling import blaming, printable
from qkdrate.sweep import check_tasks, run_tasks
from qkdrate.sweep.task import Task
from qkdrate.table.labels import distinguishing_cells, heading
from qkdrate.table.reader import read_rows

_EXAMPLES = """\b
Examples:
  qkdrate check rates.csv
  qkdrate check rates.csv --rtol 0.02 --jobs 4
"""


@click.command(epilog=_EXAMPLES)
@click.argument("table", type=FILE)
@rtol_option
@sweep_options
def check(
    table: Path, rtol: str | None, jobs: int | None, scheduler: str | None, quiet: bool
) -> None:
    """Recompute every row of a table; report those that differ.

    TABLE needs the columns protocol and key_rate. Other keys take their defaults where a column
    or a cell is missing. The exit code is 1 if any row differs, or contradicts its own rate.
    This reads no config; to test those, use `qkdrate diff`.
    """
    tolerance = Tolerance.from_option(rtol)
    rows, ignored_columns = read_rows(table)
    tasks = [Task(row.result.settings, row.grid) for row in rows]
    for row, task in zip(rows, tasks, strict=True):
        with blaming(f"{table}, line {row.line}"):
            check_tasks([task])
    if ignored_columns and not quiet:
        note(f"Ignoring the columns {', '.join(ignored_columns)}.")
    labels = distinguishing_cells([task.settings for task in tasks])
    differing = 0
    with (
        progress_bar(len(tasks), quiet) as advance,
        closing(run_tasks(tasks, jobs=jobs, scheduler=scheduler, on_finish=advance)) as finished,
    ):
        for index, fresh in finished:
            row = rows[index]
            change = tolerance.difference(row.result, fresh, row.stated_terms)
            if fault := change or tolerance.contradiction(row):
                differing += 1
                point = heading(fresh.settings, labels[index])
                print(printable(f"{table}, line {row.line} ({point}): {fault}"), flush=True)
    if not quiet:
        if remark := tolerance.remark(rows):
            note(remark)
        note(f"Checked {counted(len(rows), 'row')}: {differing} beyond rtol {tolerance.rtol:g}.")
    if differing:
        raise SystemExit(1)
