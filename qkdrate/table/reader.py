"""Reading a table back into results. It needs only the columns `protocol` and `key_rate`."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from functools import lru_cache
from os import PathLike
from typing import Any, NamedTuple

from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import InputError
from qkdrate.inputs.grid import Grid, parse_grid
from qkdrate.inputs.sheet import Record, Sheet
from qkdrate.result import Result
from qkdrate.schema.common import MAX_INTENSITIES
from qkdrate.schema.released import FIRST_COLUMNS, FIXED_COLUMNS
from qkdrate.schema.spelling import blaming, closest, quoted, suggestion
from qkdrate.schema.structure import parse_custom, parse_kraus
from qkdrate.schema.units import without_unit
from qkdrate.schema.values import (
    Choice,
    Kind,
    Label,
    Number,
    Vector,
    Whole,
    plain_kind,
    units_of,
    words_of,
)
from qkdrate.schema.variables import VARIABLE, used_names
from qkdrate.settings import KEYS, Settings
from qkdrate.table.columns import (
    COLUMNS,
    FORECAST_COLUMNS,
    SEARCHABLE,
    START_COLUMNS,
    STRUCTURES,
    TERM_COLUMNS,
    requested_cells,
)
from qkdrate.table.rounding import MOST_ROUNDING
from qkdrate.terms import Terms

# In a row that a release wrote, any other column is the user's own, even if it is a key by now.
_RELEASED_COLUMNS = {"0.1.0": frozenset(FIRST_COLUMNS), "0.2.0": frozenset(FIXED_COLUMNS)}
_ANY_NUMBER = Number(-math.inf, math.inf)
_OUTPUTS: dict[str, Kind] = {
    "key_rate": Number(0, 100),
    "key_length": Whole(0, 10**20),
    "status": Choice("ok", "no-key", "failed"),
    "certified_gap": _ANY_NUMBER,
    **dict.fromkeys(TERM_COLUMNS.values(), _ANY_NUMBER),
    **dict.fromkeys(FORECAST_COLUMNS, _ANY_NUMBER),
    "sifted_bits": Whole(0, 10**20),
    **{name: KEYS[name].kind for name in SEARCHABLE},
    # A search may end beyond what can be asked for, or with two equal values.
    **{
        name: Vector(
            Number(0, math.inf, units=units_of(KEYS[name].kind)), MAX_INTENSITIES, distinct=False
        )
        for name in START_COLUMNS
    },
}
_RESULT_FIELDS = {item.name for item in fields(Result)}


class Row(NamedTuple):
    """A stored result, the grid it was computed on, and its line in the file.

    `stated_terms` names the terms that have a cell; the others are 0 in the result.
    `bits_per_second` is that cell's number, or its text if it holds none.
    """

    result: Result
    grid: Grid | None
    line: int
    stated_terms: tuple[str, ...]
    bits_per_second: float | str | None


class Table(NamedTuple):
    """The rows of a file, and those of its columns that mean nothing to qkdrate."""

    rows: list[Row]
    ignored_columns: list[str]


def read_table(path: str | PathLike[str]) -> list[Result]:
    """The results in a CSV file. Missing inputs take their defaults."""
    return [row.result for row in read_rows(path).rows]


def read_rows(path: str | PathLike[str]) -> Table:
    """`read_table`, with all that is needed to repeat each row."""
    sheet = Sheet(path, required=("protocol", "key_rate"))
    ignored = foreign_columns(sheet)
    if not sheet.records:
        raise InputError(f"{path}: has no rows")
    rows = []
    for record in sheet.records:
        with blaming(f"{path}, line {record.line}"):
            rows.append(_row(sheet, record))
    return Table(rows, ignored)


def foreign_columns(sheet: Sheet) -> list[str]:
    """The columns that mean nothing to qkdrate. One that seems a misspelt key is refused."""
    foreign = [name for name in sheet.columns if name not in COLUMNS]
    if foreign:
        variables = {name for record in sheet.records for name in variables_in(record.cells)}
        foreign = [name for name in foreign if name not in variables]
    versions = {record.cells.get("version", "") for record in sheet.records} or {"0.1.0"}
    known = {name for version in versions for name in _RELEASED_COLUMNS.get(version, KEYS)}
    absent = [name for name in KEYS if name in known and name not in sheet.columns]
    for name in foreign:
        if match := closest(name, absent, similarity=0.85):
            raise InputError(f"{sheet.path}: unknown column {quoted(name)}; did you mean {match}?")
    return foreign


def variables_in(cells: Mapping[str, str]) -> frozenset[str]:
    """A row's variables are the names that the numbers in its `custom` and `kraus` use."""
    return _names_in(cells.get("custom", ""), cells.get("kraus", ""))


