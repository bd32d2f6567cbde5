"""The columns of a table, and how a result fills them."""

import json
from collections.abc import Mapping
from dataclasses import fields

from qkdrate import __version__
from qkdrate.config.spelling import printable
from qkdrate.config.structure import to_plain
from qkdrate.inputs.grid import Grid, format_grid
from qkdrate.result import Result
from qkdrate.settings import KEYS, Settings
from qkdrate.terms import Terms

Cells = dict[str, str]

# Where a parameter was searched, its column holds the value found and `searched` names it.
SEARCHABLE = ("gamma", "alpha_minus_1", "intensities", "intensity_probabilities")
START_COLUMNS = {name: f"start_{name}" for name in SEARCHABLE[2:]}
STRUCTURES = ("custom", "kraus")
TERM_COLUMNS = {item.name: f"{item.name}_term" for item in fields(Terms)}
INPUTS = (*KEYS, *STRUCTURES, "grid")
# `version` comes last: a row that ends in a whole version number is known to be whole.
COLUMNS = (
    *KEYS,
    "key_rate",
    "key_length",
    "bits_per_second",
    "status",
    *TERM_COLUMNS.values(),
    "certified_gap",
    "searched",
    *START_COLUMNS.values(),
    "grid",
    *STRUCTURES,
    "message",
    "version",
)


def input_cells(settings: Settings, grid: Grid | None = None) -> Cells:
    """What was asked for. Keys that are searched or do not apply are empty."""
    values = vars(settings) | {"loss_db": settings.channel_loss_db}
    if settings.intensity_probabilities is None:
        count = len(settings.intensities)
        values["intensity_probabilities"] = (1 / count,) * count
    cells = {
        name: format_cell(values[name]) if key.scope.includes(values) else ""
        for name, key in KEYS.items()
    }
    for name in STRUCTURES:
        cells[name] = "" if values[name] is None else _json_cell(values[name])
    cells["grid"] = format_grid(grid) if grid else ""
    return cells


def result_cells(result: Result, grid: Grid | None = None) -> Cells:
    """The whole row of a result, in the order of `COLUMNS`."""
    settings, terms = result.settings, result.terms
    cells = dict.fromkeys(COLUMNS, "") | input_cells(settings, grid)
    searched = []
    for name in SEARCHABLE:
        found = getattr(result, name)
        if name in START_COLUMNS and settings.optimize_intensities:
            cells[START_COLUMNS[name]] = cells[name]
        elif cells[name] or found is None or not KEYS[name].scope.includes(vars(settings)):
            continue
        cells[name] = format_cell(found)
        searched.append(name)
    outputs = {
        "key_rate": float(result.key_rate),
        "key_length": result.key_length,
        "bits_per_second": bits_per_second(result),
        "status": result.status,
        "certified_gap": result.certified_gap,
        "searched": tuple(searched),
        "message": text_cell(result.message),
        "version": __version__,
    }
    outputs |= {column: getattr(terms, name, None) for name, column in TERM_COLUMNS.items()}
    return cells | {name: format_cell(value) for name, value in outputs.items()}


def requested_cells(row: Mapping[str, str]) -> Cells:
    """The inputs of a row as they were before the search: `input_cells`, from the row alone."""
    cells = {name: row.get(name, "") for name in INPUTS}
    for name in row.get("searched", "").split():
        if name in SEARCHABLE:
            cells[name] = row.get(START_COLUMNS.get(name, ""), "")
    return cells


def bits_per_second(result: Result) -> float | None:
    """The key rate in time, if the repetition rate is known."""
    hertz = result.settings.repetition_rate_hz
    return None if hertz is None else result.key_rate * hertz


def format_cell(value: object) -> str:
    """The shortest text that reads back as exactly this value."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            return repr(float(value)).removesuffix(".0")
        case tuple():
            return " ".join(map(format_cell, value))
    return str(value)


def text_cell(text: str) -> str:
    """Free text on one line, in a form that no spreadsheet runs as a formula."""
    text = printable(text).strip()
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _json_cell(value: object) -> str:
    # A spreadsheet that splits at semicolons would start a new cell inside a name.
    return json.dumps(to_plain(value), separators=(",", ":")).replace(";", "\\u003b")
