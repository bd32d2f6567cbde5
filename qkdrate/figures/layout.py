"""Fitting text and axes into a figure of a given size."""

import warnings
from collections.abc import Sequence
from textwrap import wrap
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS_PER_INCH = 72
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
