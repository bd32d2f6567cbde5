"""`qkdrate sensitivity`: which figure of a link is most worth improving."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from qkdrate.atomic import is_stream, replace_file
from qkdrate.cli.batch import Batch, batch_options
from qkdrate.cli.display import note, progress_bar
from qkdrate.cli.listing import Listing
from qkdrate.cli.options import GroupedCommand
from qkdrate.cli.report import headed, report_failures, report_notes
from qkdrate.cli.sensitivity_table import COLUMNS, Ranking, amount_columns
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.schema.spelling import option_of, printable
from qkdrate.sweep import run_tasks
from qkdrate.sweep.outputs import STANDARD_OUTPUT, check_csv_name
from qkdrate.sweep.sensitivity import improvements, key_amount, unexplained_result
from qkdrate.sweep.task import Task
from qkdrate.table.formats import csv_text
from qkdrate.table.labels import distinguishing_cells
from qkdrate.table.selection import named_columns

_EXAMPLES = """\b
Examples:
  qkdrate sensitivity weak-pulse-bb84 fibre-apd
  qkdrate sensitivity decoy-bb84 link.yaml --distance-km 25,75 -o gains.csv
"""
# These options are about the results of real points, which `run` gives.
_ONLY_FOR_RUN = ("append", "explain", "certificates", "grid_out", "outcomes_out")


@click.command(cls=GroupedCommand, epilog=_EXAMPLES)
@batch_options
def sensitivity(**options: Any) -> None:
    """Find which figure of a link to improve first.

    Each row has the key if one figure of the link or its devices were 10% better: a loss, noise or
    flaw a tenth lower, or an efficiency or repetition rate a tenth higher. The greatest gain comes
    first. It counts the bits of a second, if there is a repetition rate. Keys sweep as in `run`.
    """
    _refuse_options_of_run(options)
    batch = Batch.from_options(options)
    plan = batch.plan()
    tasks = batch.tasks(plan)
    labels = distinguishing_cells(plan.points) if len(tasks) > 1 else [{}]
    whole = [*labels[0], *COLUMNS]
    file = None if batch.output in STANDARD_OUTPUT else batch.output
    listing = batch.listing
    if listing is None and file is None:
        listing = Listing.from_options(None, None, default="csv" if batch.output else "")
    named = listing and listing.columns is not None and named_columns(listing.columns, whole)
    if file is not None:
        _check_file(file, batch.overwrite)
    batch.warn(plan)

    rankings = _rankings(batch, tasks)
    rows = [label | row for label, r in zip(labels, rankings, strict=True) for row in r.rows()]
    if file is not None:
        with reporting_write_errors(file):
            replace_file(file, csv_text(whole, rows).encode())
    main = [
        "key",
        "value",
        "better_value",
        "key_rate",
        *amount_columns(plan.points),
        "gain_percent",
    ]
    if listing == Listing(None, "table"):
        _print_blocks(rankings, main)
    elif listing is not None:
        usual = whole if listing.is_exact else [*labels[0], *main, "base_key_rate"]
        listing.print(named or usual, rows)
    if not _report(batch, rankings):
        raise SystemExit(1)


for _option in sensitivity.params:
    if isinstance(_option, click.Option) and _option.name in _ONLY_FOR_RUN:
        _option.hidden = True


def _refuse_options_of_run(options: Mapping[str, Any]) -> None:
    for name in _ONLY_FOR_RUN:
        if options[name]:
            raise InputError(
                f"{option_of(name)} is only for run and reach, since the links that "
                "sensitivity tries are not real"
            )


def _check_file(path: Path, overwrite: bool) -> None:
    """The file is written last, so what would then go wrong is refused first."""
    with reporting_write_errors(path):
        if is_stream(path):
            return
        check_csv_name(path)
        if path.exists() and not overwrite:
            raise InputError(f"{path}: already exists; use --overwrite to replace it")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            reason = "Permission denied" if path.parent.is_dir() else "No such folder"
            raise InputError(f"{path}: cannot be written: {reason}")


def _rankings(batch: Batch, tasks: Sequence[Task]) -> list[Ranking]:
    """Computes each point and all its improvements as one sweep, which keeps every core busy."""
    wanted = [improvements(task.settings) for task in tasks]
    trials = [
        Task(improvement.settings, task.grid, unexplained_result)
        for task, of_task in zip(tasks, wanted, strict=True)
        for improvement in of_task
    ]
    with progress_bar(len(tasks) + len(trials), batch.quiet) as advance:
        finished = run_tasks(
            [*tasks, *trials], jobs=batch.jobs, scheduler=batch.scheduler, on_finish=advance
        )
        with closing(finished):
            results = [result for _, result in finished]
    improved = iter(results[len(tasks) :])
    rankings = []
    for base, of_task in zip(results[: len(tasks)], wanted, strict=True):
        pairs = [(improvement, next(improved)) for improvement in of_task]
        rankings.append(Ranking(base, sorted(pairs, key=lambda pair: -key_amount(pair[1]))))
    return rankings


def _print_blocks(rankings: Sequence[Ranking], columns: Sequence[str]) -> None:
    """For each point, a line with its own key, and then its table."""
    titles = [title for title, _ in headed([ranking.base for ranking in rankings])]
    for index, (title, ranking) in enumerate(zip(titles, rankings, strict=True)):
        click.echo(("\n" if index else "") + printable(f"{title}, as it is: {ranking.summary()}"))
        if ranking.trials:
            Listing(None, "table").print(columns, ranking.rows())


def _report(batch: Batch, rankings: Sequence[Ranking]) -> bool:
    """Prints the notes and the failures. Returns whether everything could be computed."""
    bases = [ranking.base for ranking in rankings]
    if not batch.quiet:
        report_notes(bases)
    is_complete = not report_failures(bases)
    for (title, _), ranking in zip(headed(bases), rankings, strict=True):
        for text in ranking.notes():
            batch.note(f"Note: {title}: {text}.")
        for improvement, result in ranking.trials:
            if result.status == "failed":
                note(f"Failed: {title}: with a better {improvement.key}: {result.message}")
                is_complete = False
    return is_complete
