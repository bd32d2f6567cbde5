"""`qkdrate plot`: a picture of one or more tables."""

from pathlib import Path

import click

from qkdrate.cli.display import counted, note
from qkdrate.cli.options import FILE
from qkdrate.config.spelling import printable
from qkdrate.figures.advice import joining_axes
from qkdrate.figures.columns import Y_COLUMNS, x_column, y_column
from qkdrate.figures.curves import find_curves
from qkdrate.figures.figure import draw, figure_format, save
from qkdrate.figures.fonts import noting_missing_glyphs
from qkdrate.table.reader import read_table

_EXAMPLES = """\b
Examples:
  qkdrate plot rates.csv -o rates.png
  qkdrate plot old.csv new.csv --x rounds -o rounds.pdf
  qkdrate plot limits.csv --y distance_km -o reach.png
"""


@click.command(epilog=_EXAMPLES)
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", required=True, type=FILE, help="A .png, .svg or .pdf file.")
@click.option("--x", metavar="COLUMN", help="Any numeric key. Default: the one that varies.")
@click.option(
    "--y",
    metavar="COLUMN",
    default="key_rate",
    shell_complete=lambda ctx, param, typed: [name for name in Y_COLUMNS if name.startswith(typed)],
    help="key_rate (default), bits_per_second, key_length, or any numeric key.",
)
@click.option("--title", default="", help="A line above the figure.")
def plot(tables: tuple[Path, ...], output: Path, x: str | None, y: str, title: str) -> None:
    """Plot the key rate against the key that varies.

    There is one curve for each combination of the other settings that vary. Points without
    key are marked along the bottom. For a table from `reach`, give --y the key that it found.
    """
    figure_format(output)
    y = y_column(y)
    results = {printable(str(path)): read_table(path) for path in tables}
    column = x_column(results, x, y)
    curves = find_curves(results, column, y)
    if better := joining_axes(results, curves):
        note(
            f"Every curve is a single dot, because {better[0]} and {better[1]} vary together; "
            f"to plot one against the other, use --x {better[0]} --y {better[1]}"
        )
    with noting_missing_glyphs() as missing:
        save(draw(curves, column, y, printable(title)), output)
    if missing:
        note(
            f"The font lacks the characters {''.join(missing)}, so the figure shows boxes for "
            "them; set font.family in a matplotlibrc file to a font that has them."
        )
    if failed := sum(row.status == "failed" for table in results.values() for row in table):
        note(f"Leaving out {counted(failed, 'failed point')}.")
