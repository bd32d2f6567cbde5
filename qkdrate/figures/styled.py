"""A figure that keeps its style, so that it looks the same whenever it is shown or saved.

Matplotlib makes ticks and finds fonts only as it draws, from the settings of that moment.
"""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from qkdrate.figures.style import with_settings

_NOTEBOOK_DPI = 100  # pixels for each inch on the page; the picture has twice as many


class StyledFigure(Figure):
    """Remembers Matplotlib's settings as they were when it was made."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        current: Any = mpl.rcParams
        self._settings = {key: current[key] for key in current if key != "backend"}

    def draw(self, renderer: Any) -> None:
        with with_settings(self._settings):
            super().draw(renderer)

    def savefig(self, *args: Any, **options: Any) -> None:
        """A figure that lays itself out keeps its size. Any other is fitted to its content."""
        options.setdefault("bbox_inches", None if self.get_layout_engine() else "tight")
        with with_settings(self._settings):
            super().savefig(*args, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """The picture for a notebook, which then needs neither pyplot nor a backend."""
        from matplotlib.image import imread

        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=2 * _NOTEBOOK_DPI)
        picture.seek(0)
        return picture.getvalue(), {"width": imread(picture).shape[1] // 2}
