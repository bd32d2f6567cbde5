"""Made-up tables, and the figures that they give."""

from qkdrate import load_settings
from qkdrate.figures.columns import x_column
from qkdrate.figures.curves import find_curves
from qkdrate.figures.figure import draw
from qkdrate.figures.look import Look
from qkdrate.figures.style import applying_style
from tests.support import toy_result


def results(*configs, **keys):
    return [toy_result(point) for point in load_settings(*(configs or ["qubit-bb84"]), **keys)]


def axes_of(tables, x=None, y="key_rate", **choices):
    x = x_column(tables, x, y)
    with applying_style(Look(**choices)) as look:
        return draw(find_curves(tables, x, y), x, y, look).axes[0]


def labels(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]
