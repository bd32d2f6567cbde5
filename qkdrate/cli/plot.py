"""`qkdrate plot`: a picture of one or more tables."""

import os
from pathlib import Path
from typing import Any

import click

from qkdrate.cli.display import note
from qkdrate.cli.options import FILE
from qkdrate.figures.columns import NUMERIC_COLUMNS, TERMS
from qkdrate.figures.files import figure_format, save
from qkdrate.figures.fonts import noting_missing_glyphs
from qkdrate.figures.look import LEGEND_PLACES, parse_look
from qkdrate.figures.picture import picture
from qkdrate.figures.style import applying_style
from qkdrate.schema.spelling import printable
from qkdrate.table.reader import read_table

_EXAMPLES = """\b
Examples:
  qkdrate plot rates.csv -o rates.png
  qkdrate plot old.csv new.csv --x rounds -o rounds.pdf
  qkdrate plot limits.csv --y distance_km -o reach.png
  qkdrate plot rates.csv --y intensities_1 -o signal.png
  qkdrate plot rates.csv --y terms -o terms.png
  qkdrate plot rates.csv --size 3.4x2.6 --ylim 1e-6:1 -o column.pdf
"""


@click.command(epilog=_EXAMPLES)
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", required=True, type=FILE, help="A .png, .svg or .pdf file.")
@click.option("--x", metavar="COLUMN", help="Any numeric column. Default: the one that varies.")
@click.option(
    "--y",
    metavar="COLUMN",
    default="key_rate",
    shell_complete=lambda ctx, param, typed: [
        name for name in (*NUMERIC_COLUMNS, TERMS) if name.startswith(typed)
    ],
    help="key_rate (default), any other numeric column, or terms.",
)
@click.option("--title", default="", help="A line above the figure.")
@click.option("--size", metavar="WxH", help="Width and height in inches, such as 3.4x2.6.")
@click.option("--xlim", metavar="A:B", help="The ends of the x axis. Either may be left out.")
@click.option("--ylim", metavar="A:B", help="The ends of the y axis. Either may be left out.")
@click.option(
    "--legend",
    metavar="PLACE",
    shell_complete=lambda ctx, param, typed: [
        place.replace(" ", "-") for place in LEGEND_PLACES if place.startswith(typed)
    ],
    help="inside, beside, below, none, or a place such as lower-left.",
)
@click.option("--style", type=FILE, help="A Matplotlib style file, or one of its styles by name.")
def plot(
    tables: tuple[Path, ...], output: Path, x: str | None, y: str, **look_options: Any
) -> None:
    """Plot the key rate against the key that varies.

    There is one curve for each combination of the other settings that vary. Points without
    key are marked along the bottom. For a table from `reach`, give --y the key that it found.
    A table from --grid-out becomes a heat map over γ and α, unless --x is given.

    One entry of a vector is named by its place, as in intensities_1. With --y terms, the key
    and each cost are stacked as shares of the entropy.
    """
    figure_format(output)
    look = parse_look(**look_options)
    results = {printable(str(path)): read_table(path) for path in tables}
    # A file needs no backend, and Matplotlib refuses to load if a notebook's is not installed.
    os.environ.pop("MPLBACKEND", None)
    with noting_missing_glyphs() as missing, applying_style(look) as look:
        save(picture(results, x, y, look, note), output)
    if missing:
        note(
            f"The font lacks the characters {''.join(missing)}, so the figure shows boxes for "
            "them; set font.family in a --style file or a matplotlibrc to a font that has them."
        )
