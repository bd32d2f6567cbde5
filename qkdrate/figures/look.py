"""What the user chose about a figure's look, and how those choices are written."""

import math
import re
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from qkdrate.errors import InputError
from qkdrate.schema.spelling import blaming, canonical, printable, quoted, suggestion
from qkdrate.schema.values import Number

Size = tuple[float, float]  # width and height, in inches
Limits = tuple[float | None, float | None]  # an end that is `None` follows the data
NO_LIMITS: Limits = (None, None)

# Matplotlib's names for places inside the axes. The corners come first.
INNER_PLACES = (
    *("upper right", "lower left", "upper left", "lower right"),
    *("upper center", "lower center", "center left", "center right", "center", "right"),
)
LEGEND_PLACES = ("inside", "beside", "below", "none", *INNER_PLACES)
_SYNONYMS = {
    "best": "inside",
    "outside": "beside",
    "top": "upper",
    "bottom": "lower",
    "centre": "center",
}
_LEAST_INCHES, _MOST_INCHES = 1.5, 30
_ANY_NUMBER = Number(-1e50, 1e50)


class Look(NamedTuple):
    """Whatever is not given is chosen to suit the data."""

    title: str = ""
    size: Size | None = None
    xlim: Limits = NO_LIMITS
    ylim: Limits = NO_LIMITS
    legend: str | None = None  # one of `LEGEND_PLACES`
    style: Path | None = None  # a style file, or the name of one of Matplotlib's own styles


DEFAULT_LOOK = Look()


def parse_look(title: object, style: str | PathLike[str] | None, **choices: object) -> Look:
    """The look from options. Programs may give a pair in place of the text of a size or limits."""
    parsers: dict[str, Callable[[str], Any]] = {
        "size": parse_size,
        "xlim": parse_limits,
        "ylim": parse_limits,
        "legend": parse_legend_place,
    }
    parsed = {}
    for name, value in choices.items():
        text = _as_text(value, "x" if name == "size" else ":")
        if value is not None and (isinstance(value, str) or text != ":"):
            with blaming(f"--{name}"):
                parsed[name] = parsers[name](text)
    path = None if style is None else Path(style)
    return Look(title=printable(str(title or "")), style=path, **parsed)


def _as_text(value: object, separator: str) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return separator.join("" if item is None else str(item) for item in value)
    return str(value)


def parse_size(text: str) -> Size:
    """A size such as "3.4x2.6"."""
    match = re.fullmatch(r"(\d*\.?\d+) *(?:in)? *[x×] *(\d*\.?\d+) *(?:in)?", text.strip().lower())
    if not match or not all(_LEAST_INCHES <= float(n) <= _MOST_INCHES for n in match.groups()):
        raise InputError(
            f"must be a width and a height of {_LEAST_INCHES} to {_MOST_INCHES} inches, "
            f"such as 3.4x2.6, not {quoted(text)}"
        )
    return float(match[1]), float(match[2])


def parse_limits(text: str) -> Limits:
    """The ends of an axis, such as "0:40" or "1e-6:"."""
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        raise InputError(f"must be LOW:HIGH, such as 0:40 or 1e-6:, not {quoted(text)}")
    low, high = (_ANY_NUMBER.parse(end) if end else None for end in ends)
    if low is not None and high is not None and low >= high:
        raise InputError(f"the first end of {quoted(text)} must be below the second")
    return low, high


def parse_legend_place(text: str) -> str:
    """One of `LEGEND_PLACES`, also from a spelling such as "top-right"."""
    place = " ".join(_SYNONYMS.get(word, word) for word in canonical(text).split("_"))
    if place not in LEGEND_PLACES:
        raise InputError(f"unknown place {quoted(text)}; {suggestion(place, LEGEND_PLACES)}")
    return place


def is_within(value: float, limits: Limits) -> bool:
    """Whether an axis with these limits shows the value."""
    low, high = limits
    return (-math.inf if low is None else low) <= value <= (math.inf if high is None else high)


def check_limits(option: str, limits: Limits, scale: str, span: tuple[float, float]) -> None:
    """Refuses limits that the axis cannot have, or that miss the whole `span` of the data."""
    (low, high), (least, greatest) = limits, span
    if scale == "log" and any(end is not None and end <= 0 for end in limits):
        raise InputError(
            f"{option}: this axis is logarithmic, so its ends must be above 0; "
            "an end that is left empty follows the data"
        )
    if (low is not None and low > greatest) or (high is not None and high < least):
        raise InputError(
            f"{option}: leaves nothing to show; the values are from {least:.4g} to {greatest:.4g}"
        )
