"""A legend that hides no curve, and leaves most of the picture to them."""

import warnings
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from qkdrate.errors import InputError, InputWarning
from qkdrate.figures.heights import Heights
from qkdrate.figures.layout import characters_in, joined, lay_out
from qkdrate.figures.look import INNER_PLACES, Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend
    from matplotlib.transforms import Bbox

Labels = Sequence[Sequence[str]]  # the phrases of each line of the axes

_MOST_LABELS_BESIDE = 18  # as many as the axes are high
# Widths, in characters.
_WIDTH_BESIDE = 40
_WIDTH_BELOW = 80
_WIDTH_OF_SAMPLE = 8  # the piece of line before a label

_CORNERS = INNER_PLACES[:4]
_COLUMNS_INSIDE = (1, 2, 3)
_HEADROOMS = [tenths / 10 for tenths in range(11)]  # the curves keep at least half of the height
_CLEARANCE_INCHES = 0.04  # between the legend and a curve
_LEAST_SHARE_OF_AXES = 0.3  # of the figure's width and of its height


def add_legend(axes: "Axes", labels: Labels, look: Look, heights: Heights) -> None:
    """Labels the lines of the axes. In a figure of a given size, the legend goes inside."""
    place = look.legend or ("inside" if look.size else None)
    if place == "none":
        return
    if place == "inside" or place in INNER_PLACES:
        if _add_inside(axes, labels, heights, _CORNERS if place == "inside" else [place]):
            return
        if place != "inside":  # the user's place stands, whatever it hides
            _inner_legend(axes, labels, heights, place, columns=1)
            return
        message = "the legend would hide curves inside the axes, so it stands below them."
        place = "below"
    else:
        message = ""
    if look.size is None:
        _add_outside(axes, labels, place)
    else:
        _add_in_margin(axes, labels, place, look.size[0])
    if message:
        warnings.warn(message, InputWarning, stacklevel=1)


def _add_inside(axes: "Axes", labels: Labels, heights: Heights, places: Sequence[str]) -> bool:
    """Takes the first free place, and extends the axis upwards until there is one, if it can."""
    lay_out(axes.figure)  # type: ignore[arg-type]
    frame = axes.get_window_extent()
    boxes = {}
    for columns, place in product(_COLUMNS_INSIDE, places):
        legend = _inner_legend(axes, labels, heights, place, columns)
        box = legend.get_window_extent()
        legend.remove()
        if frame.contains(*box.min) and frame.contains(*box.max):
            boxes[place, columns] = box.padded(_CLEARANCE_INCHES * axes.figure.dpi)
    for headroom in [0] if heights.has_fixed_top else _HEADROOMS:
        heights.leave_headroom(headroom)
        for (place, columns), box in boxes.items():
            if not _hides_a_curve(axes, box):
                _inner_legend(axes, labels, heights, place, columns)
                return True
    heights.leave_headroom(0)
    return False


def _hides_a_curve(axes: "Axes", box: "Bbox") -> bool:
    paths = (axes.transData.transform_path(line.get_path()) for line in axes.lines)
    return any(
        box.count_contains(path.vertices) or path.intersects_bbox(box, filled=False)
        for path in paths
    )


def _inner_legend(
    axes: "Axes", labels: Labels, heights: Heights, place: str, columns: int
) -> "Legend":
    """A legend within the part of the axes that is above the band."""
    inches = axes.get_window_extent().width / axes.figure.dpi
    width = characters_in(inches, "legend.fontsize") - _WIDTH_OF_SAMPLE
    area = (0, heights.band, 1, 1 - heights.band)
    legend = _legend(axes, axes, labels, width, loc=place, ncols=columns, bbox_to_anchor=area)
    legend.set_in_layout(False)
    return legend


def _add_outside(axes: "Axes", labels: Labels, place: str | None) -> None:
    """Enlarges the picture: by default sideways if that takes little room, and else downwards."""
    longest = _longest(labels)
    is_small = longest <= _WIDTH_BESIDE and len(labels) <= _MOST_LABELS_BESIDE
    width = _WIDTH_BESIDE
    layout: dict[str, Any] = {"bbox_to_anchor": (1.01, 1)}
    if place == "below" or (place is None and not is_small):
        width = _WIDTH_BELOW - _WIDTH_OF_SAMPLE
        columns = max(1, _WIDTH_BELOW // (longest + _WIDTH_OF_SAMPLE))
        layout = {"bbox_to_anchor": (-0.1, -0.14), "ncols": columns, "labelspacing": 0.7}
    _legend(axes, axes, labels, width, loc="upper left", frameon=False, **layout)


def _add_in_margin(axes: "Axes", labels: Labels, place: str | None, inches: float) -> None:
    """Shrinks the axes, since the picture's size is given."""
    figure, room = axes.figure, characters_in(inches, "legend.fontsize")
    layout: dict[str, Any] = {"loc": "outside right upper"}
    if place == "below":
        columns = max(1, room // (_longest(labels) + _WIDTH_OF_SAMPLE))
        layout = {"loc": "outside lower center", "ncols": columns}
    width = (room if place == "below" else room // 2) - _WIDTH_OF_SAMPLE
    legend = _legend(figure, axes, labels, width, frameon=False, **layout)
    has_room = lay_out(figure) and min(axes.get_position().size) >= _LEAST_SHARE_OF_AXES  # type: ignore[arg-type]
    if not has_room or legend.get_window_extent().height > figure.bbox.height:
        raise InputError(
            f"the legend of {len(labels)} curves leaves no room for them; give a larger --size, "
            "--legend none, or short labels with run --name"
        )


def _legend(owner: Any, axes: "Axes", labels: Labels, width: int, **layout: Any) -> "Legend":
    texts = [joined(phrases, max(width, _WIDTH_OF_SAMPLE)) for phrases in labels]
    legend: Legend = owner.legend(axes.lines, texts, **layout)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return legend


def _longest(labels: Labels) -> int:
    return max(len(", ".join(phrases)) for phrases in labels)
