"""What the cells of a column stand for: numbers, vectors, switches, structures or text."""

import json
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from qkdrate.schema.values import Choice, Label, Switch, Vector, Whole, plain_kind
from qkdrate.settings import KEYS
from qkdrate.table.columns import COLUMNS, START_COLUMNS, STRUCTURES

Content = Literal["number", "count", "vector", "switch", "structure", "text"]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_TEXTS = ("status", "searched", "grid", "message", "version", "certificate", "channel")
_COUNTS = ("key_length", "sifted_bits")
_KINDS: dict[type, Content] = {
    Choice: "text",
    Label: "text",
    Switch: "switch",
    Vector: "vector",
    Whole: "count",
}


def is_number(cell: str) -> bool:
    """Whether a cell is one finite number."""
    return bool(_NUMBER.fullmatch(cell)) and math.isfinite(float(cell))


def content_of(column: str, cells: Iterable[str] = ()) -> Content:
    """What a column holds. A user's own holds numbers if each of its `cells` is one."""
    if column in STRUCTURES:
        return "structure"
    if column in START_COLUMNS.values():
        return "vector"
    if column in _TEXTS:
        return "text"
    if column in KEYS:
        kind = plain_kind(KEYS[column].kind)
        return next((content for of, content in _KINDS.items() if isinstance(kind, of)), "number")
    if column in COLUMNS:
        return "count" if column in _COUNTS else "number"
    # A serial number such as 007 would lose its zeros.
    are_numbers = (is_number(cell) and not re.match(r"\+|0\d", cell) for cell in cells if cell)
    return "number" if all(are_numbers) else "text"


def cell_value(cell: str, content: Content) -> object:
    """A cell as a value of JSON. One that is not what its column holds, such as auto, is text."""
    if not cell:
        return None
    if content in ("number", "count") and is_number(cell):
        return _number(cell, is_count=content == "count")
    if content == "vector" and all(map(is_number, cell.split())):
        return [_number(word, is_count=False) for word in cell.split()]
    if content == "switch" and cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    if content == "structure":
        return _structure(cell)
    return cell


def _number(cell: str, *, is_count: bool) -> int | float:
    """Whole numbers stay exact, even beyond the 16 digits of a float."""
    exact = Decimal(cell)
    if exact == int(exact) and (is_count or cell.lstrip("+-").isdigit()):
        return int(exact)
    return float(cell)


def _structure(cell: str) -> object:
    try:
        data = json.loads(cell)
        json.dumps(data, allow_nan=False)  # Python reads NaN and 1e999, which JSON cannot hold
    except (ValueError, RecursionError):
        return cell
    return data
