"""Sorting results into curves: one for each combination of the settings that vary."""

import math
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from qkdrate.errors import InputError
from qkdrate.figures.columns import (
    Y_LABELS,
    Tables,
    given_cells,
    numeric_cells,
    swept_column,
    whole_column,
)
from qkdrate.result import Result
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.settings import KEYS
from qkdrate.table.columns import TERM_COLUMNS, Cells, result_cells
from qkdrate.table.labels import distinguishing_cells

_BLOCK_KEYS = ("rounds", "duration_s", "block_size")
_QBER_DECIMALS = 12  # beyond these it is rounding, which an axis would magnify


class Curve(NamedTuple):
    """The settings that set a curve apart, its points in the order of the sweep, and their rows.

    At a point without key, an amount of key is 0 and a number that says nothing is NaN.
    """

    settings: Cells
    points: list[tuple[float, float]]
    has_profile: bool = False
    results: Sequence[Result] = ()


class _Row(NamedTuple):
    table: str
    result: Result
    cells: Cells  # those with numbers


def find_curves(tables: Tables, x: str, y: str) -> list[Curve]:
    """The curves of column `y` against column `x`, for tables given by name.

    Failed points are left out. Against a key that an analysis lacks, such as `rounds` for an
    asymptotic one, its curve is level. If `x` was computed and not given, as `sifted_qber` is, the
    curves follow the setting that was swept. Tables that share a point are told apart by name.
    """
    rows = [
        _Row(name, result, numeric_cells(result))
        for name, table in tables.items()
        for result in table
        if result.status != "failed"
    ]
    rows = [row for row in rows if y in row.cells]
    placed = [row for row in rows if x in row.cells]
    if not placed:
        raise InputError(f"no row of {', '.join(tables)} has both {x} and {y}")
    swept = x
    if x not in _BLOCK_KEYS and not any(x in given_cells(row.result) for row in placed):
        rows = placed = [row for row in placed if _is_telling(row.result, x)]
        if not rows:
            raise InputError("no row has any key, so there is nothing to show")
        swept = swept_column([row.result for row in rows])
    elif x not in KEYS or KEYS[x].scope.selector != "analysis":
        rows = placed
    groups: dict[tuple[tuple[str, str], ...], list[_Row]] = {}
    for row, label in zip(rows, _curve_labels(rows, swept, y), strict=True):
        groups.setdefault(tuple(label.items()), []).append(row)
    positions = [_number(row, x) for row in placed]
    ends = [min(positions), max(positions)]
    return [_curve(dict(label), group, swept, x, y, ends) for label, group in groups.items()]


def _curve(
    label: Cells, rows: Sequence[_Row], swept: str, x: str, y: str, ends: Sequence[float]
) -> Curve:
    """A row that lacks `x` has a point at both `ends` of the axis."""
    points, results = [], []
    for row in sorted(rows, key=lambda row: float(row.cells.get(swept, 0))):
        has_height = y in Y_LABELS or _is_telling(row.result, y)
        for position in [_number(row, x)] if x in row.cells else ends:
            points.append((position, _number(row, y) if has_height else math.nan))
            results.append(row.result)
    return Curve(label, points, results[0].settings.loss_profile is not None, results)


def _number(row: _Row, column: str) -> float:
    number = float(row.cells[column])
    return round(number, _QBER_DECIMALS) if column == "sifted_qber" else number


def _is_telling(result: Result, column: str) -> bool:
    """A search without key ends anywhere, and so does each number that depends on it."""
    if result.status == "ok":
        return True
    searched = set(result_cells(result)["searched"].split())
    if column == "sifted_qber":
        return searched <= {"gamma", "alpha_minus_1", "rounds"}
    return column in TERM_COLUMNS.values() and searched <= {"rounds"}


def _curve_labels(rows: Sequence[_Row], x: str, y: str) -> list[Cells]:
    """For each row, what varies apart from the two axes."""
    on_x = next((keys for keys in (LOSS_KEYS, _BLOCK_KEYS) if x in keys), (whole_column(x),))
    on_y = LOSS_KEYS if y in LOSS_KEYS else (whole_column(y),)
    # A setting that was itself swept has several values at one place, which no line should join.
    # That may be the one on the y axis, or another entry of the vector on the x axis.
    for without, entries in (((*on_x, *on_y), []), (on_x, []), (on_x, _other_entries(rows, x))):
        labels = _labels(rows, x, without, entries)
        places = _places(rows, labels, x)
        points = {(place, row.cells[y]) for row, place in zip(rows, places, strict=True)}
        if len(points) == len(set(places)):
            break
    return labels


def _other_entries(rows: Sequence[_Row], x: str) -> list[str]:
    """If `x` is an entry of a vector, its other entries that vary."""
    names = dict.fromkeys(name for row in rows for name in row.cells if name != x)
    others = [name for name in names if whole_column(name) == whole_column(x)]
    return [name for name in others if len({row.cells.get(name) for row in rows}) > 1]


def _labels(
    rows: Sequence[_Row], x: str, without: Collection[str], entries: Sequence[str]
) -> list[Cells]:
    """The settings that vary, these `entries`, and the table's name if two tables share a point."""
    labels = distinguishing_cells([row.result.settings for row in rows], without)
    for row, label in zip(rows, labels, strict=True):
        label |= {name: row.cells.get(name, "") for name in entries}
    return with_table_names(labels, [row.table for row in rows], _places(rows, labels, x))


def with_table_names(
    labels: list[Cells], tables: Sequence[str], places: Sequence[Hashable]
) -> list[Cells]:
    """Each row's label, which also names its table if two tables have a row in the same place."""
    if len(set(zip(tables, places, strict=True))) == len(set(places)):
        return labels
    return [label | {"table": table} for label, table in zip(labels, tables, strict=True)]


def _places(rows: Sequence[_Row], labels: Sequence[Cells], x: str) -> list[tuple[str, ...]]:
    """Each row's curve, and its position on it."""
    pairs = zip(rows, labels, strict=True)
    return [(*label.values(), row.cells.get(x, "")) for row, label in pairs]
