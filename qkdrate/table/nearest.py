"""For each of many points, the most similar one among many others.

The most similar point differs in the fewest cells. Among several, it is one that has no partner
yet, and then the one whose numbers are closest.

To compare all pairs of two large tables would take far longer than to read them. So both are
halved by the value of one input after another, until a part is small. Across such a split, a still
nearer point may be missed.
"""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qkdrate.table.rounding import MOST_ROUNDING

Point = tuple[str, ...]
_Indices = NDArray[np.intp]

# A part with no more points than this on one side is compared pair by pair.
_SMALL = 100


class _Column:
    """One input of all the points. `codes` number its distinct cells, in order of size."""

    def __init__(self, cells: Sequence[str]) -> None:
        numbers = {cell: _number(cell) for cell in dict.fromkeys(cells)}
        values = np.array(list(numbers.values()))
        code_of = dict(zip(numbers, values.argsort(kind="stable").argsort().tolist(), strict=True))
        self.codes = np.array([code_of[cell] for cell in cells])
        self.numbers = np.array([numbers[cell] for cell in cells])
        finite = values[np.isfinite(values)]
        self._span = (np.ptp(finite) if finite.size else 0) or 1

    def compare(self, these: _Indices, those: _Indices) -> tuple[NDArray[Any], NDArray[Any]]:
        """For all pairs: whether the cells differ beyond rounding, and their gap from 0 to 1."""
        is_unequal = self.codes[these, None] != self.codes[those]
        numbers = self.numbers[these, None]
        gap = abs(numbers - self.numbers[those])  # NaN for text
        differs = is_unequal & ~(gap <= MOST_ROUNDING * abs(numbers))
        return differs, np.fmin(gap / self._span, is_unequal)

    def halve(self, these: _Indices, those: _Indices) -> list[tuple[_Indices, _Indices]]:
        """Splits `those` into low and high cells, and joins each of `these` to the closer half."""
        _, distinct = np.unique(self.codes[those], return_index=True)
        middle = len(distinct) // 2
        last_low, first_high = those[distinct[middle - 1 : middle + 1]]
        boundary = (self.numbers[last_low] + self.numbers[first_high]) / 2
        is_low = (self.codes[these] <= self.codes[last_low]) | (self.numbers[these] < boundary)
        lies_low = self.codes[those] <= self.codes[last_low]
        return [(these[is_low], those[lies_low]), (these[~is_low], those[~lies_low])]


def nearest(
    points: Sequence[Point], candidates: Sequence[Point], taken: Container[Point] = ()
) -> list[int]:
    """For each point, the index of the most similar candidate.

    No two candidates are equal. Those in `taken` have a partner.
    """
    if not points:
        return []
    columns = [
        _Column(cells) for cells in zip(*points, *candidates, strict=True) if len(set(cells)) > 1
    ]
    is_taken = np.array([False] * len(points) + [point in taken for point in candidates])
    found = np.zeros(len(points), int)
    parts = [(np.arange(len(points)), len(points) + np.arange(len(candidates)))]
    while parts:
        these, those = parts.pop()
        if min(len(these), len(those)) > _SMALL:
            # An input with few values, such as the protocol, comes before one with many.
            counts = {column: len(np.unique(column.codes[those])) for column in columns}
            column = min((c for c in columns if counts[c] > 1), key=counts.__getitem__)
            parts += column.halve(these, those)
        else:
            distances = _distances(columns, these, those) + is_taken[those] / 2
            found[these] = those[distances.argmin(axis=1)]
    return [index - len(points) for index in found.tolist()]


def _distances(columns: Sequence[_Column], these: _Indices, those: _Indices) -> NDArray[Any]:
    """For all pairs, the number of cells that differ. The sizes of the gaps add less than 1/2."""
    distances = np.zeros((len(these), len(those)))
    for column in columns:
        differs, gap = column.compare(these, those)
        distances += differs + gap / (2 * len(columns) + 1)
    return distances


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan
