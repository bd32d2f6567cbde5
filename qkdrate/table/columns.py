"""The columns of a table, and how a result fills them."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path

from qkdrate.forecast.presets import source_name
from qkdrate.inputs.grid import Grid, format_grid
from qkdrate.result import Result
from qkdrate.schema.common import ALTERNATIVES
from qkdrate.schema.released import FIXED_COLUMNS
from qkdrate.schema.spelling import printable
from qkdrate.schema.structure import to_plain
from qkdrate.settings import KEYS, Settings
from qkdrate.terms import Terms
from qkdrate.version import __version__

Cells = dict[str, str]

# Where a parameter was searched, its column holds the value found and `searched` names it. So it
# is with `rounds`, where other keys determine it.
SEARCHABLE = (*(name for name, key in KEYS.items() if key.searched or key.is_start), "rounds")
START_COLUMNS = {name: f"start_{name}" for name, key in KEYS.items() if key.is_start}
STRUCTURES = ("custom", "kraus", "loss_profile")  # cells of JSON
TERM_COLUMNS = {item.name: f"{item.name}_term" for item in fields(Terms)}
FORECAST_COLUMNS = ("sifted_bits", "sifted_qber", "profile_seconds")
INPUTS = tuple(dict.fromkeys((*KEYS, *STRUCTURES, "grid", "channel")))

# These follow the fixed columns, and only in a table with a row that needs them. A new key is such
# a column by itself, and a new output is listed here. Last comes a column for each variable.
OPTIONAL_COLUMNS = tuple(
    name
    for name in ("certificate", "channel", *KEYS, *START_COLUMNS.values())
    if name not in FIXED_COLUMNS
)
COLUMNS = (*FIXED_COLUMNS, *OPTIONAL_COLUMNS)


def needed_columns(*rows: Cells) -> list[str]:
    """The columns of a table with these rows. A cell that holds its key's default needs none."""

    def is_needed(name: str) -> bool:
        default = format_cell(KEYS[name].default) if name in KEYS else ""
        return any(row.get(name, "") not in ("", default) for row in rows)

    return [*FIXED_COLUMNS, *filter(is_needed, OPTIONAL_COLUMNS), *variable_columns(rows)]


def variable_columns(rows: Iterable[Iterable[str]]) -> list[str]:
    """The names of the variables among the cells of these points."""
    return sorted({name for row in rows for name in row}.difference(COLUMNS))


def foreseen_cells(settings: Settings) -> Cells:
    """Before a point is computed: its inputs, and a mark in each cell that a search may fill."""
    cells = input_cells(settings)
    for name, key in KEYS.items():
        if key.searched and key.scope.includes(vars(settings)):
            cells[name] = cells[name] or "to be found"
        if key.is_start and settings.optimize_intensities:
            cells[START_COLUMNS[name]] = cells[name]
    return cells


def input_cells(settings: Settings, grid: Grid | None = None) -> Cells:
    """What was asked for. Keys that are `auto` or do not apply are empty."""
    values = vars(settings) | {
        **settings.chosen_analysis.fixes,
        "loss_db": settings.channel_loss_db,
        "name": settings.label,
        "source": source_name(settings.protocol, settings.source),
    }
    if settings.intensity_probabilities is None:
        count = len(settings.intensities)
        values["intensity_probabilities"] = (1 / count,) * count
    for first, *others in ALTERNATIVES.values():
        if first != "loss_db" and any(values[name] is not None for name in others):
            values[first] = None
    cells = {
        name: format_cell(values[name]) if key.scope.includes(values) else ""
        for name, key in KEYS.items()
        if name not in STRUCTURES
    }
    for name in STRUCTURES:
        cells[name] = "" if values[name] is None else _json_cell(values[name])
    cells["grid"] = format_grid(grid) if grid else ""
    cells["channel"] = settings.channel or ""
    return cells | {name: format_cell(value) for name, value in (settings.variables or {}).items()}


def result_cells(
    result: Result, grid: Grid | None = None, certificate: Path | None = None
) -> Cells:
    """The whole row of a result, with a cell for each of `COLUMNS` and for each variable."""
    settings, terms = result.settings, result.terms
    cells = dict.fromkeys(COLUMNS, "") | input_cells(settings, grid)
    searched = []
    for name in SEARCHABLE:
        found, key = result.used(name), KEYS[name]
        if key.is_start and settings.optimize_intensities and cells[name][:1].isdigit():
            cells[START_COLUMNS[name]] = cells[name]
        elif (
            cells[name] not in ("", key.searched)
            or found is None
            or not key.scope.includes(vars(settings))
        ):
            continue
        cells[name] = format_cell(found)
        searched.append(name)
    outputs = {
        "key_rate": float(result.key_rate),
        "key_length": result.key_length,
        "bits_per_second": result.bits_per_second,
        "status": result.status,
        "certified_gap": result.certified_gap,
        "searched": tuple(searched),
        "message": text_cell(result.message),
        "version": __version__,
        "certificate": certificate and _path_cell(certificate),
    }
    outputs |= {name: getattr(result, name) for name in FORECAST_COLUMNS}
    outputs |= {column: getattr(terms, name, None) for name, column in TERM_COLUMNS.items()}
    return cells | {name: format_cell(value) for name, value in outputs.items()}


def requested_cells(row: Mapping[str, str]) -> Cells:
    """The inputs of a row as they were before the search: `input_cells`, from the row alone."""
    cells = {name: row.get(name, "") for name in INPUTS}
    for name in row.get("searched", "").split():
        if name in START_COLUMNS:
            cells[name] = row.get(START_COLUMNS[name], "")
        elif name == "rounds":
            is_derived = any(cells[other] for other in ALTERNATIVES["the number of rounds"][1:])
            cells[name] = "" if is_derived else cells[name]
        elif name in SEARCHABLE:
            cells[name] = KEYS[name].searched.replace(KEYS[name].unset, "")
    return cells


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


def _path_cell(path: Path) -> str:
    """A path that still opens its file, and that no spreadsheet runs as a formula.

    A folder whose name could split a cell or a line is left out.
    """
    text = path.as_posix()
    if ";" in text or not text.isprintable():
        return path.name
    return text if text[0].isalnum() or text[0] in "./" else f"./{text}"


def _json_cell(value: object) -> str:
    # A spreadsheet that splits at semicolons would start a new cell inside a name.
    return json.dumps(to_plain(value), separators=(",", ":")).replace(";", "\\u003b")
