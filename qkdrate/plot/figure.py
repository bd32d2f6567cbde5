"""Drawing curves on a logarithmic rate axis."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from qkdrate.atomic import replace_file
from qkdrate.errors import InputError, reporting_write_errors
from qkdrate.inputs.points import LOSS_KEYS
from qkdrate.plot.curves import Curve
from qkdrate.plot.legend import add_legend
from qkdrate.settings import KEYS
from qkdrate.table.labels import caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Y_LABELS = {
    "key_rate": "Key rate (bits per signal)",
    "bits_per_second": "Key rate (bits per second)",
    "key_length": "Key length (bits)",
}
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


def draw(curves: Sequence[Curve], x: str, y: str, title: str = "") -> "Figure":
    """A figure of the curves. Points without key are marked along the bottom."""
    if len(curves) > MAX_CURVES:
        raise InputError(
            f"that makes {len(curves)} curves, above the limit of {MAX_CURVES}; "
            f"put one of {', '.join(curves[0].settings)} on the axis with --x, or plot fewer rows"
        )
    if not any(value > 0 for curve in curves for _, value in curve.points):
        raise InputError("no row has any key, so there is nothing to show on a logarithmic axis")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            'plotting needs matplotlib; in the qkdrate folder, run: pip install ".[plot]"'
        ) from None
    figure = Figure(figsize=(6.8, 4.6), dpi=150)
    axes = figure.add_subplot(yscale="log", xlabel=_x_label(x), ylabel=Y_LABELS[y])
    styled = sorted(zip(_styles(curves), curves, strict=True))
    for (colour, stroke), curve in styled:
        values = [value if value > 0 else math.nan for _, value in curve.points]
        note = " (no key)" if all(map(math.isnan, values)) else ""
        axes.plot(
            [position for position, _ in curve.points],
            values,
            color=_COLOURS[colour],
            linestyle=_STROKES[stroke][0],
            marker=_STROKES[stroke][1],
            markersize=3.5,
            linewidth=1.4,
            label=caption(curve.settings) + note,
        )
    positions = [position for curve in curves for position, _ in curve.points]
    if x not in LOSS_KEYS and 0 < 100 * min(positions) <= max(positions):
        axes.set_xscale("log")
    _mark_no_key(axes, styled)
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    axes.set_title(title, parse_math=False)
    if len(curves) > 1 or curves[0].settings:
        add_legend(axes, [str(line.get_label()) for line in axes.lines])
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


def _mark_no_key(axes: "Axes", styled: Sequence[tuple[tuple[int, int], Curve]]) -> None:
    """Adds a grey band below the curves, with a row of hollow marks for each that lacks key."""
    rows = [(style, [x for x, y in curve.points if y <= 0]) for style, curve in styled]
    rows = [(style, positions) for style, positions in rows if positions]
    if not rows:
        return
    band = min(0.03 + 0.025 * len(rows), 0.3)  # as a share of the height
    bottom, top = axes.get_ylim()
    floor = bottom * (bottom / top) ** (band / (1 - band))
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
    # No tick may suggest that the marks have a rate.
    for minor in (False, True):
        ticks = axes.get_yticks(minor=minor)
        axes.set_yticks([tick for tick in ticks if bottom <= tick <= top], minor=minor)
    axes.text(-0.015, band / 2, "no key", transform=axes.transAxes, ha="right", va="center")


def _x_label(x: str) -> str:
    key = KEYS[x]
    return f"{key.meaning} ({key.unit})" if key.unit else key.meaning


def _styles(curves: Sequence[Curve]) -> list[tuple[int, int]]:
    """Colour shows one setting and the stroke shows the rest, if there are enough of both."""
    names = list(curves[0].settings)
    for name in sorted(names, key=lambda name: name != "rounds"):
        colours = _ranks([curve.settings[name] for curve in curves])
        strokes = _ranks([str(curve.settings | {name: ""}) for curve in curves])
        if max(colours) < len(_COLOURS) and max(strokes) < len(_STROKES):
            return list(zip(colours, strokes, strict=True))
    return [(index % len(_COLOURS), index // len(_COLOURS)) for index in range(len(curves))]


def _ranks(values: list[str]) -> list[int]:
    distinct = list(dict.fromkeys(values))
    return [distinct.index(value) for value in values]
