"""Drawing curves."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qkdrate.errors import InputError
from qkdrate.figures.axis_labels import axis_label
from qkdrate.figures.columns import Y_LABELS
from qkdrate.figures.curves import Curve
from qkdrate.figures.heights import Heights, Marks
from qkdrate.figures.layout import characters_in, joined, lay_out
from qkdrate.figures.legend import add_legend
from qkdrate.figures.look import DEFAULT_LOOK, Look, check_limits, is_within
from qkdrate.figures.notation import in_notation
from qkdrate.figures.scales import scale_of
from qkdrate.figures.style import COLOURS, palette

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STROKES = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"), ("-", "x"), ("--", "v"))
MAX_CURVES = len(COLOURS) * len(_STROKES)
_ORDINARY_INCHES = (6.8, 4.6)
_Y_LABEL_SHARE = 0.62  # of the figure's height; a longer line would run into the words "no key"
_X_LABEL_SHARE = 0.8  # of the figure's width


def draw(curves: Sequence[Curve], x: str, y: str, look: Look = DEFAULT_LOOK) -> "Figure":
    """A figure of the curves. Points without key are marked along the bottom."""
    from qkdrate.figures.styled import StyledFigure

    if len(curves) > MAX_CURVES:
        raise InputError(
            f"that makes {len(curves)} curves, above the limit of {MAX_CURVES}; "
            f"put one of {', '.join(curves[0].settings)} on the axis with --x, or plot fewer rows"
        )
    if y in Y_LABELS:
        curves = [_with_gaps(curve) for curve in curves]
    if all(map(_lacks_key, curves)):
        raise InputError("no row has any key, so there is nothing to show")
    size = look.size or _ORDINARY_INCHES
    figure = StyledFigure(figsize=size, layout="constrained" if look.size else None)
    axes = figure.add_subplot()
    _add_texts(axes, axis_label(x, curves), look.title, _X_LABEL_SHARE * size[0])
    _add_y_label(axes, axis_label(y, curves), _Y_LABEL_SHARE * size[1])
    colours = palette(math.ceil(len(curves) / len(_STROKES)))
    labels, rows = [], []
    for (colour, stroke), curve in _styled(curves, len(colours)):
        dashes, marker = _STROKES[stroke]
        positions, values = zip(*curve.points, strict=True)
        axes.plot(positions, values, color=colours[colour], linestyle=dashes, marker=marker)
        labels.append(_label(curve))
        gaps = [at for at, value in curve.points if math.isnan(value) and is_within(at, look.xlim)]
        if gaps:
            rows.append(Marks(gaps, colours[colour], marker))
    _fit_axes(axes, [point for curve in curves for point in curve.points], x, y, look)
    heights = Heights(axes, rows, look.ylim)
    if look.size and not lay_out(figure):
        raise InputError("the figure is too small for its labels; give a larger --size")
    if len(curves) > 1 or curves[0].settings:
        add_legend(axes, labels, look, heights)
    if figure.legends:  # one below the axes has taken some of their height
        share = min(_Y_LABEL_SHARE, axes.get_position().height)
        _add_y_label(axes, axis_label(y, curves), share * size[1])
    return figure


def _add_texts(axes: "Axes", x_label: str, title: str, inches: float) -> None:
    axes.set_xlabel(joined([x_label], characters_in(inches, "axes.labelsize")))
    axes.set_title(joined([title], characters_in(inches, "axes.titlesize")), parse_math=False)


def _add_y_label(axes: "Axes", label: str, inches: float) -> None:
    """A line that is too long breaks before its unit."""
    width = characters_in(inches, "axes.labelsize")
    parts = label.replace(" (", "\n(").splitlines() if len(label) > width else [label]
    axes.set_ylabel("\n".join(joined([part], width) for part in parts))


def _fit_axes(
    axes: "Axes", points: Sequence[tuple[float, float]], x: str, y: str, look: Look
) -> None:
    """Chooses the scales, and fits the vertical axis to the points that the other one shows."""
    positions = [position for position, _ in points]
    scale, options = scale_of(x, positions)
    check_limits("--xlim", look.xlim, scale, (min(positions), max(positions)))
    axes.set_xscale(scale, **options)
    if scale == "symlog":  # by default, its labels would overlap
        axes.locator_params(axis="x", numticks=6)

    with_key = [(position, height) for position, height in points if not math.isnan(height)]
    heights = [height for position, height in with_key if is_within(position, look.xlim)]
    heights = heights or [height for _, height in with_key]
    scale, options = ("log", {}) if y in Y_LABELS else scale_of(y, heights)
    check_limits("--ylim", look.ylim, scale, (min(heights), max(heights)))
    axes.set_yscale(scale, **options)

    axes.ignore_existing_data_limits = True
    axes.update_datalim([(min(positions), min(heights)), (max(positions), max(heights))])
    axes.autoscale_view()
    axes.set_xlim(*look.xlim)


def _with_gaps(curve: Curve) -> Curve:
    """NaN in place of an amount of no key, which a logarithmic axis cannot show."""
    return curve._replace(points=[(x, y if y > 0 else math.nan) for x, y in curve.points])


def _lacks_key(curve: Curve) -> bool:
    return all(math.isnan(height) for _, height in curve.points)


def _label(curve: Curve) -> list[str]:
    phrases = in_notation(curve.settings) or [""]
    if _lacks_key(curve):
        phrases[-1] += " (no key)"
    return phrases


def _styled(curves: Sequence[Curve], palette_size: int) -> list[tuple[tuple[int, int], Curve]]:
    """Each curve after its colour and stroke, in the order of the legend.

    Colour shows one setting and the stroke shows the rest, if there are enough of both.
    """
    names = list(curves[0].settings)
    for name in sorted(names, key=lambda name: name != "rounds"):
        colours = _ranks([curve.settings[name] for curve in curves])
        strokes = _ranks([str(curve.settings | {name: ""}) for curve in curves])
        if max(colours) < palette_size and max(strokes) < len(_STROKES):
            return sorted(zip(zip(colours, strokes, strict=True), curves, strict=True))
    return [((n % palette_size, n // palette_size), curve) for n, curve in enumerate(curves)]


def _ranks(values: list[str]) -> list[int]:
    """In the order of first appearance, but an empty value comes last, as n = ∞ would."""
    distinct = sorted(dict.fromkeys(values), key=lambda value: not value)
    return [distinct.index(value) for value in values]
