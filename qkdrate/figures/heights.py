"""The vertical axis of a figure of curves, with a grey band at its foot for points without key."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from qkdrate.figures.look import Limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_BAND_INCHES = 0.25  # keeps the words "no key" clear of the lowest tick's label
_GREATEST_BAND = 0.3  # as a share of the height


class Marks(NamedTuple):
    """The positions at which one curve has no key, and how that curve is drawn."""

    positions: list[float]
    colour: str
    marker: str


class Heights:
    """Shows the curves from `bottom` to `top`, above a band that takes a share of the height."""

    def __init__(self, axes: "Axes", rows: Sequence[Marks], limits: Limits) -> None:
        self._axes = axes
        self._locators = (axes.yaxis.get_major_locator(), axes.yaxis.get_minor_locator())
        self._bottom, self._top = axes.set_ylim(*limits)
        self.has_fixed_top = limits[1] is not None
        least = _LEAST_BAND_INCHES * axes.figure.dpi / axes.bbox.height
        self.band = min(max(least, 0.03 + 0.025 * len(rows)), _GREATEST_BAND) if rows else 0
        if rows:
            self._draw_band(rows)
        self.leave_headroom(0)

    def leave_headroom(self, share: float) -> None:
        """Extends the axis above the curves by this share of their range."""
        axes = self._axes
        scale = axes.yaxis.get_transform()
        low, high = scale.transform([self._bottom, self._top])
        high += share * (high - low)
        floor, top = scale.inverted().transform(
            [low - (high - low) * self.band / (1 - self.band), high]
        )
        axes.set_ylim(floor, top)
        if self.band:  # no tick may suggest that the marks have a height
            for is_minor, locator in zip((False, True), self._locators, strict=True):
                ticks = [tick for tick in locator() if self._bottom <= tick <= top * (1 + 1e-9)]
                axes.set_yticks(ticks, minor=is_minor)

    def _draw_band(self, rows: Sequence[Marks]) -> None:
        """Each curve gets a row of hollow marks."""
        from matplotlib.colors import to_rgb
        from matplotlib.patches import Rectangle

        axes, band = self._axes, self.band
        is_dark = sum(to_rgb(axes.get_facecolor())) < 1.5
        grey = "0.2" if is_dark else "0.94"
        axes.add_artist(
            Rectangle((0, 0), 1, band, transform=axes.transAxes, color=grey, zorder=2.1)
        )
        for index, (positions, colour, marker) in enumerate(rows):
            axes.scatter(
                positions,
                [band * (len(rows) - index) / (len(rows) + 1)] * len(positions),
                s=1.15 * axes.lines[0].get_markersize() ** 2,
                marker=marker,
                color=colour,
                facecolors=colour if marker == "x" else "none",
                linewidths=0.65 * axes.lines[0].get_linewidth(),
                transform=axes.get_xaxis_transform(),
                zorder=3,
            )
        axes.text(
            -0.015,
            band / 2,
            "no key",
            transform=axes.transAxes,
            ha="right",
            va="center",
            size="small",
        )
