"""`qkdrate check`: recompute a stored table."""

from contextlib import closing
from pathlib import Path

import click

from qkdrate.cli.display import counted, note, progress_bar
from qkdrate.cli.options import FILE, sweep_options
from qkdrate.config.spelling import blaming, printable
from qkdrate.config.values import Number
from qkdrate.sweep import check_tasks, run_tasks
from qkdrate.sweep.task import Task
from qkdrate.table.compare import FRANK_WOLFE_SHARE, difference, solver_noise
from qkdrate.table.labels import distinguishing_cells, heading
from qkdrate.table.reader import read_rows

_EXAMPLES = """\b
Examples:
  qkdrate check rates.csv
  qkdrate check rates.csv --rtol 0.02 --jobs 4
"""


@click.command(epilog=_EXAMPLES)
@click.argument("table", type=FILE)
@click.option(
    "--rtol",
    metavar="NUMBER",
    help="Allowed difference, as a share of the stored value. Default: 1e-3, and for solver "
    f"frank-wolfe {FRANK_WOLFE_SHARE:.0%} of the entropy term.",
)
@sweep_options
def check(
    table: Path, rtol: str | None, jobs: int | None, scheduler: str | None, quiet: bool
) -> None:
    """Recompute every row of a table; report those that differ.

    TABLE needs the columns protocol and key_rate. Other keys take their defaults where a column
    or a cell is missing. The exit code is 1 if any row differs.
    """
    with blaming("--rtol"):
        tolerance = Number(0, 1, "[)").parse("1e-3" if rtol is None else rtol)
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
            noise = solver_noise(fresh) if rtol is None else 0.0
            if change := difference(rows[index].result, fresh, tolerance, noise):
                differing += 1
                point = heading(fresh.settings, labels[index])
                line = f"{table}, line {rows[index].line} ({point}): {change}"
                print(printable(line), flush=True)
    if not quiet:
        if rtol is None and any(task.settings.solver == "frank-wolfe" for task in tasks):
            note(f"Frank-Wolfe rows may differ by {FRANK_WOLFE_SHARE:.0%} of their entropy term.")
        note(f"Checked {counted(len(rows), 'row')}: {differing} beyond rtol {tolerance:g}.")
    if differing:
        raise SystemExit(1)
