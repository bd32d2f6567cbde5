"""Recognising the tables of `--grid-out`, and sorting their nodes into one surface a point."""

from collections.abc import Sequence
from typing import NamedTuple

from qkdrate.figures.columns import Y_LABELS, Tables
from qkdrate.figures.curves import with_table_names
from qkdrate.result import Result
from qkdrate.table.columns import SEARCHABLE, Cells, result_cells
from qkdrate.table.labels import distinguishing_cells

Node = tuple[float, float]  # γ and α − 1
_AXES = ("gamma", "alpha_minus_1")


class Surface(NamedTuple):
    """The settings that set a point apart, and the amount of key at each node of its grid."""

    settings: Cells
    amounts: dict[Node, float]


def find_surfaces(tables: Tables, y: str) -> list[Surface]:
    """The grids over γ and α that the tables hold, or none if curves suit them better.

    The nodes of `--grid-out` have no terms. An ordinary sweep, whose rows have them, counts as a
    grid only if nothing but γ and α varies.
    """
    named = [(name, row) for name, table in tables.items() for row in table]
    named = [(name, row) for name, row in named if row.status != "failed"]
    rows = [row for _, row in named]
    nodes = [node for row in rows if (node := _node(row))]
    if y not in Y_LABELS or not rows or len(nodes) < len(rows):
        return []
    amounts = [result_cells(row)[y] for row in rows]
    if not all(amounts):
        return []
    labels = _point_labels(named, nodes)
    surfaces: dict[tuple[str, ...], Surface] = {}
    for label, node, amount in zip(labels, nodes, amounts, strict=True):
        surface = surfaces.setdefault(tuple(label.values()), Surface(label, {}))
        surface.amounts[node] = float(amount)
    is_sweep = len(surfaces) > 1 and any(row.terms for row in rows)
    return list(surfaces.values()) if any(map(_is_grid, surfaces.values())) and not is_sweep else []


def _node(row: Result) -> Node | None:
    gamma, alpha_minus_1 = row.settings.gamma, row.settings.alpha_minus_1
    return (gamma, alpha_minus_1) if gamma and alpha_minus_1 and row.settings.has_order else None


def _is_grid(surface: Surface) -> bool:
    """Whether the nodes spread in both directions, and not along one line or diagonal."""
    gammas, alphas = map(set, zip(*surface.amounts, strict=True))
    return len(surface.amounts) > max(len(gammas), len(alphas))


def _point_labels(named: Sequence[tuple[str, Result]], nodes: Sequence[Node]) -> list[Cells]:
    """For each row, what tells its point from the others, and its table if two share a node."""
    points = [row.settings for _, row in named]
    labels = distinguishing_cells(points, without=_AXES)
    # A node records the intensities that were found for its point, which would crowd a title.
    found = [name for name in SEARCHABLE if name != "rounds"]
    shorter = [{name: label[name] for name in label if name not in found} for label in labels]
    if _count(shorter) == _count(labels):
        labels = shorter
    places = [(*label.values(), node) for label, node in zip(labels, nodes, strict=True)]
    return with_table_names(labels, [name for name, _ in named], places)


def _count(labels: Sequence[Cells]) -> int:
    return len({tuple(label.values()) for label in labels})