@lru_cache(maxsize=64)
def _names_in(custom: str, kraus: str) -> frozenset[str]:
    try:
        return used_names(
            parse_custom(_json(custom)) if custom else None,
            parse_kraus(_json(kraus)) if kraus else None,
        )
    except InputError:  # reading the row reports it
        return frozenset()


def requested_point(sheet: Sheet, record: Record) -> tuple[Settings, Grid | None]:
    """What a row was asked for. A missing or empty cell stands for the key's default."""
    cells = _own_cells(record)
    for name in cells.get("searched", "").split():
        if name not in SEARCHABLE:
            raise InputError(
                f"searched: unknown name {quoted(name)}; {suggestion(name, SEARCHABLE)}"
            )
    requested = {name: text for name, text in requested_cells(cells).items() if text}
    grid = parse_grid(requested.pop("grid")) if "grid" in requested else None
    values: dict[str, Any] = {"variables": _variables(sheet, cells)}
    with suppress(InputError):  # a column of this name may hold the user's own remarks
        values["channel"] = Label().parse(requested.pop("channel", None))
    return _settings(sheet, requested, values), grid


def _variables(sheet: Sheet, cells: Mapping[str, str]) -> dict[str, object] | None:
    values = {}
    for name in sorted(variables_in(cells)):
        with blaming(name):
            if not cells.get(name):
                raise InputError("has no value, but a number in custom or kraus uses it")
            values[name] = VARIABLE.parse(_plain(sheet, cells[name], VARIABLE.kind))
    return values or None


def _own_cells(record: Record) -> dict[str, str]:
    """The cells that can mean something to the version that wrote the row."""
    if not (columns := _RELEASED_COLUMNS.get(record.cells.get("version", ""))):
        return record.cells
    return {name: cell for name, cell in record.cells.items() if name in columns}


def _row(sheet: Sheet, record: Record) -> Row:
    cells = _own_cells(record)
    settings, grid = requested_point(sheet, record)
    found: dict[str, Any] = {}
    for name, kind in _OUTPUTS.items():
        text = cells.get(name, "")
        if text and not (name in KEYS and text.lower() in KEYS[name].words):
            with blaming(name):
                found[name] = kind.parse(_plain(sheet, text, kind))
    if "key_rate" not in found:
        raise InputError("key_rate: has no value")
    found.setdefault("status", "ok" if found["key_rate"] > 0 else "no-key")
    terms = {name: found.pop(column) for name, column in TERM_COLUMNS.items() if column in found}
    message = cells.get("message", "")
    found["parameters"] = ParameterValues(
        {n: found.pop(n) for n in list(found) if n not in _RESULT_FIELDS}
    )
    result = Result(settings, terms=Terms(**terms) if terms else None, message=message, **found)
    speed = _number_or_text(sheet, cells.get("bits_per_second", ""))
    return Row(result, grid, record.line, tuple(terms), speed)


def _number_or_text(sheet: Sheet, text: str) -> float | str | None:
    """For a cell that no result needs, and which so must not make the table unreadable."""
    try:
        return _ANY_NUMBER.parse(sheet.number(text)) if text else None
    except InputError:
        return text


def _settings(sheet: Sheet, requested: dict[str, str], parsed: dict[str, Any]) -> Settings:
    values: dict[str, Any] = {"protocol": None, **parsed}
    for name, text in requested.items():
        with blaming(name):
            values[name] = (
                _json(text) if name in STRUCTURES else _plain(sheet, text, KEYS[name].kind)
            )
    if "distance_km" not in values or "loss_db" not in values:
        return Settings(**values)
    with blaming("loss_db"):
        loss = KEYS["loss_db"].parse(values.pop("loss_db"))
    settings = Settings(**values)
    if not isinstance(loss, float) or not math.isclose(
        loss, settings.channel_loss_db, rel_tol=MOST_ROUNDING
    ):
        raise InputError(
            f"loss_db is {loss} but distance_km gives {settings.channel_loss_db:g} dB; "
            "empty one of the two cells"
        )
    return settings


def _plain(sheet: Sheet, text: str, kind: Kind) -> str:
    """A cell without its spreadsheet's number format."""
    if isinstance(kind, Label):
        return text
    if isinstance(plain_kind(kind), Vector):
        words = (_plain_number(sheet, word, kind) for word in words_of(text))
        return text if ", " in text else " ".join(words)
    return _plain_number(sheet, text, kind)


def _plain_number(sheet: Sheet, text: str, kind: Kind) -> str:
    number, factor = without_unit(text, units_of(kind))
    is_whole = isinstance(kind, Whole) and factor in (None, 1)
    return sheet.number(number, whole=is_whole) + text.removeprefix(number)


def _json(text: str) -> object:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{quoted(text)} is not valid JSON") from None
    if isinstance(data, str):  # which would be taken for the name of a file
        raise InputError(f"{quoted(text)} must be a JSON list or object")
    return data
