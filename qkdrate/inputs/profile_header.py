"""Finding a loss profile's header, and in it the columns that may hold the time and the loss."""

from typing import NamedTuple

from qkdrate.errors import InputError
from qkdrate.inputs import profile_titles as titles
from qkdrate.inputs.profile_titles import Column
from qkdrate.inputs.sheet import DELIMITERS, TITLE_LINES
from qkdrate.schema.spelling import canonical


class Header(NamedTuple):
    """The columns that may hold the time or a loss, the others, and the line of their units."""

    times: list[Column]
    losses: list[Column]
    others: list[Column]
    units_line: int | None


def find_header(text: str) -> Header:
    """The line near the top that names both. Of several `#` lines, the last one is the header."""
    if text.lstrip().startswith(("{", "[")) and text.rstrip().endswith(("}", "]")):
        raise InputError("is JSON; convert it to CSV, with a header such as time_s,loss_db")
    lines = [(number, line) for number, line in top_lines(text) if line.strip(DELIMITERS + ' "#')]
    commented = None
    per_length: list[Column] = []
    for index, (_, line) in enumerate(lines):
        below = lines[index + 1] if index + 1 < len(lines) else (0, "")
        for delimiter in DELIMITERS:
            header = _as_header(line, below, delimiter)
            if below[1].lstrip().startswith("#") and not any(
                map(titles.has_unit_of_time, header.times)
            ):
                header = _as_header(line, (0, ""), delimiter)  # that is a remark, and no units
            if header.times and header.losses:
                if header.units_line or not line.lstrip().startswith("#"):
                    return header
                commented = header
            elif header.times:
                per_length += filter(titles.is_per_length, header.others)
    if commented:
        return commented
    if per_length:
        raise titles.per_length_error(per_length[0])
    raise InputError(
        "needs a header that names a column of time and one of loss, such as time_s,loss_db or "
        "time_s,transmittance, above its rows and with commas, semicolons or tabs between them"
    )


def top_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines among which the header is looked for."""
    return list(enumerate(text.split("\n", TITLE_LINES)[:TITLE_LINES], 1))


def _as_header(line: str, below: tuple[int, str], delimiter: str) -> Header:
    """The columns of a line, with the units of the numbered line `below` if it holds some."""
    cells, units = _cells(line, delimiter), _cells(below[1], delimiter)
    are_titles = not any(units[len(cells) :]) and not any(cell.isdigit() for cell in cells)
    has_units = are_titles and titles.are_units(units)
    units = (units if has_units else []) + [""] * len(cells)
    columns = [
        Column(title, unit.strip("()[]"))
        for title, unit in zip(cells, units, strict=False)
        if canonical(title)
    ]
    losses = titles.loss_columns(columns)
    rest = [column for column in columns if column not in losses]
    times = titles.time_columns(rest)
    others = [column for column in rest if column not in times]
    return Header(times, losses, others, below[0] if has_units else None)


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip(' \t"#') for cell in line.split(delimiter)]
