"""Drawing where the key went: the key and each cost, stacked, as shares of the entropy term.

Shares stay legible while the rate falls by decades. Each curve gets a panel with a bar for each
point. Points that lie on no curve are compared in one panel, with a labelled bar for each.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from qkdrate.errors import InputError
from qkdrate.figures.axis_labels import axis_label
from qkdrate.figures.curves import Curve
from qkdrate.figures.layout import arrangement, characters_in, finish_panels, joined
from qkdrate.figures.look import DEFAULT_LOOK, NO_LIMITS, Look, check_limits
from qkdrate.figures.notation import in_notation, typeset
from qkdrate.figures.scales import scale_of
from qkdrate.figures.style import palette
from qkdrate.result import Result
from qkdrate.schema.spelling import cut, short_number
from qkdrate.wording.terms import term_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_CURVES = 25
# From the bottom up. A part has the same colour in every figure.
_PARTS = (
    *("key", "error_correction", "acceptance", "privacy_amplification"),
    *("variance", "k_alpha", "verification"),
)
_NO_KEY = "no_key"
_NO_KEY_COLOUR = "0.9"
_SHARE_LABEL = "Share of the entropy (%)"
_ONE_PANEL_INCHES = (6.8, 4.4)
_PANEL_INCHES = (3.6, 2.6)  # of each of several
_BAR_INCHES, _MARGIN_INCHES = 0.45, 1.3  # the height of each labelled bar, and of all else
_MOST_OUTLINED_BARS = 40


def draw_shares(curves: Sequence[Curve], x: str, look: Look = DEFAULT_LOOK) -> "Figure":
    """A figure of the terms of the curves' results. A point without key is grey."""
    if len(curves) > MAX_CURVES:
        raise InputError(
            f"that makes {len(curves)} stacks of terms, above the limit of {MAX_CURVES}; "
            f"put one of {', '.join(curves[0].settings)} on the axis with --x, or plot fewer rows"
        )
    shares = [_shares(result) for curve in curves for result in curve.results]
    if all(_NO_KEY in share for share in shares):
        raise InputError("no row has any key, so there is nothing to show")
    parts = [name for name in (*_PARTS, _NO_KEY) if any(share.get(name) for share in shares)]
    if all(len(curve.points) == 1 for curve in curves):
        figure = _compare_points(curves, x, parts, look)
    else:
        figure = _draw_panels(curves, x, parts, look)
    panels = list(figure.axes)
    if look.legend != "none":
        _add_legend(figure, look.legend)
    finish_panels(figure, panels, look.title, "stacks of terms")
    return figure


def _shares(result: Result) -> dict[str, float]:
    """The key and each cost, in per cent of the entropy term."""
    if result.status != "ok" or result.terms is None or result.terms.entropy <= 0:
        return {_NO_KEY: 100}
    amounts = asdict(result.terms) | {"key": result.key_rate}
    return {name: 100 * amounts[name] / result.terms.entropy for name in _PARTS}


def _draw_panels(curves: Sequence[Curve], x: str, parts: Sequence[str], look: Look) -> "Figure":
    from qkdrate.figures.styled import StyledFigure

    positions = [position for curve in curves for position, _ in curve.points]
    scale, options = scale_of(x, positions)
    check_limits("--xlim", look.xlim, scale, (min(positions), max(positions)))
    check_limits("--ylim", look.ylim, "linear", (0, 100))
    rows, columns = arrangement(len(curves), _PANEL_INCHES, look.size)
    several = (columns * _PANEL_INCHES[0], rows * _PANEL_INCHES[1] + 0.6)
    width, height = look.size or (several if curves[1:] else _ONE_PANEL_INCHES)
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    for index, curve in enumerate(curves):
        first = figure.axes[0] if index else None
        axes = figure.add_subplot(rows, columns, 1 + index, sharex=first, sharey=first)
        axes.set_xscale(scale, **options)
        _draw_sweep(axes, curve, sorted(set(positions)), parts)
        room = characters_in(0.85 * width / columns, "legend.fontsize")
        title = joined(in_notation(curve.settings), room)
        axes.set_title(title, parse_math=False, size=_small_font(), pad=3)
        axes.tick_params(labelleft=index % columns == 0, labelbottom=index + columns >= len(curves))
        if index + columns >= len(curves):
            room = characters_in(0.85 * width / columns, "axes.labelsize")
            axes.set_xlabel(joined([axis_label(x, curves)], room))
    label = joined([_SHARE_LABEL], characters_in(0.7 * height, "axes.labelsize"))
    if rows == 1:
        figure.axes[0].set_ylabel(label)
    else:
        figure.supylabel(label, size=axes.xaxis.label.get_fontsize())
    axes.set_xlim(*look.xlim)
    axes.set_ylim(0, 100)
    axes.set_ylim(*look.ylim)
    return figure


