"""Results as a pandas DataFrame. pandas is an optional extra."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from qkdrate.errors import InputError
from qkdrate.result import Result, result_list
from qkdrate.table.cell_values import Content, cell_value, content_of
from qkdrate.table.columns import needed_columns, result_cells

if TYPE_CHECKING:
    from pandas import DataFrame

_INT64_LIMIT = 2**63


def to_frame(results: Result | Iterable[Result]) -> "DataFrame":
    """A row for each result, with the columns of a table.

    Counts are exact integers, other numbers are floats, and a vector is a tuple. An empty cell
    is missing. A structure, such as `custom`, keeps its JSON text.
    """
    try:
        import pandas as pd
    except ImportError:
        raise InputError(
            'to_frame needs pandas; in the qkdrate folder, run: pip install ".[pandas]"'
        ) from None

    rows = [result_cells(result) for result in result_list(results)]
    columns = {}
    for name in needed_columns(*rows):
        cells = [row.get(name, "") for row in rows]
        content = content_of(name, cells)
        values = [_value(cell, content) for cell in cells]
        columns[name] = pd.Series(values, dtype=_dtype(values, content))
    return pd.DataFrame(columns)


def _value(cell: str, content: Content) -> object:
    value = cell_value(cell, "text" if content == "structure" else content)
    if content == "number" and isinstance(value, int | None):
        return math.nan if value is None else float(value)
    return tuple(value) if isinstance(value, list) else value


def _dtype(values: Sequence[Any], content: Content) -> str | None:
    """Left to itself, pandas would turn counts into floats as soon as one is missing."""
    present = [value for value in values if value is not None]
    has_gaps = len(present) < len(values)
    if content == "count" and all(type(n) is int and n < _INT64_LIMIT for n in present):
        return "Int64" if has_gaps else "int64"
    if content == "number" and all(isinstance(number, float) for number in present):
        return "float64"
    if content == "switch" and all(isinstance(switch, bool) for switch in present):
        return "boolean" if has_gaps else "bool"
    return None if content == "text" else "object"
