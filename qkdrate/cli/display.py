"""Notes and progress on standard error. Only a terminal loads rich."""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from qkdrate.schema.spelling import printable


def note(message: str) -> None:
    """One line on standard error."""
    click.echo(printable(message), file=sys.stderr)


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "2 rows"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


@contextmanager
def progress_bar(total: int, quiet: bool) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each point. The bar shows only on a terminal.

    It does not show while output is piped, since the other program may write to the same terminal.
    """
    if quiet or not sys.stderr.isatty() or _output_is_piped():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    # The spinner and the clock move while a point takes long.
    columns: list[str | progress.ProgressColumn] = [progress.SpinnerColumn("line")]
    if total > 1:
        columns += [progress.BarColumn(bar_width=30), progress.MofNCompleteColumn(), "points in"]
        columns += [progress.TimeElapsedColumn(), "with", progress.TimeRemainingColumn(), "left"]
    else:
        columns += ["Computing for", progress.TimeElapsedColumn()]
    with progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=sys.stdout.isatty(),
        speed_estimate_period=3600,
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda: bar.advance(task)


def _output_is_piped() -> bool:
    try:
        mode = os.fstat(sys.stdout.fileno()).st_mode
    except (OSError, ValueError):  # no file is behind it
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)  # some shells make their pipes of sockets
