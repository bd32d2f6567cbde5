"""The values that one key takes in a sweep: a list, ranges, or a single value."""

from collections.abc import Iterator
from decimal import Decimal

from qkdrate.config.keys import Key
from qkdrate.config.spelling import quoted
from qkdrate.config.values import Number, Vector, Whole, exact_number, items_of
from qkdrate.errors import InputError

MAX_POINTS = 100_000


def parse_axis(key: Key, value: object) -> list[object]:
    """The distinct, checked values in their order. A vector key takes a list as one value."""
    if isinstance(key.kind, Vector):
        return [key.parse(value)]
    items: list[object] = []
    for item in items_of(value):
        if isinstance(item, str) and ":" in item and isinstance(key.kind, Number | Whole):
            items.extend(_inclusive_range(item))
        else:
            items.append(item)
        if len(items) > MAX_POINTS:
            raise InputError(f"has more values than the limit of {MAX_POINTS} points")
    return list(dict.fromkeys(key.parse(item) for item in items or [""]))


def _inclusive_range(text: str) -> Iterator[Decimal]:
    """Decimal steps, so that 0:1:0.1 holds 0.3 and ends at 1."""
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"{quoted(text)} is not a range START:STOP:STEP, such as 0:40:2")
    start, stop, step = map(exact_number, parts)
    # The allowance keeps the end of a range such as 0:pi/4:pi/40, whose parts are rounded.
    steps = (stop - start) / step + Decimal("1e-9") if step else Decimal(-1)
    if steps < 1 and not (step and start == stop):
        raise InputError(
            f"the step of {quoted(text)} does not fit between its ends; a range is START:STOP:STEP"
        )
    if steps >= MAX_POINTS:
        raise InputError(f"{quoted(text)} has more values than the limit of {MAX_POINTS} points")
    values = (start + index * step for index in range(int(steps) + 1))
    return (min(value, stop) if step > 0 else max(value, stop) for value in values)
