"""A table as cells, without rebuilding its points, so that any part of a table can be read."""

import re
from contextlib import suppress
from typing import NamedTuple

from qkdrate.errors import InputError
from qkdrate.inputs.sheet import Sheet, find_header
from qkdrate.inputs.text import decode, warn_of_guessed_names
from qkdrate.schema.spelling import blaming
from qkdrate.schema.units import split_unit
from qkdrate.schema.values import Switch
from qkdrate.settings import KEYS
from qkdrate.table.cell_values import content_of
from qkdrate.table.columns import COLUMNS, Cells, format_cell

# A header is known by these columns. The later ones are for parts of a table, and for outcomes.
_LANDMARKS = (("protocol", "key_rate"), ("key_rate",), *((n,) for n in (*COLUMNS, "outcome")))
_FORMATTED_NUMBER = re.compile(r"'?[-+−]?[\d.,'’\s]+([eE][+-]?\d+)?")
_WITH_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+)?([eE][+-]?\d+)?")


class PlainTable(NamedTuple):
    """Numbers are written as qkdrate writes them, whatever a spreadsheet had made of them."""

    columns: list[str]
    rows: list[Cells]


def plain_table(name: str, data: bytes) -> PlainTable:
    """The table in the content of a file. Messages call it `name`."""
    text = decode(name, data)
    if not text.strip():
        raise InputError(f"{name}: is empty")
    sheet = Sheet(name, _landmark(name, text), text)
    warn_of_guessed_names(name, data, (c for _, row in sheet.records for c in row.values()))
    columns = [
        _known_cells(sheet, column) if column in COLUMNS else _own_cells(sheet, column)
        for column in sheet.columns
    ]
    plain = [dict(zip(sheet.columns, cells, strict=True)) for cells in zip(*columns, strict=True)]
    return PlainTable(sheet.columns, plain)


def _landmark(name: str, text: str) -> tuple[str, ...]:
    """The first of `_LANDMARKS` that the table has. Without any, the sheet will ask for a rate."""
    start = "\n".join(text.split("\n", 100)[:100])
    for columns in _LANDMARKS:
        with suppress(InputError):
            find_header(name, start, columns)
            return columns
    return ("key_rate",)


def _known_cells(sheet: Sheet, column: str) -> list[str]:
    content = content_of(column)
    plain: dict[str, str] = {}
    for line, cells in sheet.records:
        if (cell := cells[column]) in plain:
            continue
        plain[cell] = cell
        if content == "switch":
            with suppress(InputError):
                plain[cell] = format_cell(Switch().parse(cell))
        elif content in ("number", "count") and column in KEYS and split_unit(cell)[1]:
            with suppress(InputError):
                plain[cell] = format_cell(KEYS[column].parse(cell))
        elif content in ("number", "count", "vector"):
            words = re.split(r",?\s+", cell) if content == "vector" else [cell]
            if all(map(_FORMATTED_NUMBER.fullmatch, words)):
                with blaming(f"{sheet.path}, line {line}: {column}"):
                    plain[cell] = " ".join(sheet.number(w, whole=content == "count") for w in words)
    return [plain[record.cells[column]] for record in sheet.records]


def _own_cells(sheet: Sheet, column: str) -> list[str]:
    """A user's own column stays as it is, unless it has the decimal commas of the key rates."""
    cells = [record.cells[column] for record in sheet.records]
    are_numbers = all(_WITH_DECIMAL_COMMA.fullmatch(cell) for cell in cells if cell)
    if are_numbers and any("," in record.cells.get("key_rate", "") for record in sheet.records):
        return [cell.replace(",", ".") for cell in cells]
    return cells
