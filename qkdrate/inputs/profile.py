"""Reading a loss profile: a CSV file of time and loss, such as a satellite's pass.

Each row stands for the time that is nearer to it than to any other row. The first and the last
row reach as far outwards as inwards, so n rows at steps of one second last n seconds.
"""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal, InvalidOperation
from functools import partial
from itertools import pairwise
from os import PathLike
from statistics import median_low
from typing import NamedTuple, TypeVar

from qkdrate.config.spelling import blaming, canonical, quoted
from qkdrate.errors import InputError
from qkdrate.inputs.profile_header import (
    LossUnit,
    find_header,
    loss_unit,
    time_unit,
    time_unit_in_remarks,
)
from qkdrate.inputs.sheet import MAX_BYTES, Sheet
from qkdrate.inputs.text import read_text

NO_LINK_DB = 1000.0
_GAP = 10  # a step this many times longer than those around it means that rows are missing
_LATEST_UNIX_SECONDS = 10**11
_EARLIEST_DAY_NUMBER = 10**4  # spreadsheets and astronomers count days from long ago
_DATE_FORMATS = ("%d %b %Y %H:%M:%S", "%Y/%m/%d %H:%M:%S")  # besides ISO 8601
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")

_Number = TypeVar("_Number", float, Decimal)


class _Sample(NamedTuple):
    time: Decimal
    loss_db: float
    line: int


def read_profile(path: str | PathLike[str]) -> tuple[tuple[float, float], ...]:
    """The duration in seconds and the loss in dB of each row, in the order of time."""
    text = read_text(path, MAX_BYTES)
    with blaming(str(path)):
        header = find_header(text)
    sheet = Sheet(path, required=(canonical(header.times[0]), canonical(header.losses[0])))
    if len(sheet.records) < 2:
        raise InputError(f"{path}: needs at least two rows, to tell how long a row lasts")
    read_times = partial(_times, remarked_unit=time_unit_in_remarks(text, header))
    times = _agreed(sheet, header.times, read_times, "time", tolerance=Decimal("1e-3"))
    losses = _agreed(sheet, header.losses, _losses, "loss", tolerance=0.05)
    lines = [record.line for record in sheet.records]
    samples = sorted(map(_Sample, times, losses, lines))
    steps = [later.time - earlier.time for earlier, later in pairwise(samples)]
    with blaming(str(path)):
        _check_steps(samples, steps)
    around = pairwise([steps[0], *steps, steps[-1]])
    return tuple(
        (float((before + after) / 2), sample.loss_db)
        for sample, (before, after) in zip(samples, around, strict=True)
    )


def _agreed(
    sheet: Sheet,
    titles: Sequence[str],
    read: Callable[[Sheet, str], list[_Number]],
    quantity: str,
    tolerance: _Number,
) -> list[_Number]:
    """The values of the first column. Any other with such a title must say the same."""
    if len(titles) == 1:
        return read(sheet, titles[0])
    try:
        columns = [read(sheet, title) for title in titles]
        if all(max(row) - min(row) <= tolerance for row in zip(*columns, strict=True)):
            return columns[0]
    except InputError:
        pass
    raise InputError(
        f"{sheet.path}: the {quantity} could be in column {' or '.join(map(quoted, titles))}; "
        f"keep the one that holds the link's {quantity}, and delete or rename the rest"
    )


def _column(sheet: Sheet, title: str, read: Callable[[str], _Number]) -> list[_Number]:
    values, name = [], canonical(title)
    for line, cells in sheet.records:
        with blaming(f"{sheet.path}, line {line}: {title}"):
            if not cells.get(name):
                raise InputError("has no value; fill it in, or delete the row")
            values.append(read(cells[name]))
    return values


def _times(sheet: Sheet, title: str, remarked_unit: str | None) -> list[Decimal]:
    """Seconds since the first row. `remarked_unit` is one that the file names elsewhere."""

    def seconds(cell: str) -> Decimal:
        if ":" in cell:
            return _timestamp(cell)
        number, unit = _decimal(sheet, cell), time_unit(title)
        if not number.is_finite():
            raise InputError(f"{quoted(cell)} is not a finite number")
        if unit is None and abs(number) > _LATEST_UNIX_SECONDS:
            raise InputError(f"{quoted(cell)} is too large for seconds; name a unit, as in time_ms")
        return number * (unit or 1)

    times = _column(sheet, title, seconds)
    is_plain = ":" not in sheet.records[0].cells[canonical(title)]
    is_like_days = min(times) > _EARLIEST_DAY_NUMBER and max(times) - min(times) < 1
    other_unit = remarked_unit or ("days" if is_like_days else None)
    if is_plain and other_unit and time_unit(title) is None:
        raise InputError(
            f"{sheet.path}: column {quoted(title)} could be in seconds or in {other_unit}; "
            f"name it time_s or time_{other_unit}"
        )
    return [time - times[0] for time in times]


