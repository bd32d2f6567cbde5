"""`qkdrate plot`: a picture of one or more tables."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qkdrate.cli.display import counted, note
from qkdrate.cli.options import FILE
from qkdrate.figures.advice import joining_axes
from qkdrate.figures.columns import Y_COLUMNS, Tables, x_column, y_column
from qkdrate.figures.curves import find_curves
from qkdrate.figures.figure import draw
from qkdrate.figures.files import figure_format, save
from qkdrate.figures.fonts import noting_missing_glyphs
from qkdrate.figures.heat_map import draw_heat_map
from qkdrate.figures.look import LEGEND_PLACES, Look, parse_legend_place, parse_limits, parse_size
from qkdrate.figures.style import applying_style
from qkdrate.figures.surfaces import find_surfaces
from qkdrate.schema.spelling import blaming, printable
from qkdrate.table.reader import read_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXAMPLES = """\b
Examples:
  qkdrate plot rates.csv -o rates.png
  qkdrate plot old.csv new.csv --x rounds -o rounds.pdf
  qkdrate plot limits.csv --y distance_km -o reach.png
  qkdrate plot rates.csv --size 3.4x2.6 --ylim 1e-6:1 -o column.pdf
"""
_PARSERS: dict[str, Callable[[str], Any]] = {
    "size": parse_size,
    "xlim": parse_limits,
    "ylim": parse_limits,
    "legend": parse_legend_place,
}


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
    """
    figure_format(output)
    y, look = y_column(y), _look(**look_options)
    results = {printable(str(path)): read_table(path) for path in tables}
    # A file needs no backend, and Matplotlib refuses to load if a notebook's is not installed.
    os.environ.pop("MPLBACKEND", None)
    with noting_missing_glyphs() as missing, applying_style(look) as look:
        save(_figure(results, x, y, look), output)
    if missing:
        note(
            f"The font lacks the characters {''.join(missing)}, so the figure shows boxes for "
            "them; set font.family in a --style file or a matplotlibrc to a font that has them."
        )
    if failed := sum(row.status == "failed" for table in results.values() for row in table):
        note(f"Leaving out {counted(failed, 'failed point')}.")


def _look(title: str, style: Path | None, **texts: str | None) -> Look:
    choices = {}
    for name, text in texts.items():
        if text is not None:
            with blaming(f"--{name}"):
                choices[name] = _PARSERS[name](text)
    return Look(title=printable(title), style=style, **choices)


def _figure(tables: Tables, x: str | None, y: str, look: Look) -> "Figure":
    if x is None and (surfaces := find_surfaces(tables, y)):
        return draw_heat_map(surfaces, y, look)
    column = x_column(tables, x, y)
    curves = find_curves(tables, column, y)
    if better := joining_axes(tables, curves):
        note(
            f"Every curve is a single dot, because {better[0]} and {better[1]} vary together; "
            f"to plot one against the other, use --x {better[0]} --y {better[1]}"
        )
    return draw(curves, column, y, look)
