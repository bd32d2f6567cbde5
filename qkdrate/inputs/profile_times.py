"""The time of each row of a loss profile, from numbers, times of day or dates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import accumulate, pairwise

from qkdrate.errors import InputError
from qkdrate.inputs.profile_cells import decimal, read_column
from qkdrate.inputs.profile_remarks import remarked_time_unit, unknown_time_unit
from qkdrate.inputs.profile_time_units import (
    MIDNIGHT_JUMP,
    SECONDS_IN,
    TITLES_WITH_UNITS,
    time_unit,
    unknown_words,
)
from qkdrate.inputs.profile_titles import Column, is_clock, named
from qkdrate.inputs.sheet import Sheet
from qkdrate.schema.spelling import blaming, quoted

_DAY = 86400
_ONE_O_CLOCK = 10000  # as hhmmss
_LONG_STEP = 1000  # steps of this many seconds are more likely milliseconds or less
_LATEST_UNIX_SECONDS = 10**11
_EARLIEST_DAY_NUMBER = 10**4  # spreadsheets and astronomers count days from long ago
_DATE_FORMATS = ("%d %b %Y %H:%M:%S", "%Y/%m/%d %H:%M:%S", "%Y%m%d%H%M%S")  # besides ISO 8601
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_PACKED_DATE = re.compile(r"20\d\d[01]\d[0-3]\d[Tt]?[0-2]\d[0-5]\d[0-5]\d(\.\d+)?[Zz]?")


def read_times(
    sheet: Sheet, column: Column, remarks: Sequence[str], units: Sequence[str], doubts: list[str]
) -> list[Decimal]:
    """Seconds since the first row. The `remarks`, or a column of `units`, may name a unit too."""
    is_hhmmss = is_clock(column)
    are_numbers = not is_hhmmss and not all(
        _is_timestamp(cells[column.name]) for _, cells in sheet.records if cells[column.name]
    )
    with blaming(f"{sheet.path}: {column.title}"):
        unit = time_unit(column.label) if are_numbers else None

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
        if unit is None and abs(number) > _LATEST_UNIX_SECONDS:
            raise InputError(
                f"{quoted(cell)} is too large for seconds; "
                "name its true unit, as in time_ms, time_us, time_ns or time_ps"
            )
        return number * (unit or 1)

    times = read_column(sheet, column, seconds)
    if are_numbers:
        if unit is None:
            _refuse_other_unit(sheet, column, times, remarked_time_unit(remarks, units))
        elif other := [u for u in units if SECONDS_IN.get(u.casefold(), unit) != unit]:
            raise InputError(
                f"{sheet.path}: the title {named([column])} and the unit {quoted(other[0])} in "
                "another column disagree; correct the one that is wrong"
            )
        numbers, reason = times, _unknown_unit(column, unit, remarks)
        if unit in (None, 1):
            times, of_numbers = _seconds_or_hhmmss(column, unit, times, doubts)
            reason = reason or of_numbers
        if reason and times == numbers:  # a reading as times of day has its own warning
            read_as = "seconds" if unit in (None, 1) else f"units of {float(unit or 1):g} s"
            doubts.append(
                f"column {named([column])} is read as {read_as}, but {reason}. If that is wrong, "
                f"the key may be too long. Name it by its true unit: {TITLES_WITH_UNITS}."
            )
    times = _across_midnight(times)
    return [time - times[0] for time in times]


def _refuse_other_unit(
    sheet: Sheet, column: Column, times: Sequence[Decimal], remarked_unit: str | None
) -> None:
    is_like_days = min(times) > _EARLIEST_DAY_NUMBER and max(times) - min(times) < 1
    if other_unit := remarked_unit or ("days" if is_like_days else None):
        raise InputError(
            f"{sheet.path}: column {named([column])} could be in seconds or in {other_unit}; "
            f"name it time_s or time_{other_unit}, whichever is true, and multiply in any factor"
        )


def _unknown_unit(column: Column, unit: Decimal | None, remarks: Sequence[str]) -> str | None:
    """Why the title or a remark may name a unit that is not understood."""
    if words := unknown_words(column.label):
        return f"{quoted(' '.join(words))} in its title is not understood"
    if unit is None and (remarked := unknown_time_unit(remarks)):
        return f"a remark gives it in {quoted(remarked)}"
    return None


def _seconds_or_hhmmss(
    column: Column, unit: Decimal | None, numbers: list[Decimal], doubts: list[str]
) -> tuple[list[Decimal], str | None]:
    """The times, and any reason to doubt that numbers which are left as they are mean seconds.

    A clock without colons jumps from 59 to 100. Read as seconds, it makes a pass too long.
    """
    shortest_step = min(_steps(sorted(set(numbers))), default=0)
    has_long_steps = unit is None and shortest_step >= _LONG_STEP
    reason = (
        f"its rows are then {float(shortest_step):g} s or more apart" if has_long_steps else None
    )
    if not all(map(_could_be_hhmmss, numbers)):
        return numbers, reason
    clock = _across_midnight([_from_hhmmss(number) for number in numbers])
    if _span(clock) >= _span(numbers):
        return numbers, reason
    is_more_even = _unevenness(clock) < _unevenness(numbers) / Decimal("1.2")
    is_like_clock = max(numbers) >= _ONE_O_CLOCK and unit is None
    if is_more_even and is_like_clock:
        doubts.append(
            f"column {named([column])} is read as times of day, hhmmss, because its steps are "
            f"uneven as seconds. Name it by its true unit: {TITLES_WITH_UNITS}."
        )
        return clock, None
    if is_like_clock or (is_more_even and _unevenness(clock) == 1 and len(numbers) > 3):
        reason = reason or "could as well hold times of day or another unit"
    return numbers, reason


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
    steps = [step + _DAY if step < -MIDNIGHT_JUMP else step for step in _steps(times)]
    if min(steps) > 0 and steps != _steps(times):
        return list(accumulate(steps, initial=times[0]))
    # In any other order, the end of the day must join its start as one more step.
    ordered = sorted(times)
    *usual, gap = sorted(_steps(ordered))
    if not usual or gap <= MIDNIGHT_JUMP or _DAY - _span(times) > 2 * max(usual):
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
