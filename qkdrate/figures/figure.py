"""Drawing curves, and saving the picture."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING

from qkdrate.atomic import replace_file
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.figures.columns import Y_LABELS
from qkdrate.figures.curves import Curve
from qkdrate.figures.legend import add_legend
from qkdrate.figures.scales import scale_of
from qkdrate.inputs.points import LOSS_KEYS
from qkdrate.settings import KEYS
from qkdrate.table.labels import caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each format with the metadata that would otherwise make two runs differ.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# The palette of Okabe and Ito for colour-blind readers, less its yellow, which fades on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_STROKES = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"), ("-", "x"), ("--", "v"))
MAX_CURVES = len(_COLOURS) * len(_STROKES)
_Y_LABEL_WIDTH = 34  # characters; a longer line would run into the words "no key"


def draw(curves: Sequence[Curve], x: str, y: str, title: str = "") -> "Figure":
    """A figure of the curves. Points without key are marked along the bottom."""
    if len(curves) > MAX_CURVES:
        raise InputError(
            f"that makes {len(curves)} curves, above the limit of {MAX_CURVES}; "
            f"put one of {', '.join(curves[0].settings)} on the axis with --x, or plot fewer rows"
        )
    if y in Y_LABELS:
        curves = [_with_gaps(curve) for curve in curves]
    heights = [height for curve in curves for _, height in curve.points if not math.isnan(height)]
    if not heights:
        raise InputError("no row has any key, so there is nothing to show")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            'plotting needs matplotlib; in the qkdrate folder, run: pip install ".[plot]"'
        ) from None
    figure = Figure(figsize=(6.8, 4.6), dpi=150)
    y_label = fill(_axis_label(y, curves), _Y_LABEL_WIDTH)
    axes = figure.add_subplot(xlabel=_axis_label(x, curves), ylabel=y_label)
    scale, options = scale_of(x, [position for curve in curves for position, _ in curve.points])
    axes.set_xscale(scale, **options)
    if scale == "symlog":  # by default, its labels would overlap
        axes.locator_params(axis="x", numticks=6)
    scale, options = ("log", {}) if y in Y_LABELS else scale_of(y, heights)
    axes.set_yscale(scale, **options)
    styled = _styled(curves)
    labels = []
    for (colour, stroke), curve in styled:
        values = [value for _, value in curve.points]
        note = " (no key)" if all(map(math.isnan, values)) else ""
        axes.plot(
            [position for position, _ in curve.points],
            values,
            color=_COLOURS[colour],
            linestyle=_STROKES[stroke][0],
            marker=_STROKES[stroke][1],
            markersize=3.5,
            linewidth=1.4,
        )
        labels.append(caption(curve.settings) + note)
    _mark_no_key(axes, styled)
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    axes.set_title(title, parse_math=False)
    if len(curves) > 1 or curves[0].settings:
        add_legend(axes, labels)
    return figure


def figure_format(path: Path) -> str:
    """The picture format that a file's name asks for."""
    name = path.suffix.lower().removeprefix(".")
    if name not in _FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return name


def save(figure: "Figure", path: Path) -> None:
    """Writes the figure, replacing any earlier one only once it is fully drawn."""
    from matplotlib import rc_context

    name, picture = figure_format(path), io.BytesIO()
    with rc_context({"svg.hashsalt": "qkdrate"}):
        figure.savefig(picture, format=name, metadata=_FORMATS[name], bbox_inches="tight")
    with reporting_write_errors(path):
        replace_file(path, picture.getvalue())


def _with_gaps(curve: Curve) -> Curve:
    """NaN in place of an amount of no key, which a logarithmic axis cannot show."""
    return curve._replace(points=[(x, y if y > 0 else math.nan) for x, y in curve.points])


def _mark_no_key(axes: "Axes", styled: Sequence[tuple[tuple[int, int], Curve]]) -> None:
    """Adds a grey band below the curves, with a row of hollow marks for each that lacks key."""
    rows = [(style, [x for x, y in curve.points if math.isnan(y)]) for style, curve in styled]
    rows = [(style, positions) for style, positions in rows if positions]
    if not rows:
        return
    band = min(0.03 + 0.025 * len(rows), 0.3)  # as a share of the height
    bottom, top = axes.get_ylim()
    scale = axes.yaxis.get_transform()
    low, high = scale.transform([bottom, top])
    [floor] = scale.inverted().transform([low - (high - low) * band / (1 - band)])
    heights = axes.get_xaxis_transform()
    for index, ((colour, stroke), positions) in enumerate(rows):
        marker = _STROKES[stroke][1]
        axes.scatter(
            positions,
            [band * (len(rows) - index) / (len(rows) + 1)] * len(positions),
            s=14,
            marker=marker,
            color=_COLOURS[colour],
            facecolors=_COLOURS[colour] if marker == "x" else "none",
            linewidths=0.9,
            transform=heights,
            zorder=3,
        )
    axes.update_datalim([(x, top) for _, positions in rows for x in positions], updatey=False)
    axes.autoscale(axis="x")
    axes.axhspan(floor, bottom, color="0.94", zorder=2)
    axes.set_ylim(floor, top)
    # No tick may suggest that the marks have a height.
    for minor in (False, True):
        ticks = axes.get_yticks(minor=minor)
        axes.set_yticks([tick for tick in ticks if bottom <= tick <= top], minor=minor)
    axes.text(-0.015, band / 2, "no key", transform=axes.transAxes, ha="right", va="center")


def _axis_label(column: str, curves: Sequence[Curve]) -> str:
    if column in Y_LABELS:
        return Y_LABELS[column]
    meaning, unit = KEYS[column].meaning, KEYS[column].unit
    has_profile = [curve.has_profile for curve in curves]
    if column in LOSS_KEYS and any(has_profile):
        quantity = "Loss" if column == "loss_db" else "Fibre"
        meaning = (
            f"{quantity} added to the profile"
            if all(has_profile)
            else f"{meaning}, on top of any profile"
        )
    return f"{meaning} ({unit})" if unit else meaning


def _styled(curves: Sequence[Curve]) -> list[tuple[tuple[int, int], Curve]]:
    """Each curve after its colour and stroke, in the order of the legend.

    Colour shows one setting and the stroke shows the rest, if there are enough of both.
    """
    names = list(curves[0].settings)
    for name in sorted(names, key=lambda name: name != "rounds"):
        colours = _ranks([curve.settings[name] for curve in curves])
        strokes = _ranks([str(curve.settings | {name: ""}) for curve in curves])
        if max(colours) < len(_COLOURS) and max(strokes) < len(_STROKES):
            return sorted(zip(zip(colours, strokes, strict=True), curves, strict=True))
    return [((n % len(_COLOURS), n // len(_COLOURS)), curve) for n, curve in enumerate(curves)]


def _ranks(values: list[str]) -> list[int]:
    distinct = list(dict.fromkeys(values))
    return [distinct.index(value) for value in values]
