"""From tables to the kind of picture that suits them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from qkdrate.figures.advice import joining_axes
from qkdrate.figures.columns import TERMS, Tables, x_column, y_column
from qkdrate.figures.curves import find_curves
from qkdrate.figures.figure import draw
from qkdrate.figures.heat_map import draw_heat_map
from qkdrate.figures.look import Look
from qkdrate.figures.shares import draw_shares
from qkdrate.figures.surfaces import find_surfaces

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def picture(
    tables: Tables, x: str | None, y: str, look: Look, note: Callable[[str], None]
) -> "Figure":
    """Curves, heat maps or stacked terms. `x` and `y` are as the user wrote them."""
    y = y_column(tables, y)
    figure = _drawn(tables, x, y, look, note)
    if failed := sum(row.status == "failed" for table in tables.values() for row in table):
        note(f"Leaving out {failed} failed point{'s' if failed > 1 else ''}.")
    return figure


def _drawn(
    tables: Tables, x: str | None, y: str, look: Look, note: Callable[[str], None]
) -> "Figure":
    if x is None and (surfaces := find_surfaces(tables, y)):
        return draw_heat_map(surfaces, y, look)
    column = x_column(tables, x, y)
    if y == TERMS:
        return draw_shares(find_curves(tables, column, "entropy_term"), column, look)
    curves = find_curves(tables, column, y)
    if better := joining_axes(tables, curves):
        note(
            f"Every curve is a single dot, because {better[0]} and {better[1]} vary together; "
            f"to plot one against the other, use --x {better[0]} --y {better[1]}"
        )
    return draw(curves, column, y, look)
