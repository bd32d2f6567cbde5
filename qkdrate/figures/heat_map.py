"""Drawing the key rate over γ and α, in one panel for each point."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from qkdrate.errors import InputError
from qkdrate.figures.columns import Y_LABELS
from qkdrate.figures.layout import arrangement, characters_in, finish_panels, joined
from qkdrate.figures.look import DEFAULT_LOOK, Look, check_limits
from qkdrate.figures.notation import in_notation, typeset
from qkdrate.figures.surfaces import Surface
from qkdrate.schema.spelling import cut, short_number
from qkdrate.settings import KEYS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 25
_ONE_PANEL_INCHES = (6.4, 4.8)
_PANEL_INCHES = (4.6, 3.7)  # of each of several
_NO_KEY_COLOUR = "0.85"  # in no colour map
_STAR: dict[str, Any] = {
    "marker": "*",
    "linestyle": "none",
    "markerfacecolor": "#D55E00",
    "markeredgecolor": "black",
    "markeredgewidth": 0.6,
}


def draw_heat_map(surfaces: Sequence[Surface], y: str, look: Look = DEFAULT_LOOK) -> "Figure":
    """Each panel has its own colour scale, since the rates of points differ by decades."""
    from qkdrate.figures.styled import StyledFigure

    _check(surfaces, look)
    rows, columns = arrangement(len(surfaces), _PANEL_INCHES, look.size)
    panel = _ONE_PANEL_INCHES if len(surfaces) == 1 else _PANEL_INCHES
    width, height = look.size or (columns * panel[0], rows * panel[1])
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    panels = [figure.add_subplot(rows, columns, 1 + index) for index in range(len(surfaces))]
    for axes, surface in zip(panels, surfaces, strict=True):
        _draw_panel(axes, surface, y, look, (width / columns, height / rows))
    if look.legend != "none":
        _add_legend(figure, surfaces, look.legend)
    finish_panels(figure, panels, look.title, "heat maps")
    return figure


def _check(surfaces: Sequence[Surface], look: Look) -> None:
    if len(surfaces) > MAX_PANELS:
        raise InputError(
            f"that makes {len(surfaces)} heat maps, above the limit of {MAX_PANELS}; "
            "plot the grids of fewer points"
        )
    if not any(max(surface.amounts.values()) > 0 for surface in surfaces):
        raise InputError("no row has any key, so there is nothing to show")
    gammas, alphas = zip(*(node for surface in surfaces for node in surface.amounts), strict=True)
    check_limits("--xlim", look.xlim, "log", (min(gammas), max(gammas)))
    check_limits("--ylim", look.ylim, "log", (min(alphas), max(alphas)))


def _draw_panel(
    axes: "Axes", surface: Surface, y: str, look: Look, inches: tuple[float, float]
) -> None:
    """A cell around each node. One that the table lacks stays blank."""
    import matplotlib as mpl
    import numpy as np

    gammas, alphas = (sorted(set(values)) for values in zip(*surface.amounts, strict=True))
    amounts = np.array([[surface.amounts.get((g, a), np.nan) for g in gammas] for a in alphas])
    best = max(surface.amounts, key=surface.amounts.__getitem__)
    most = surface.amounts[best]
    axes.set(xscale="log", yscale="log")
    axes.set(xlabel=KEYS["gamma"].meaning, ylabel=KEYS["alpha_minus_1"].meaning)
    axes.grid(visible=False, which="both")
    cells = axes.pcolormesh(
        np.minimum(_edges(gammas), 1),  # γ is a probability
        _edges(alphas),
        np.where(amounts == 0, -max(most, 1), amounts),  # below the scale, and so grey
        cmap=mpl.colormaps[mpl.rcParams["image.cmap"]].with_extremes(under=_NO_KEY_COLOUR),
        vmin=0,
        vmax=most or 1,
        rasterized=True,  # or viewers would show seams between the cells
    )
    summary = ["no key at any node"]
    if most > 0:
        axes.plot(*best, markersize=3.5 * mpl.rcParams["lines.markersize"], **_STAR)
        label = joined([Y_LABELS[y]], characters_in(0.8 * inches[1], "axes.labelsize"))
        bar = axes.figure.colorbar(cells, ax=axes, label=label)
        bar.formatter.set_powerlimits((-2, 4))  # type: ignore[attr-defined]
        bar.formatter.set_useMathText(True)  # type: ignore[attr-defined]
        bar.ax.yaxis.set_offset_position("left")
        gamma, alpha, amount = (typeset(short_number(n, 3)) for n in (*best, cut(most, 3)))
        summary = [f"best: {amount} at γ = {gamma}", f"α − 1 = {alpha}"]
    width = characters_in(0.8 * inches[0], "legend.fontsize")
    lines = [joined(in_notation(surface.settings), width), joined(summary, width)]
    axes.set_title("\n".join(lines).strip(), parse_math=False, size=mpl.rcParams["legend.fontsize"])
    axes.set_xlim(*look.xlim)
    axes.set_ylim(*look.ylim)


def _edges(nodes: Sequence[float]) -> list[float]:
    """The borders of the cells: halfway between the nodes on a logarithmic axis."""
    inner = [math.sqrt(left * right) for left, right in pairwise(nodes)]
    if not inner:
        return [nodes[0] / 2, nodes[0] * 2]
    return [nodes[0] ** 2 / inner[0], *inner, nodes[-1] ** 2 / inner[-1]]


def _add_legend(figure: "Figure", surfaces: Sequence[Surface], place: str | None) -> None:
    """Cells fill the axes, so the legend stands below them unless the user names a place."""
    import matplotlib as mpl
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    size = 3 * mpl.rcParams["lines.markersize"]
    handles: list[Any] = [Line2D([], [], markersize=size, label="best node", **_STAR)]
    if any(0 in surface.amounts.values() for surface in surfaces):
        handles.append(Patch(facecolor=_NO_KEY_COLOUR, label="no key"))
    if place in (None, "below"):
        figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    elif place == "beside":
        figure.legend(handles=handles, loc="outside right upper", frameon=False)
    else:
        inner: Any = "best" if place == "inside" else place
        figure.axes[0].legend(handles=handles, loc=inner)
