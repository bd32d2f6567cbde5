"""Fitting text and axes into a figure of a given size."""

import math
import warnings
from collections.abc import Sequence
from textwrap import wrap
from typing import TYPE_CHECKING, Any

from qkdrate.errors import InputError
from qkdrate.figures.look import Size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS_PER_INCH = 72
_LEAST_PANEL_INCHES = 0.5
_CHARACTER_WIDTH = 0.55  # on average, as a share of the font's size


def characters_in(inches: float, size_setting: str) -> int:
    """About how many characters fit, at the font size of a setting such as `legend.fontsize`."""
    import matplotlib as mpl
    from matplotlib.font_manager import FontProperties

    settings: Any = mpl.rcParams
    points = FontProperties(size=settings[size_setting]).get_size_in_points()
    return max(8, int(inches * _POINTS_PER_INCH / (points * _CHARACTER_WIDTH)))


def joined(phrases: Sequence[str], width: int) -> str:
    """Phrases with commas between them. Lines break at those, so a key stays with its value."""
    lines: list[str] = []
    for part in [*(f"{phrase}," for phrase in phrases[:-1]), *phrases[-1:]]:
        if lines and len(lines[-1]) + 1 + len(part) <= width:
            lines[-1] += f" {part}"
        else:
            lines += wrap(part, width, break_on_hyphens=False)
    return "\n".join(lines)


def arrangement(count: int, panel: Size, size: Size | None) -> tuple[int, int]:
    """The numbers of rows and of columns that make panels of this shape largest."""
    width, height = size or (4, 3)

    def magnification(columns: int) -> float:
        rows = math.ceil(count / columns)
        return min(width / columns / panel[0], height / rows / panel[1])

    columns = max(range(1, count + 1), key=magnification)
    return math.ceil(count / columns), columns


def finish_panels(figure: "Figure", panels: Sequence["Axes"], title: str, content: str) -> None:
    """Adds the title, and refuses a figure in which the panels of `content` have no room."""
    if title:
        width = characters_in(figure.get_figwidth(), "figure.titlesize")
        figure.suptitle(joined([title], width), parse_math=False)
    least = _LEAST_PANEL_INCHES * figure.dpi
    if not lay_out(figure) or any(min(axes.bbox.size) < least for axes in panels):
        raise InputError(f"the figure is too small for its {content}; give a larger --size")


def lay_out(figure: "Figure") -> bool:
    """Moves everything into place. Returns whether any room is left for the axes."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "constrained_layout not applied")
        try:
            figure.draw_without_rendering()
        except UserWarning as warning:
            if "constrained_layout" not in str(warning):
                raise
            return False
    return True
