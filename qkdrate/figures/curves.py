"""Sorting results into curves: one for each combination of the settings that vary."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from qkdrate.errors import InputError
from qkdrate.figures.columns import Y_LABELS, Tables, without_words, x_column
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.settings import KEYS, Settings
from qkdrate.table.columns import Cells, result_cells
from qkdrate.table.labels import distinguishing_cells

__all__ = ["Curve", "find_curves", "x_column"]  # programs import x_column from here too

_BLOCK_KEYS = ("rounds", "duration_s", "block_size")


class Curve(NamedTuple):
    """The settings that set a curve apart, and its points from left to right.

    At a point without key, an amount of key is 0 and a setting is NaN.
    """

    settings: Cells
    points: list[tuple[float, float]]
    has_profile: bool = False


class _Row(NamedTuple):
    table: str
    settings: Settings
    cells: Cells


def find_curves(tables: Tables, x: str, y: str) -> list[Curve]:
    """The curves of column `y` against column `x`, for tables given by name.

    Failed points are left out. Against a key that an analysis lacks, such as `rounds` for an
    asymptotic one, its curve is level. Tables that share a point are told apart by name.
    """
    rows = [
        _Row(name, result.settings, without_words(result_cells(result)))
        for name, table in tables.items()
        for result in table
        if result.status != "failed"
    ]
    rows = [row for row in rows if row.cells[y]]
    positions = [float(row.cells[x]) for row in rows if row.cells[x]]
    if not positions:
        raise InputError(f"no row of {', '.join(tables)} has both {x} and {y}")
    if KEYS[x].scope.selector != "analysis":
        rows = [row for row in rows if row.cells[x]]
    curves: dict[tuple[str, ...], Curve] = {}
    for row, label in zip(rows, _curve_labels(rows, x, y), strict=True):
        has_profile = row.settings.loss_profile is not None
        curve = curves.setdefault(tuple(label.values()), Curve(label, [], has_profile))
        span = [float(row.cells[x])] if row.cells[x] else [min(positions), max(positions)]
        has_height = y in Y_LABELS or row.cells["status"] == "ok"
        height = float(row.cells[y]) if has_height else math.nan
        curve.points.extend((position, height) for position in span)
    return [curve._replace(points=sorted(curve.points)) for curve in curves.values()]


def _curve_labels(rows: Sequence[_Row], x: str, y: str) -> list[Cells]:
    """For each row, what varies apart from the two axes."""
    on_x = next((keys for keys in (LOSS_KEYS, _BLOCK_KEYS) if x in keys), (x,))
    on_y = LOSS_KEYS if y in LOSS_KEYS else (y,)
    labels = _labels(rows, x, without=(*on_x, *on_y))
    places = [(*label.values(), row.cells[x]) for row, label in zip(rows, labels, strict=True)]
    points = {(place, row.cells[y]) for row, place in zip(rows, places, strict=True)}
    # A setting that was itself swept has several values at one place, which no line should join.
    return _labels(rows, x, without=on_x) if len(points) > len(set(places)) else labels


def _labels(rows: Sequence[_Row], x: str, without: Collection[str]) -> list[Cells]:
    """The settings that vary, and the table's name if two tables share a point."""
    labels = distinguishing_cells([row.settings for row in rows], without)
    pairs = list(zip(rows, labels, strict=True))
    places = {(row.table, (*label.values(), row.cells[x])) for row, label in pairs}
    if len(places) > len({place for _, place in places}):
        return [label | {"table": row.table} for row, label in pairs]
    return labels
