"""`qkdrate run`: key rates at one point or over a sweep."""

from typing import Any

import click

from qkdrate.cli.batch import Batch, batch_options
from qkdrate.cli.display import counted, note
from qkdrate.cli.options import GroupedCommand
from qkdrate.cli.report import report_failures, report_notes

_EXAMPLES = """\b
Examples:
  qkdrate run qubit-bb84 depolarizing --loss-db 10 --explain
  qkdrate run decoy-bb84 misaligned --loss-db 0:40:2 --rounds 1e9,1e12 -o rates.csv
  qkdrate run protocol.yaml channel.yaml --distance-km 50 -o rates.csv --append
  qkdrate run qubit-bb84 depolarizing -o rates.csv --outcomes-out outcomes.csv
"""


@click.command(cls=GroupedCommand, epilog=_EXAMPLES)
@batch_options
def run(**options: Any) -> None:
    """Compute key rates at one point or over a sweep.

    PROTOCOL and CHANNEL are YAML files, or names from `qkdrate configs`. Without CHANNEL the
    channel is ideal. Options override the files.

    VALUES and NAMES take one value, a list (0,10,20) or an inclusive range (0:40:2, or
    1e6:1e12:x10 for steps by a factor), and the run covers every combination. A LIST is a single
    value, such as 0.6,0.1,0. Several channels are a sweep too. A value may have a unit, as in 50ns.
    """
    batch = Batch.from_options(options)
    plan = batch.plan()
    tasks = batch.tasks(plan)
    with batch.open_outputs(plan) as outputs:
        stored = [outputs.stored_status(task) for task in tasks]
        pending = [task for task, status in zip(tasks, stored, strict=True) if status is None]
        if skipped := len(tasks) - len(pending):
            batch.note(f"Skipping {counted(skipped, 'point')} already in {batch.output}.")
        results = batch.compute(pending, outputs, advises=True)

    if not batch.quiet:
        report_notes(results)
    has_failed = report_failures(results)
    if earlier := stored.count("failed"):
        failed = counted(earlier, "failed point")
        note(f"{batch.output} holds {failed}; delete a row to try it again.")
    if has_failed or earlier:
        raise SystemExit(1)
