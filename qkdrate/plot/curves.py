"""Sorting results into curves: one for each combination of the settings that vary."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qkdrate.config.spelling import canonical, quoted, suggestion
from qkdrate.config.values import Number, Whole
from qkdrate.errors import InputError
from qkdrate.inputs.points import LOSS_KEYS
from qkdrate.result import Result
from qkdrate.settings import KEYS, Settings
from qkdrate.table.columns import Cells, input_cells, result_cells
from qkdrate.table.labels import distinguishing_cells

X_COLUMNS = tuple(name for name, key in KEYS.items() if isinstance(key.kind, Number | Whole))
_BLOCK_KEYS = ("rounds", "duration_s", "block_size")


class Curve(NamedTuple):
    """The settings that set a curve apart, and its points from left to right."""

    settings: Cells
    points: list[tuple[float, float]]


def x_column(tables: Mapping[str, Sequence[Result]], wanted: str | None) -> str:
    """The column asked for, or else the key that varies."""
    if wanted is None:
        return _varying_key([row.settings for table in tables.values() for row in table])
    name = canonical(wanted)
    if name not in X_COLUMNS:
        raise InputError(
            f"--x: cannot plot against {quoted(wanted)}; {suggestion(name, X_COLUMNS)}"
        )
    return name


def _varying_key(points: Sequence[Settings]) -> str:
    """The loss, or the distance if every point has one, unless another key makes longer curves."""
    loss = "loss_db" if any(point.distance_km is None for point in points) else "distance_km"
    rows = [input_cells(point) for point in points]
    counts = {name: len({row[name] for row in rows} - {""}) for name in X_COLUMNS}
    if counts[loss] > 2:
        return loss
    others = [name for name in X_COLUMNS if name not in LOSS_KEYS]
    return max([loss, *others], key=counts.__getitem__)


def find_curves(tables: Mapping[str, Sequence[Result]], x: str, y: str) -> list[Curve]:
    """The curves of column `y` against column `x`, for tables given by name.

    Failed points are left out. Against a key that an analysis lacks, such as `rounds` for an
    asymptotic one, its curve is level. Tables that share a point are told apart by name.
    """
    rows = [
        (name, result.settings, result_cells(result))
        for name, table in tables.items()
        for result in table
        if result.status != "failed"
    ]
    rows = [row for row in rows if row[2][y]]
    positions = [float(cells[x]) for _, _, cells in rows if cells[x]]
    if not positions:
        raise InputError(f"no row of {', '.join(tables)} has both {x} and {y}")
    if KEYS[x].scope.selector != "analysis":
        rows = [row for row in rows if row[2][x]]
    without = next((keys for keys in (LOSS_KEYS, _BLOCK_KEYS) if x in keys), (x,))
    labels = distinguishing_cells([settings for _, settings, _ in rows], without)
    places = [
        (name, (*label.values(), cells[x]))
        for (name, _, cells), label in zip(rows, labels, strict=True)
    ]
    shared = len(set(places)) > len({place for _, place in places})
    curves: dict[tuple[str, ...], Curve] = {}
    for (name, _, cells), label in zip(rows, labels, strict=True):
        settings = label | {"table": name} if shared else label
        curve = curves.setdefault(tuple(settings.values()), Curve(settings, []))
        span = [float(cells[x])] if cells[x] else [min(positions), max(positions)]
        curve.points.extend((position, float(cells[y])) for position in span)
    return [Curve(settings, sorted(points)) for settings, points in curves.values()]
