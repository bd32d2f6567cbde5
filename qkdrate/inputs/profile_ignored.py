"""The columns of a loss profile that are not read. Each is named, unless known to be harmless."""

import re
from collections.abc import Sequence

from qkdrate.inputs import profile_titles as titles
from qkdrate.inputs.profile_header import Header
from qkdrate.inputs.profile_time_units import CLOCK_NAMES, SECONDS_IN, TIME_WORDS
from qkdrate.inputs.profile_titles import Column, named
from qkdrate.inputs.sheet import Sheet, csv_rows

_GEOMETRY = {
    *("elevation", "elev", "el", "azimuth", "azim", "az", "zenith", "theta", "θ"),
    *("range", "distance", "dist", "length", "altitude", "alt", "height", "position", "pos"),
    *("latitude", "lat", "longitude", "lon", "long", "x", "y", "z"),
    *("velocity", "speed", "doppler", "airmass", "wavelength"),
}
_CLOCKS = {*TIME_WORDS, *CLOCK_NAMES, "date", "year", "month", "doy", "hh", "mm", "ss"}
_CALENDAR = {"day", "d", "jd", "mjd", "hour", "h", "minute", "min", "second"}
_INDICES = {"index", "idx", "i", "id", "no", "nr", "row", "sample", "step", "pass", "orbit"}
_NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "label"}
_NAMES = {"name", "station", "site", "satellite", "sat", "ogs"}
_HARMLESS = _GEOMETRY | _CLOCKS | _CALENDAR | _INDICES | _NOTES | _NAMES
# These may stand beside a harmless word, but say nothing alone.
_QUALIFIERS = {
    *("deg", "degree", "degrees", "rad", "radians", "mrad", "km", "m", "nm", "hz", "khz", "ghz"),
    *("angle", "slant", "rate", "shift", "radial", "ground", "link", "path", "number", "local"),
    *("in", "of", "per", "to"),
    *SECONDS_IN,
}


def doubts_of_ignored_columns(
    sheet: Sheet, header: Header, loss: Column, parts_left_out: Sequence[Column]
) -> list[str]:
    """One line for all that may hold more loss, noise or outages than `loss` and the keys do."""
    parts = [part for part in parts_left_out if not _is_all_zero(sheet, part)]
    others = [other for other in header.others if not _is_harmless(sheet, other, loss)]
    if not (columns := parts + others):
        return []
    subject = "column {} is" if len(columns) == 1 else "columns {} are"
    may_be_total = not titles.is_total(loss) and (parts or any(map(titles.takes_light, others)))
    return [
        f"{subject.format(named(columns))} ignored. The key is too long if that leaves out any "
        f"loss or outage beyond {named([loss])}, or any noise beyond qber and dark_count_rate_hz."
        + (f" If {named([loss])} is the total, put that word in its title." if may_be_total else "")
    ]


def doubts_of_stray_numbers(sheet: Sheet, header: Header, text: str) -> list[str]:
    """Numbers in a column without a title, and those that a decimal comma may have split off."""
    names, delimiter = sheet.header.names, sheet.header.delimiter
    ignored = {column.name: column for column in header.others}
    lines = text.split("\n")
    for line, _ in sheet.records:
        cells = [cell.strip() for cell in next(csv_rows(lines[line - 1], delimiter), [])]
        may_be_split = delimiter == "," and not any(re.search(r"\d[.,]\d", c) for c in cells)
        # A first column without a title is an index, as pandas and R write it.
        for place, (name, cell) in enumerate(zip(names[1:], cells[1:], strict=False), 2):
            if not name and re.fullmatch(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?", cell):
                title = f"{place}, which has no title,"
            elif may_be_split and name in ignored and re.fullmatch(r"\d+([eE][-+]?\d+)?", cell):
                is_pushed_out = place == len(names) < len(cells)
                if not (ignored[name].words & _NOTES or is_pushed_out):
                    continue
                title = named([ignored[name]])
            else:
                continue
            cause = (
                "a decimal comma split it off, the row is misread: write decimal points"
                if may_be_split
                else "it is a loss or noise, the key is too long"
            )
            return [f"column {title} is ignored, but holds {cell} in line {line}. If {cause}."]
    return []


def _is_harmless(sheet: Sheet, column: Column, loss: Column) -> bool:
    cells = {cells[column.name].casefold() for _, cells in sheet.records} - {"", "-"}
    if not cells or re.fullmatch(r"unnamed_0", column.name):  # the latter is an index of pandas
        return True
    if titles.holds_units(column):
        return cells <= {"db", "%", *SECONDS_IN}
    if titles.is_noise(column):
        return _is_all_zero(sheet, column)
    if titles.takes_light(column) and titles.is_total(loss):
        return True
    if titles.is_per_length(column):  # the link's own loss again, for each kilometre
        return titles.is_whole_link(Column(" ".join(column.words - _QUALIFIERS)))
    words = column.words - {""}
    return bool(words & _HARMLESS) and words <= _HARMLESS | _QUALIFIERS


def _is_all_zero(sheet: Sheet, column: Column) -> bool:
    return not any(re.search(r"[^-0.,\s]", cells[column.name]) for _, cells in sheet.records)