def _draw_sweep(
    axes: "Axes", curve: Curve, all_positions: Sequence[float], parts: Sequence[str]
) -> None:
    """Bars that touch, each reaching halfway to its neighbours on the scale of the axis."""
    by_position = {at: row for (at, _), row in zip(curve.points, curve.results, strict=True)}
    positions = sorted(by_position)
    edges = _edges(axes, positions if positions[1:] else all_positions)
    if not positions[1:]:
        edges = edges[all_positions.index(positions[0]) :][:2]
    widths = [right - left for left, right in pairwise(edges)]
    outline = 0.3 if len(positions) <= _MOST_OUTLINED_BARS else 0
    style: dict[str, Any] = {"align": "edge", "edgecolor": "white", "linewidth": outline}
    for name, starts, sizes in _stacked([by_position[at] for at in positions], parts):
        axes.bar(edges[:-1], sizes, widths, starts, **style, **_appearance(name))
    axes.margins(x=0)
    axes.grid(visible=False, which="both")


def _edges(axes: "Axes", positions: Sequence[float]) -> list[float]:
    scale = axes.xaxis.get_transform()
    places = list(scale.transform(positions))
    inner = [(left + right) / 2 for left, right in pairwise(places)] or [places[0] + 0.5]
    last = 2 * places[-1] - inner[-1] if places[1:] else inner.pop()
    first = 2 * places[0] - (inner[0] if inner else last)
    return list(scale.inverted().transform([first, *inner, last]))


def _compare_points(curves: Sequence[Curve], x: str, parts: Sequence[str], look: Look) -> "Figure":
    """Level bars, each with its settings on the left and its key rate on the right."""
    from qkdrate.figures.styled import StyledFigure

    if look.ylim != NO_LIMITS:
        raise InputError("--ylim: the shares of single points run sideways, so use --xlim")
    check_limits("--xlim", look.xlim, "linear", (0, 100))
    size = look.size or (_ONE_PANEL_INCHES[0], _MARGIN_INCHES + _BAR_INCHES * len(curves))
    figure = StyledFigure(figsize=size, layout="constrained")
    axes = figure.add_subplot()
    results = [curve.results[0] for curve in curves]
    for name, starts, sizes in _stacked(results, parts):
        axes.barh(range(len(curves)), sizes, 0.6, starts, **_appearance(name))
    names_x = len({curve.points[0][0] for curve in curves}) > 1 or not curves[0].settings
    room = characters_in(0.4 * size[0], "legend.fontsize")
    labels = []
    for curve in curves:
        place = {x: short_number(curve.points[0][0])} if names_x else {}
        labels.append(joined(in_notation(curve.settings | place), room))
    axes.set_yticks(range(len(curves)), labels, parse_math=False, size=_small_font())
    rates = [typeset(short_number(cut(result.key_rate, 3))) for result in results]
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(range(len(curves)), rates, size=_small_font())
    beside.set_ylabel("Bits per signal")
    axes.set(xlabel=_SHARE_LABEL, xlim=(0, 100), ylim=(len(curves) - 0.5, -0.5))
    axes.set_xlim(*look.xlim)
    axes.grid(visible=False, axis="y")
    return figure


def _stacked(
    results: Sequence[Result], parts: Sequence[str]
) -> list[tuple[str, list[float], list[float]]]:
    """For each part, where its piece of each result's bar starts, and its size."""
    shares = [_shares(result) for result in results]
    layers, starts = [], [0.0] * len(shares)
    for name in parts:
        sizes = [share.get(name, 0.0) for share in shares]
        layers.append((name, starts, sizes))
        starts = [start + size for start, size in zip(starts, sizes, strict=True)]
    return layers


def _appearance(part: str) -> dict[str, Any]:
    """Its label, and its colour from the style's, if that has enough."""
    colours = dict(zip(_PARTS, palette(len(_PARTS)), strict=False))
    return {"label": term_name(part), "color": colours.get(part, _NO_KEY_COLOUR)}


def _small_font() -> Any:
    import matplotlib as mpl

    return mpl.rcParams["legend.fontsize"]


def _add_legend(figure: "Figure", place: str | None) -> None:
    """Bars fill the axes, so the legend stands below them unless the user names a place."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    style: dict[str, Any] = {"handlelength": 1.2, "columnspacing": 1, "frameon": False}
    if place in (None, "below"):
        for rows in range(1, len(labels) + 1):  # as few as fit
            style["ncols"] = math.ceil(len(labels) / rows)
            legend = figure.legend(handles, labels, loc="outside lower center", **style)
            if legend.get_window_extent().width <= figure.bbox.width or rows == len(labels):
                break
            legend.remove()
    elif place == "beside":  # in the order of the stack
        figure.legend(handles, labels, loc="outside right center", reverse=True, **style)
    else:
        inner: Any = "lower left" if place == "inside" else place
        figure.axes[0].legend(handles, labels, loc=inner, reverse=True, handlelength=1.2)
