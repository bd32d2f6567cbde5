"""The numbers in one column of a loss profile."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from typing import TypeVar

from qkdrate.errors import InputError
from qkdrate.inputs.profile_titles import Column, named
from qkdrate.inputs.sheet import Sheet
from qkdrate.schema.spelling import blaming, canonical, quoted

Number = TypeVar("Number", float, Decimal)

_WITH_UNIT = re.compile(r"([-+−]?[\d.,' ]*\d\.?(?:[eE][-+]?\d+)?)\s*([^\W\d_]+(?:/\w+)?)")
_ARITHMETIC = re.compile(r"\d\s*[-/]")


def with_unit_of_cells(sheet: Sheet, column: Column) -> Column:
    """Moves a unit such as that of `31.5 dB` from the sheet's cells into the column."""
    units = {canonical(column.unit): column.unit} if canonical(column.unit) else {}
    bare_line = None
    for line, cells in sheet.records:
        if match := _WITH_UNIT.fullmatch(cells.get(column.name, "")):
            cells[column.name] = match[1]
            units.setdefault(canonical(match[2]), match[2])
        elif re.search("[1-9]", cells.get(column.name, "")):
            bare_line = line
    if len(units) > 1:
        raise InputError(
            f"{sheet.path}: column {named([column])} mixes the units "
            f"{' and '.join(map(quoted, units.values()))}; use one throughout"
        )
    if not units or canonical(column.unit):
        return column
    [(word, unit)] = units.items()
    if bare_line and word not in column.words:
        raise InputError(
            f"{sheet.path}, line {bare_line}: {column.title}: lacks the unit {quoted(unit)} "
            "that other rows have"
        )
    return Column(column.title, unit)


def read_column(sheet: Sheet, column: Column, read: Callable[[str], Number]) -> list[Number]:
    """What `read` makes of each cell. None may be empty."""
    values, name = [], column.name
    for line, cells in sheet.records:
        with blaming(f"{sheet.path}, line {line}: {column.title}"):
            if not cells.get(name):
                raise InputError("has no value; fill it in, or delete the row")
            values.append(read(cells[name]))
    return values


def agreed(
    sheet: Sheet,
    columns: Sequence[Column],
    read: Callable[[Sheet, Column], list[Number]],
    quantity: str,
    tolerance: Number,
) -> list[Number]:
    """The values of the first column. The others must say the same."""
    if len(columns) == 1:
        return read(sheet, columns[0])
    try:
        values = [read(sheet, column) for column in columns]
        if all(max(row) - min(row) <= tolerance for row in zip(*values, strict=True)):
            return values[0]
    except InputError:
        pass
    raise undecided(sheet, columns, quantity)


def undecided(sheet: Sheet, columns: Sequence[Column], quantity: str) -> InputError:
    return InputError(
        f"{sheet.path}: the {quantity} could be in column {named(columns, 'or')}; keep the one "
        f"that holds the link's whole {quantity}, or add one that does, and delete the rest"
    )


def decimal(sheet: Sheet, cell: str) -> Decimal:
    """A number, which may be infinite."""
    try:
        # No arithmetic is worked out here, so the sheet need not warn of any.
        number = Decimal(cell if _ARITHMETIC.search(cell) else sheet.number(cell))
    except InvalidOperation:
        number = Decimal("nan")
    if number.is_nan() or number.adjusted() > 100:
        raise InputError(f"{quoted(cell)} is not a number such as 12.5 or 3e-4")
    return number