def _timestamp(cell: str) -> Decimal:
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + Decimal(clock[3].replace(",", "."))
    moment = _moment(cell.removesuffix(" UTC"))
    elapsed = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(2000, 1, 1, tzinfo=UTC)
    return Decimal(elapsed // timedelta(microseconds=1)) / 10**6


def _moment(cell: str) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(cell)
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            return datetime.strptime(cell, form + ".%f" * ("." in cell))
    raise InputError(f"{quoted(cell)} is not a time such as 12.5, 21:30:05 or 2025-03-01T21:30:05")


def _losses(sheet: Sheet, title: str) -> list[float]:
    """Losses in dB, which are positive."""
    with blaming(str(sheet.path)):
        unit = loss_unit(title)
    if unit in ("fraction", "percent"):
        return _column(sheet, title, lambda cell: _transmittance_in_db(sheet, cell, unit))
    values = _column(sheet, title, lambda cell: float(_decimal(sheet, cell)))
    if min(values) < 0 < max(values):
        raise InputError(
            f"{sheet.path}: column {quoted(title)} has both positive and negative values; "
            "give the whole loss of the link, with one sign throughout"
        )
    if unit == "db-unstated" and max(map(abs, values)) <= 1:
        raise InputError(
            f"{sheet.path}: column {quoted(title)} could be in dB or a fraction; "
            "name it loss_db, or transmittance if it is the share of light that arrives"
        )
    return [min(abs(value), NO_LINK_DB) for value in values]


def _transmittance_in_db(sheet: Sheet, cell: str, unit: LossUnit) -> float:
    whole = 100 if unit == "percent" or cell.endswith("%") else 1
    share = float(_decimal(sheet, cell.removesuffix("%").strip())) / whole
    if not 0 <= share <= 1:
        raise InputError(
            f"{quoted(cell)} is not a transmittance from 0 to {whole}; "
            "if the column is in dB or in percent, put (dB) or (%) in its title"
        )
    return min(abs(10 * math.log10(share)), NO_LINK_DB) if share else NO_LINK_DB


def _decimal(sheet: Sheet, cell: str) -> Decimal:
    """A number, which may be infinite."""
    try:
        number = Decimal(sheet.number(cell))
    except InvalidOperation:
        number = Decimal("nan")
    if number.is_nan() or number.adjusted() > 100:
        raise InputError(f"{quoted(cell)} is not a number such as 12.5 or 3e-4")
    return number


def _check_steps(samples: Sequence[_Sample], steps: Sequence[Decimal]) -> None:
    """Refuses repeated times, and gaps, which would count as time with a link."""
    if 0 in steps:
        index = steps.index(0)
        raise InputError(
            f"{_lines(samples[index], samples[index + 1])} have the same time; "
            "delete one of them, or write the times with more digits"
        )
    usual = median_low(steps)
    for index, (earlier, later) in enumerate(pairwise(samples)):
        step = steps[index]
        if step <= _GAP * usual or earlier.loss_db == later.loss_db == NO_LINK_DB:
            continue
        # Three long steps close together are a stretch that is sampled coarsely, and no gap.
        nearby = steps[max(index - 2, 0) : index + 3]
        is_coarse = sum(step <= _GAP * other for other in nearby) >= 3
        if not is_coarse or NO_LINK_DB in (earlier.loss_db, later.loss_db):
            raise InputError(
                f"{_lines(earlier, later)} are {float(step):g} s apart, but most rows "
                f"{float(usual):g} s; add the missing rows, or if there is no link in between, "
                f"start and end the gap with a row of {NO_LINK_DB:g} dB or transmittance 0"
            )


def _lines(one: _Sample, other: _Sample) -> str:
    return "lines {} and {}".format(*sorted((one.line, other.line)))
