"""Chosen columns as CSV or JSON, which are exact, or as a table or Markdown, for reading."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_FLOOR, Context, Decimal

from qkdrate.schema.spelling import printable, short_number
from qkdrate.table.cell_values import Content, cell_value, content_of, is_number
from qkdrate.table.columns import COLUMNS, INPUTS, Cells, text_cell
from qkdrate.table.contents import csv_line

_DIGITS = 5
_LONGEST_STRUCTURE = 60  # longer ones, such as whole protocols, are only numbered
_ENDLESS = re.compile(r"\.\d{12}")
_LOWER_BOUNDS = ("key_rate", "base_key_rate", "bits_per_second", "entropy_term")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
# What starts emphasis, code, mathematics, a link or a new cell. Within a word, _ does not.
_MARKUP = re.compile(r"[\\`*\[\]|~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")


def csv_text(columns: Sequence[str], rows: Sequence[Cells], *, header: bool = True) -> str:
    """Every digit, and no cell that a spreadsheet would run as a formula."""
    lines = [list(columns)] if header else []
    lines += [[row.get(name, "") for name in columns] for row in rows]
    return "".join(csv_line(map(_inert, cells)) + "\n" for cells in lines)


def json_text(columns: Sequence[str], rows: Sequence[Cells]) -> str:
    """An array with one object for each row, each on a line. An empty cell is null."""
    contents = _contents(columns, rows)
    objects = [
        {name: cell_value(row.get(name, ""), contents[name]) for name in columns} for row in rows
    ]
    lines = ",\n".join("  " + json.dumps(item, allow_nan=False) for item in objects)
    return f"[\n{lines}\n]\n" if rows else "[]\n"


def table_text(columns: Sequence[str], rows: Sequence[Cells]) -> str:
    """Aligned columns, with one line for each row."""
    lines = zip(*(cells for cells, _ in _aligned(columns, rows, printable)), strict=True)
    return "".join("  ".join(cells).rstrip() + "\n" for cells in lines)


def markdown_text(columns: Sequence[str], rows: Sequence[Cells]) -> str:
    """A table of GitHub's Markdown, in which no cell is read as markup."""
    ruled = []
    for (title, *cells), is_right in _aligned(columns, rows, _escaped, least_width=3):
        rule = "-" * (len(title) - 1) + (":" if is_right else "-")
        ruled.append([title, rule, *cells])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in zip(*ruled, strict=True))


FORMATS: dict[str, Callable[[Sequence[str], Sequence[Cells]], str]] = {
    "table": table_text,
    "csv": csv_text,
    "json": json_text,
    "markdown": markdown_text,
}


def _contents(columns: Sequence[str], rows: Sequence[Cells]) -> dict[str, Content]:
    return {name: content_of(name, (row.get(name, "") for row in rows)) for name in columns}


def _inert(cell: str) -> str:
    """A negative number is no formula."""
    return printable(cell) if all(map(is_number, cell.split())) else text_cell(cell)


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text)).translate(_ENTITIES)


def _aligned(
    columns: Sequence[str],
    rows: Sequence[Cells],
    escape: Callable[[str], str],
    least_width: int = 0,
) -> Iterator[tuple[list[str], bool]]:
    """Each column's title and cells at one width, and whether they are aligned to the right."""
    from rich.cells import cell_len

    for name, content in _contents(columns, rows).items():
        texts = [escape(text) for text in (name, *_readable(name, content, rows))]
        width = max(least_width, *map(cell_len, texts))
        is_right = content in ("number", "count")
        padded = [(text, " " * (width - cell_len(text))) for text in texts]
        yield [gap + text if is_right else text + gap for text, gap in padded], is_right


def _readable(name: str, content: Content, rows: Sequence[Cells]) -> list[str]:
    """A column with fewer digits. Inputs that differ stay apart."""
    cells = [row.get(name, "") for row in rows]
    if content == "structure" and any(len(cell) > _LONGEST_STRUCTURE for cell in cells):
        numbers = {cell: f"#{n}" for n, cell in enumerate(dict.fromkeys(filter(None, cells)), 1)}
        return [numbers.get(cell, "") for cell in cells]
    if content not in ("number", "count", "vector"):
        return cells
    short = [" ".join(_shortened(name, content, word) for word in cell.split()) for cell in cells]
    is_found = any(name in row.get("searched", "").split() for row in rows)
    if (name in INPUTS or _is_own(name)) and not is_found and len(set(short)) < len(set(cells)):
        return cells
    return short


def _is_own(name: str) -> bool:
    return name not in COLUMNS and name not in _LOWER_BOUNDS


def _shortened(name: str, content: Content, word: str) -> str:
    if not is_number(word):
        return word
    if _is_own(name):  # a variable such as pi/4 is rounded, and what a user typed stays
        return short_number(float(word), 6) if _ENDLESS.search(word) else word
    if name in _LOWER_BOUNDS:
        bound = float(Context(_DIGITS, ROUND_FLOOR).create_decimal(word))
        return (
            f"{bound:.{_DIGITS - 1}e}"
            if bound and name.endswith("key_rate")
            else short_number(bound)
        )
    if content == "count":
        short = short_number(float(word))
        return short if name in INPUTS and Decimal(short) == Decimal(word) else word
    return short_number(float(word), 6 if name in INPUTS else _DIGITS)
