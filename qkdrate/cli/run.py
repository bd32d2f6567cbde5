"""`qkdrate run`: key rates at one point or over a sweep."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import click

from qkdrate.cli.display import counted, explanation, note, progress_bar, show_table
from qkdrate.cli.options import FILE, complete_config, key_options, sweep_options
from qkdrate.config.spelling import blaming
from qkdrate.errors import InputError
from qkdrate.inputs.grid import parse_grid
from qkdrate.inputs.load import load_plan
from qkdrate.result import Result
from qkdrate.settings import Settings
from qkdrate.sweep import check_tasks, run_tasks
from qkdrate.sweep.outputs import Outputs
from qkdrate.sweep.task import Task
from qkdrate.table.labels import caption, distinguishing_cells
from qkdrate.table.writer import Mode

_EXAMPLES = """\b
Examples:
  qkdrate run qubit-bb84 depolarizing --loss-db 10 --explain
  qkdrate run decoy-bb84 misaligned --loss-db 0:40:2 --rounds 1e9,1e12 -o rates.csv
  qkdrate run protocol.yaml channel.yaml --distance-km 50 -o rates.csv --append
"""


@click.command(epilog=_EXAMPLES)
@click.argument("protocol_config", metavar="PROTOCOL", shell_complete=complete_config)
@click.argument("channel", required=False, shell_complete=complete_config)
@click.option("-o", "--output", type=FILE, help="Write CSV to this new file, or to - (stdout).")
@click.option("--append", is_flag=True, help="Add the points that the file lacks; also resumes.")
@click.option("--overwrite", is_flag=True, help="Replace the file.")
@click.option("--explain", is_flag=True, help="Show the key length term by term.")
@click.option(
    "--certificates",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write a certificate for each finite-size point into this folder.",
)
@click.option("--grid", metavar="GxA", help="Search a full grid of G values of γ and A of α.")
@click.option("--grid-out", type=FILE, help="Write the rate at each node of the grid as CSV.")
@sweep_options
@key_options
def run(
    protocol_config: str,
    channel: str | None,
    output: Path | None,
    append: bool,
    overwrite: bool,
    explain: bool,
    certificates: Path | None,
    grid: str | None,
    grid_out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
    **keys: str | None,
) -> None:
    """Compute key rates at one point or over a sweep.

    PROTOCOL and CHANNEL are YAML files, or names from `qkdrate configs`. Without CHANNEL the
    channel is ideal. Options override the files.

    VALUES and NAMES take one value, a list (0,10,20) or an inclusive range (0:40:2), and the run
    covers every combination. A LIST is a single value, such as 0.6,0.1,0.
    """
    mode = _mode(append, overwrite, has_file=bool(output or grid_out))
    overrides = {name: value for name, value in keys.items() if value is not None}
    points, omissions = load_plan(protocol_config, channel, overrides)
    _check_finite_options(points, certificates, grid, grid_out)
    shape = None if grid is None else parse_grid(grid)
    tasks = [Task(point, shape if point.is_finite else None) for point in points]
    with blaming(protocol_config if channel is None else f"{protocol_config} with {channel}"):
        check_tasks(tasks)
    on_screen = output is None and sys.stdout.isatty()
    if output is None and not on_screen:
        output = Path("-")

    results: list[Result] = []
    with ExitStack() as stack:
        outputs = stack.enter_context(closing(Outputs(output, grid_out, certificates, mode)))
        stored = [outputs.stored_status(task) for task in tasks]
        pending = [task for task, status in zip(tasks, stored, strict=True) if status is None]
        for message in () if quiet else _notes(omissions, len(tasks) - len(pending), output):
            note(message)
        # What has finished is shown after Ctrl-C too.
        stack.callback(_show, results, on_screen, explain, outputs.uses_stdout)
        advance = stack.enter_context(progress_bar(len(pending), quiet))
        finished = run_tasks(pending, jobs=jobs, scheduler=scheduler, on_finish=advance)
        for index, result in stack.enter_context(closing(finished)):
            results.append(outputs.record(pending[index], result))

    if "failed" in (*stored, *(result.status for result in results)):
        _report_failures(results, stored.count("failed"), output)
        raise SystemExit(1)


def _mode(append: bool, overwrite: bool, has_file: bool) -> Mode:
    if append and overwrite:
        raise InputError("--append and --overwrite contradict each other; give only one")
    mode: Mode = "append" if append else "overwrite" if overwrite else "create"
    if mode != "create" and not has_file:
        raise InputError(f"--{mode} needs a file: give -o FILE")
    return mode


def _check_finite_options(
    points: list[Settings], certificates: Path | None, grid: str | None, grid_out: Path | None
) -> None:
    if grid_out is not None and grid is None:
        raise InputError("--grid-out needs --grid, such as --grid 20x15")
    for option, value in (("--certificates", certificates), ("--grid", grid)):
        if value is not None and not any(point.is_finite for point in points):
            raise InputError(f"{option} needs a finite-size analysis: geat, renyi or renyi-vn")


def _notes(omissions: list[str], skipped: int, output: Path | None) -> Iterator[str]:
    for reason in omissions:
        yield f"Some combinations are left out: {reason}."
    if skipped:
        yield f"Skipping {counted(skipped, 'point')} already in {output}."


def _show(results: list[Result], on_screen: bool, explain: bool, stdout_is_csv: bool) -> None:
    if on_screen and results:
        show_table(results)
    for heading, result in _headed(results) if explain else ():
        click.echo("\n" + explanation(result, heading), nl=False, err=stdout_is_csv)


def _report_failures(results: list[Result], earlier: int, output: Path | None) -> None:
    for heading, result in _headed(results):
        if result.status == "failed":
            note(f"Failed: {heading}: {result.message}")
    if earlier:
        note(f"{output} holds {counted(earlier, 'failed point')}; delete a row to try it again.")


def _headed(results: list[Result]) -> Iterator[tuple[str, Result]]:
    labels = distinguishing_cells([result.settings for result in results])
    for label, result in zip(labels, results, strict=True):
        yield caption({"protocol": result.settings.protocol} | label), result
