"""`qkdrate reach`: how far a link can be pushed before its key runs out."""

from dataclasses import replace
from typing import Any

import click

from qkdrate.cli.batch import Batch, batch_options
from qkdrate.cli.display import note
from qkdrate.cli.options import GroupedCommand
from qkdrate.cli.report import headed, report_remarks
from qkdrate.errors import InputError
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.schema.spelling import option_of
from qkdrate.sweep.points import Plan
from qkdrate.sweep.reach import DIALS, UNCERTAIN, Reach

_EXAMPLES = """\b
Examples:
  qkdrate reach decoy-bb84 misaligned --vary distance_km --rounds 1e9:1e12:x10
  qkdrate reach qubit-bb84 depolarizing --vary loss_db --min-key-rate 1e-3
  qkdrate reach qubit-bb84 depolarizing --vary rounds --loss-db 20 --min-key-length 1e6
"""


@click.command(cls=GroupedCommand, epilog=_EXAMPLES)
@click.option(
    "--vary",
    required=True,
    metavar="KEY",
    shell_complete=lambda ctx, param, typed: [name for name in DIALS if name.startswith(typed)],
    help=f"The key whose limit is wanted: {', '.join(DIALS)}.",
)
@click.option("--min-key-rate", metavar="RATE", help="Ask for at least these bits per signal.")
@click.option("--min-key-length", metavar="BITS", help="Ask for at least these bits in all.")
@batch_options
def reach(vary: str, min_key_rate: str | None, min_key_length: str | None, **options: Any) -> None:
    """Find the greatest loss or noise, or the fewest rounds, with key.

    The answer is within 0.05 dB, or 1% in rounds or noise, and is written as the row that `run`
    gives there. Other keys sweep as in `run`. Where no value gives the key asked for, there is no
    row, and the exit code is 1.
    """
    goal = Reach.parse(vary, min_key_rate, min_key_length)
    batch = Batch.from_options(options)
    plan = _plan(batch, goal)
    tasks = [task._replace(compute=goal.find) for task in batch.tasks(plan)]
    with batch.open_outputs(plan, answer=goal.key) as outputs:
        results = batch.compute(tasks, outputs, is_wanted=goal.is_met, answer=goal.key)

    varied = (goal.key, *DIALS[goal.key].rivals)
    if not batch.quiet:
        report_remarks(results, without=varied)
    for heading, result in headed(results, without=varied):
        if not goal.is_met(result):
            verdict, reason = goal.shortfall(result)
            note(f"{verdict}: {heading}: {reason}")
        elif goal.is_at_end(result):
            place = goal.place(result)
            note(f"No limit: {heading}: there is still key at {place}, where the search ends.")
        elif result.message.startswith(UNCERTAIN):
            note(f"Uncertain: {heading}: {result.message}")
    if not all(map(goal.is_met, results)):
        raise SystemExit(1)


def _plan(batch: Batch, goal: Reach) -> Plan:
    """The first point of each search. Values that the configs give the varied key are ignored."""
    for name in (goal.key, *DIALS[goal.key].rivals):
        if name in batch.overrides:
            option = option_of(name)
            raise InputError(f"{option} sets what --vary {goal.key} is to find; leave it out")
    if goal.key in LOSS_KEYS:  # without a distance, the configs' attenuation would be dropped
        batch = replace(batch, overrides={**batch.overrides, goal.key: 0})
    points, omissions = batch.plan()
    return Plan(list(dict.fromkeys(map(goal.first_point, points))), omissions)
