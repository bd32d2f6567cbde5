"""Pairing the rows of two tables by what was asked for."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import compress
from operator import itemgetter, ne
from typing import NamedTuple

from qkdrate.table.columns import INPUTS, input_cells
from qkdrate.table.identity import LABELS
from qkdrate.table.nearest import Point, nearest
from qkdrate.table.reader import Row
from qkdrate.table.rounding import are_close, could_be_rounded, has_full_precision


def keys_of_points(rows: Iterable[Row]) -> tuple[str, ...]:
    """The keys and the variables that make each of these rows the point that it is."""
    variables = {name for row in rows for name in row.result.settings.variables or ()}
    return (*(name for name in INPUTS if name not in LABELS), *sorted(variables))


class Change(NamedTuple):
    """An input, with its cell in a row and in the other table's row."""

    key: str
    here: str
    there: str


class Match(NamedTuple):
    """A row and its partner in the other table; or else the nearest row, and how that differs."""

    row: Row
    point: Point
    other: Row
    changes: list[Change]


class Points:
    """A table's rows by their point, which has a cell for each of the `keys`.

    The rows of one point are in the order of their rates.
    """

    def __init__(self, rows: Sequence[Row], keys: Sequence[str]) -> None:
        self.keys, point_of, empty = keys, itemgetter(*keys), dict.fromkeys(keys, "")
        self.rows: dict[Point, list[Row]] = {}
        for row in sorted(rows, key=_outcome):
            cells = input_cells(row.result.settings, row.grid)
            self.rows.setdefault(point_of(empty | cells), []).append(row)
        self.may_be_rounded = not any(has_full_precision(row.result) for row in rows)


def matches(table: Points, other: Points) -> list[Match]:
    """A match for each row of `table`, in the order of its lines.

    Points are partners if they are equal, or else if only rounding sets them apart and neither
    has an equal one. Where a point has several rows, the partner is that with the closest rate.
    """
    lonely, candidates = [p for p in table.rows if p not in other.rows], list(other.rows)
    indices = nearest(lonely, candidates, taken=table.rows)
    closest = {point: candidates[index] for point, index in zip(lonely, indices, strict=True)}
    found = []
    for point, rows in table.rows.items():
        near = closest.get(point, point)
        changes = [] if near is point else _changes(table.keys, point, near)
        if changes and near not in table.rows:
            changes = [change for change in changes if not _is_rounding(change, table, other)]
        found += [Match(row, point, _closest_rate(row, other.rows[near]), changes) for row in rows]
    return sorted(found, key=lambda match: match.row.line)


def _changes(keys: Sequence[str], point: Point, other: Point) -> list[Change]:
    differing = compress(range(len(point)), map(ne, point, other))
    return [Change(keys[i], point[i], other[i]) for i in differing]


def _is_rounding(change: Change, table: Points, other: Points) -> bool:
    here, there = change.here.split(), change.there.split()
    if len(here) != len(there) or not all(map(are_close, here, there)):
        return False
    return all(
        could_be_rounded(a, b, other.may_be_rounded) or could_be_rounded(b, a, table.may_be_rounded)
        for a, b in zip(map(float, here), map(float, there), strict=True)
    )


def _closest_rate(row: Row, others: Sequence[Row]) -> Row:
    if len(others) == 1:
        return others[0]
    place = bisect_left(others, _outcome(row), key=_outcome)
    neighbours = reversed(others[max(place - 1, 0) : place + 1])  # an equal one comes first
    return min(neighbours, key=lambda other: abs(other.result.key_rate - row.result.key_rate))


def _outcome(row: Row) -> tuple[float, str]:
    return row.result.key_rate, row.result.status
