"""A legend that leaves most of the picture to the curves."""

from collections.abc import Sequence
from textwrap import wrap
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS_BESIDE = 18  # as many as the axes are high
# Widths, in characters.
_WIDTH_BESIDE = 40
_WIDTH_BELOW = 80
_WIDTH_OF_SAMPLE = 8  # the piece of line before a label


def add_legend(axes: "Axes", labels: Sequence[str]) -> None:
    """Labels the lines of the axes: beside them if that takes little room, and otherwise below."""
    longest = max(map(len, labels))
    layout: dict[str, Any] = {"bbox_to_anchor": (1.01, 1)}
    if longest > _WIDTH_BESIDE or len(labels) > _MOST_LABELS_BESIDE:
        columns = max(1, _WIDTH_BELOW // (longest + _WIDTH_OF_SAMPLE))
        layout = {"bbox_to_anchor": (-0.1, -0.14), "ncols": columns, "labelspacing": 0.7}
    texts = [_wrapped(label, _WIDTH_BELOW - _WIDTH_OF_SAMPLE) for label in labels]
    legend = axes.legend(
        axes.lines, texts, loc="upper left", fontsize=9, frameon=False, handlelength=3, **layout
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _wrapped(label: str, width: int) -> str:
    """Breaks lines after commas where it can, so that a key stays with its value."""
    lines: list[str] = []
    for part in label.replace(", ", ",\n").splitlines():
        if lines and len(lines[-1]) + 1 + len(part) <= width:
            lines[-1] += f" {part}"
        else:
            lines += wrap(part, width, break_on_hyphens=False)
    return "\n".join(lines)
