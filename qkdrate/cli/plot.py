"""`qkdrate plot`: a picture of one or more tables."""

from pathlib import Path

import click

from qkdrate.cli.display import counted, note
from qkdrate.cli.options import FILE
from qkdrate.config.spelling import printable
from qkdrate.plot.curves import find_curves, x_column
from qkdrate.plot.figure import Y_LABELS, draw, figure_format, save
from qkdrate.plot.fonts import noting_missing_glyphs
from qkdrate.table.reader import read_table

_EXAMPLES = """\b
Examples:
  qkdrate plot rates.csv -o rates.png
  qkdrate plot old.csv new.csv --x rounds -o rounds.pdf
"""


@click.command(epilog=_EXAMPLES)
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", required=True, type=FILE, help="A .png, .svg or .pdf file.")
@click.option("--x", metavar="COLUMN", help="Any numeric key. Default: the one that varies.")
@click.option(
    "--y", type=click.Choice(list(Y_LABELS)), default="key_rate", help="Default: key_rate."
)
@click.option("--title", default="", help="A line above the figure.")
def plot(tables: tuple[Path, ...], output: Path, x: str | None, y: str, title: str) -> None:
    """Plot the key rate against the key that varies.

    There is one curve for each combination of the other settings that vary. Points without
    key are marked along the bottom.
    """
    figure_format(output)
    results = {printable(str(path)): read_table(path) for path in tables}
    column = x_column(results, x)
    curves = find_curves(results, column, y)
    with noting_missing_glyphs() as missing:
        save(draw(curves, column, y, printable(title)), output)
    if missing:
        note(
            f"The font lacks the characters {''.join(missing)}, so the figure shows boxes for "
            "them; set font.family in a matplotlibrc file to a font that has them."
        )
    if failed := sum(row.status == "failed" for table in results.values() for row in table):
        note(f"Leaving out {counted(failed, 'failed point')}.")
