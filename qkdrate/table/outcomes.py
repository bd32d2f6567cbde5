"""The table of outcomes: a row for each outcome of each point, after the keys that name it."""

import hashlib
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import fields

from qkdrate.inputs.grid import Grid
from qkdrate.outcomes import Outcome
from qkdrate.result import Result
from qkdrate.settings import DEFAULTS, Settings
from qkdrate.table.columns import COLUMNS, INPUTS, STRUCTURES, Cells, format_cell, input_cells

OUTCOME_COLUMNS = tuple(item.name for item in fields(Outcome))
# The column of each key. Here the name `tradeoff` is taken by the function f.
KEY_COLUMNS = {name: name for name in COLUMNS if name in INPUTS} | {"tradeoff": "tradeoff_method"}
# A spreadsheet that splits at semicolons would start a new cell inside a user's name.
_BEFORE_A_FORMULA = re.compile(r";(?=\s*[=+@-])")


def outcome_columns(keys: Collection[str]) -> list[str]:
    """The header of a table that has these key columns."""
    variables = sorted(set(keys).difference(KEY_COLUMNS.values(), COLUMNS, OUTCOME_COLUMNS))
    leading = (*KEY_COLUMNS.values(), *variables, "version")
    return [*(column for column in leading if column in keys), *OUTCOME_COLUMNS]


def outcome_rows(result: Result, grid: Grid | None) -> list[Cells]:
    """The rows of one point, each with a cell for every key."""
    keys = key_cells(result.settings, grid)
    return [
        keys
        | {name: format_cell(value) for name, value in vars(outcome).items()}
        | {"outcome": _BEFORE_A_FORMULA.sub(";'", outcome.outcome)}
        for outcome in result.outcomes
    ]


def key_cells(settings: Settings, grid: Grid | None) -> Cells:
    """What was asked for. A structure, such as a custom protocol, is shortened to a checksum."""
    cells = input_cells(settings, grid)
    for name in STRUCTURES:
        if cells[name]:
            cells[name] = "sha256:" + hashlib.sha256(cells[name].encode()).hexdigest()[:12]
    return {KEY_COLUMNS.get(name, name): cell for name, cell in cells.items()}


def varying_columns(points: Sequence[Cells]) -> set[str]:
    """The key columns in which the points differ."""
    names = {name for point in points for name in point}
    return {name for name in names if len({point.get(name, "") for point in points}) > 1}


def identifying_columns(settings: Settings, grid: Grid | None) -> set[str]:
    """The key columns that tell a point from any other, if an absent key has its default."""
    changed = (name for name, default in DEFAULTS.items() if getattr(settings, name) != default)
    cells = key_cells(settings, grid)
    columns = columns_of([*changed, "loss_db", "grid", *(settings.variables or ())])
    return {column for column in columns if cells.get(column)}


def columns_of(keys: Iterable[str]) -> set[str]:
    """The columns of these keys or variables."""
    return {KEY_COLUMNS.get(name, name) for name in keys}
