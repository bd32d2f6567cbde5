"""The time of each row of a loss profile, from numbers, times of day or dates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import accumulate, pairwise

from qkdrate.errors import InputError
from qkdrate.inputs.profile_cells import decimal, read_column
from qkdrate.inputs.profile_titles import Column, is_clock, named, time_unit
from qkdrate.inputs.sheet import Sheet
from qkdrate.schema.spelling import quoted

_DAY = 86400
_MIDNIGHT_JUMP = 20 * 3600  # a clock that jumps by more than this has passed midnight
_ONE_O_CLOCK = 10000  # as hhmmss
_LATEST_UNIX_SECONDS = 10**11
_EARLIEST_DAY_NUMBER = 10**4  # spreadsheets and astronomers count days from long ago
_DATE_FORMATS = ("%d %b %Y %H:%M:%S", "%Y/%m/%d %H:%M:%S", "%Y%m%d%H%M%S")  # besides ISO 8601
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_PACKED_DATE = re.compile(r"20\d\d[01]\d[0-3]\d[Tt]?[0-2]\d[0-5]\d[0-5]\d(\.\d+)?[Zz]?")


def read_times(
    sheet: Sheet, column: Column, remarked_unit: str | None, doubts: list[str]
) -> list[Decimal]:
    """Seconds since the first row. `remarked_unit` is one that the file names elsewhere."""

    is_hhmmss = is_clock(column)

    def seconds(cell: str) -> Decimal:
        if _is_timestamp(cell):
            return _timestamp(cell.upper())
        number = decimal(sheet, cell)
        if not number.is_finite():
            raise InputError(f"{quoted(cell)} is not a finite number")
        if is_hhmmss:
            if not _could_be_hhmmss(number):
                raise InputError(f"{quoted(cell)} is not a time of day such as 213005")
            return _from_hhmmss(number)
        unit = time_unit(column)
        if unit is None and abs(number) > _LATEST_UNIX_SECONDS:
            raise InputError(f"{quoted(cell)} is too large for seconds; name a unit, as in time_ms")
        return number * (unit or 1)

    times = read_column(sheet, column, seconds)
    if not _is_timestamp(sheet.records[0].cells[column.name]) and not is_hhmmss:
        if time_unit(column) is None:
            _refuse_other_unit(sheet, column, times, remarked_unit)
        if time_unit(column) in (None, 1):
            times = _seconds_or_hhmmss(column, times, doubts)
    times = _across_midnight(times)
    return [time - times[0] for time in times]


def _refuse_other_unit(
    sheet: Sheet, column: Column, times: Sequence[Decimal], remarked_unit: str | None
) -> None:
    is_like_days = min(times) > _EARLIEST_DAY_NUMBER and max(times) - min(times) < 1
    if other_unit := remarked_unit or ("days" if is_like_days else None):
        raise InputError(
            f"{sheet.path}: column {named([column])} could be in seconds or in {other_unit}; "
            f"name it time_s or time_{other_unit}"
        )


def _seconds_or_hhmmss(column: Column, numbers: list[Decimal], doubts: list[str]) -> list[Decimal]:
    """A clock without colons jumps from 59 to 100. Read as seconds, it makes a pass too long."""
    if not all(map(_could_be_hhmmss, numbers)):
        return numbers
    clock = _across_midnight([_from_hhmmss(number) for number in numbers])
    if _span(clock) >= _span(numbers):
        return numbers
    is_more_even = _unevenness(clock) < _unevenness(numbers) / Decimal("1.2")
    is_like_clock = max(numbers) >= _ONE_O_CLOCK and time_unit(column) is None
    if is_more_even and is_like_clock:
        doubts.append(
            f"column {named([column])} is read as times of day, hhmmss, because its steps are "
            "uneven as seconds. Name it time_hhmmss or time_s to settle that."
        )
        return clock
    if is_like_clock or (is_more_even and _unevenness(clock) == 1 and len(numbers) > 3):
        doubts.append(
            f"column {named([column])} is read as seconds, but looks like times of day, hhmmss. "
            "If it is, name it time_hhmmss: the key is too long."
        )
    return numbers


def _could_be_hhmmss(number: Decimal) -> bool:
    return 0 <= number <= 240000 and number % 100 < 60 and number // 100 % 100 < 60


def _from_hhmmss(number: Decimal) -> Decimal:
    return number // 10000 * 3600 + number // 100 % 100 * 60 + number % 100


def _span(times: Sequence[Decimal]) -> Decimal:
    return max(times) - min(times)


def _steps(times: Sequence[Decimal]) -> list[Decimal]:
    return [later - earlier for earlier, later in pairwise(times)]


def _unevenness(times: Sequence[Decimal]) -> Decimal:
    """The longest step, as a multiple of the shortest."""
    steps = _steps(sorted(set(times))) or [Decimal(1)]
    return max(steps) / min(steps)


def _across_midnight(times: list[Decimal]) -> list[Decimal]:
    """Times of day, with a day added to those after midnight. Other times stay as they are."""
    if not all(0 <= time < _DAY for time in times):
        return times
    steps = [step + _DAY if step < -_MIDNIGHT_JUMP else step for step in _steps(times)]
    if min(steps) > 0 and steps != _steps(times):
        return list(accumulate(steps, initial=times[0]))
    # In any other order, the end of the day must join its start as one more step.
    ordered = sorted(times)
    *usual, gap = sorted(_steps(ordered))
    if not usual or gap <= _MIDNIGHT_JUMP or _DAY - _span(times) > 2 * max(usual):
        return times
    return [time + _DAY if time < _DAY / 2 else time for time in times]


def _is_timestamp(cell: str) -> bool:
    return ":" in cell or bool(_PACKED_DATE.fullmatch(cell))


def _timestamp(cell: str) -> Decimal:
    cell = cell.removesuffix(" UTC")
    if clock := _CLOCK.fullmatch(cell.removesuffix("Z")):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + Decimal(clock[3].replace(",", "."))
    moment = _moment(cell)
    elapsed = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(2000, 1, 1, tzinfo=UTC)
    return Decimal(elapsed // timedelta(microseconds=1)) / 10**6


def _moment(cell: str) -> datetime:
    if not cell[:14].isdigit():  # ISO 8601 would take the ninth digit for a separator
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            return datetime.strptime(cell, form + ".%f" * ("." in cell))
    raise InputError(f"{quoted(cell)} is not a time such as 12.5, 21:30:05 or 2025-03-01T21:30:05")
