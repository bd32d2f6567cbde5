"""What people see: notes, progress, tables and explanations. Only a terminal loads rich."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from decimal import ROUND_DOWN, Context

import click

from qkdrate.config.spelling import printable
from qkdrate.result import Result
from qkdrate.table.columns import Cells, bits_per_second
from qkdrate.table.labels import distinguishing_cells, short_number

_TERM_NAMES = {"k_alpha": "K(alpha)", "acceptance": "acceptance tolerance"}


def note(message: str) -> None:
    """One line on standard error."""
    click.echo(printable(message), file=sys.stderr)


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "2 rows"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


@contextmanager
def progress_bar(total: int, quiet: bool) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each point. The bar shows only on a terminal."""
    if quiet or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        "points,",
        progress.TimeRemainingColumn(),
        "left",
    )
    with progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        speed_estimate_period=3600,
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda: bar.advance(task)


def show_table(results: Sequence[Result]) -> None:
    """The inputs that vary, and the main results."""
    from rich.console import Console
    from rich.table import Table

    labels = distinguishing_cells([result.settings for result in results])
    rows = []
    for result, label in zip(results, labels, strict=True):
        loss = {"loss_db": short_number(result.settings.channel_loss_db)}
        rows.append((label or loss) | _main_cells(result))
    names = [name for name in dict.fromkeys(rows[0]) if any(row[name] for row in rows)]
    table = Table(box=None, pad_edge=False)
    for name in names:
        table.add_column(name, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*(row[name] for name in names))
    # A narrow terminal wraps the lines; rich would cut digits off.
    Console(markup=False, highlight=False, width=1000).print(table)


def explanation(result: Result, heading: str) -> str:
    """The key length term by term."""
    if result.terms is None:
        return f"{heading}\n  {result.status}: {printable(result.message) or 'no terms to show'}\n"
    rounds = None if result.key_length is None else result.settings.rounds
    (first, entropy), *costs = asdict(result.terms).items()
    lines = [(first, entropy)]
    lines += [
        (_TERM_NAMES.get(name, name.replace("_", " ")), -cost) for name, cost in costs if cost
    ]
    if not result.key_rate:
        lines.append(("sum", result.terms.total))
    text = [heading, f"  {'':<24}{'bits per signal':>16}{'bits' if rounds else '':>27}"]
    for name, value in lines:
        text.append(
            f"  {name:<24}{value:>16.6e}" + (f"{round(value * rounds):>27,}" if rounds else "")
        )
    text.append(f"  {'key':<24}{_cut(result.key_rate, 7):>16.6e}")
    if rounds:
        text[-1] += f"{result.key_length:>27,}"
    used = _parameter_cells(result) | {"certified_gap": _rounded(result.certified_gap, 2)}
    text.append("  " + ", ".join(f"{name} {value}" for name, value in used.items() if value))
    return "\n".join(line.rstrip() for line in text) + "\n"


def _main_cells(result: Result) -> Cells:
    speed = bits_per_second(result)
    return {
        "key_rate": f"{_cut(result.key_rate, 5):.4e}" if result.key_rate else "0",
        "key_length": "" if result.key_length is None else f"{result.key_length:,}",
        "bits_per_second": "" if speed is None else _rounded(_cut(speed, 5), 5),
        **_parameter_cells(result),
        "status": result.status,
    }


def _parameter_cells(result: Result) -> Cells:
    cells = {name: _rounded(getattr(result, name), 3) for name in ("gamma", "alpha_minus_1")}
    for name in ("intensities", "intensity_probabilities"):
        values = getattr(result, name) if result.settings.optimize_intensities else None
        cells[f"best_{name}"] = " ".join(_rounded(value, 3) for value in values or ())
    return cells


def _cut(bound: float, digits: int) -> float:
    """A lower bound with fewer digits, which must not be rounded up."""
    return float(Context(digits, ROUND_DOWN).create_decimal(repr(bound)))


def _rounded(value: float | None, digits: int) -> str:
    return "" if value is None else short_number(value, digits)
