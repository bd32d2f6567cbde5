"""`qkdrate plot`: a picture of one or more tables."""

from pathlib import Path

import click

from qkdrate.cli.options import FILE
from qkdrate.config.spelling import printable
from qkdrate.plot.curves import find_curves, x_column
from qkdrate.plot.figure import Y_LABELS, draw, figure_format, save
from qkdrate.table.reader import read_table

_EXAMPLES = """\b
Examples:
  qkdrate plot rates.csv -o rates.png
  qkdrate plot old.csv new.csv --x rounds -o rounds.pdf
"""


@click.command(epilog=_EXAMPLES)
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", required=True, type=FILE, help="A .png, .svg or .pdf file.")
@click.option("--x", metavar="COLUMN", help="Any numeric key. Default: loss_db or distance_km.")
@click.option(
    "--y", type=click.Choice(list(Y_LABELS)), default="key_rate", help="Default: key_rate."
)
@click.option("--title", default="", help="A line above the figure.")
def plot(tables: tuple[Path, ...], output: Path, x: str | None, y: str, title: str) -> None:
    """Plot the key rate against loss, or against another key.

    There is one curve for each combination of the other settings that vary.
    """
    figure_format(output)
    results = {printable(str(path)): read_table(path) for path in tables}
    column = x_column(results, x)
    save(draw(find_curves(results, column, y), column, y, printable(title)), output)
