"""The command `plot` as a function, for programs and notebooks."""

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from qkdrate.errors import InputError, InputWarning
from qkdrate.figures.files import figure_format, save
from qkdrate.figures.look import Limits, Size, parse_look
from qkdrate.figures.picture import picture
from qkdrate.figures.style import applying_style, import_matplotlib
from qkdrate.result import Result, result_list
from qkdrate.schema.keywords import naming_keywords, with_keywords
from qkdrate.schema.spelling import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Results = Result | Iterable[Result]
_KEYWORDS = ("x", "y", "size", "xlim", "ylim", "legend", "style")


def plot(
    results: Results | Mapping[str, Results],
    x: str | None = None,
    y: str = "key_rate",
    *,
    title: str = "",
    size: Size | str | None = None,
    xlim: Limits | str | None = None,
    ylim: Limits | str | None = None,
    legend: str | bool | None = None,
    style: str | PathLike[str] | None = None,
    output: str | PathLike[str] | None = None,
) -> "Figure":
    """The figure that `qkdrate plot` draws of these results. Its options are the keywords.

    A mapping from names to results stands for several tables. The figure is saved only if `output`
    is given. It does not belong to pyplot, so it needs no backend and no closing.
    """
    if isinstance(legend, bool):
        legend = None if legend else "none"
    notes: list[str] = []
    with naming_keywords(*_KEYWORDS):
        # These come first, since an iterator may compute for a long time.
        look = parse_look(title, style, size=size, xlim=xlim, ylim=ylim, legend=legend)
        if output is not None:
            figure_format(Path(output))
        import_matplotlib()
        named = results if isinstance(results, Mapping) else {"the results": results}
        tables = {printable(str(name)): result_list(table) for name, table in named.items()}
        if not any(tables.values()):
            raise InputError("there are no results to plot; an iterator yields them only once")
        with applying_style(look) as look:
            figure = picture(tables, x and str(x), str(y), look, notes.append)
            if output is not None:
                save(figure, Path(output))
    for note in notes:
        warnings.warn(with_keywords(note, *_KEYWORDS), InputWarning, stacklevel=2)
    return figure
