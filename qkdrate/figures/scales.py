"""The scale on which the values of a setting are spread out best."""

import math
from collections.abc import Iterable
from statistics import median
from typing import Any

from qkdrate.schema.common import LOSS_KEYS

_TWO_DECADES = 99.999  # a factor of 100, less rounding
_MOST_DECADES = 20  # anything smaller is drawn beside 0


def scale_of(key: str, values: Iterable[float]) -> tuple[str, dict[str, Any]]:
    """The name and the options of a Matplotlib scale. A loss is a logarithm already."""
    distinct = set(values)
    nonzero = sorted(distinct - {0})
    if key in LOSS_KEYS or not nonzero or not 0 < _TWO_DECADES * nonzero[0] <= nonzero[-1]:
        return "linear", {}
    if 0 not in distinct:
        return "log", {}
    if median(nonzero) > nonzero[-1] / 4:  # even steps from 0 span decades too, but do not crowd
        return "linear", {}
    # Logarithmic down to the decade of the least value, and linear from there to 0.
    top = math.log10(nonzero[-1])
    bottom = math.floor(max(math.log10(nonzero[0]), top - _MOST_DECADES))
    width_in_decades = max(1, (top - bottom) / 8)
    return "symlog", {"linthresh": 10.0**bottom, "linscale": width_in_decades}
