"""The values that one key takes in a sweep: a list, ranges, or a single value.

A range is START:STOP:STEP, such as 0:40:2, or START:STOP:xFACTOR, such as 1e6:1e12:x10.
A unit at its end holds for all its parts. A vector key is swept by a list of lists.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Context, Decimal

from qkdrate.errors import InputError
from qkdrate.schema.keys import Key
from qkdrate.schema.spelling import quoted
from qkdrate.schema.units import Units, split_unit, without_unit
from qkdrate.schema.values import (
    Label,
    Number,
    Profile,
    Vector,
    Whole,
    exact_number,
    items_of,
    plain_kind,
    quantity,
)

MAX_POINTS = 100_000
_TIMES = ("x", "X", "*", "×")
# Keeps the end of a range such as 0:pi/4:pi/40, whose parts are rounded.
_ALLOWANCE = Decimal("1e-9")
_INNER_LIST = r"\[[^][]*\]"
_LIST_OR_WORD = rf"{_INNER_LIST}|[^][,;\s]+"


def parse_axis(key: Key, value: object) -> list[object]:
    """The distinct, checked values in their order. A vector key takes a list as one value."""
    kind = plain_kind(key.kind)
    if isinstance(kind, Vector) and (vectors := _swept_vectors(key, value)):
        return list(dict.fromkeys(map(key.parse, vectors)))
    if isinstance(kind, Vector | Profile | Label) and not _are_words(key, value):
        return [key.parse(value)]
    items: list[object] = []
    for item in items_of(value):
        if isinstance(item, str) and ":" in item and isinstance(kind, Number | Whole):
            items.extend(_inclusive_range(item, kind))
        else:
            items.append(item)
        if len(items) > MAX_POINTS:
            raise InputError(f"has more values than the limit of {MAX_POINTS} points")
    return list(dict.fromkeys(key.parse(item) for item in items or [""]))


def inner_lists(text: str) -> list[str]:
    """The vectors of a list of lists as they were typed; none if the text is no such list."""
    lists = re.findall(_INNER_LIST, text)
    return lists if lists != [text.strip()] else []


def _swept_vectors(key: Key, value: object) -> list[object]:
    """The entries of a list of lists, which may also be words; none if it is no such list."""
    if isinstance(value, str) and inner_lists(value):
        if value.count("[") != value.count("]"):
            raise InputError(f"{quoted(value)} has a bracket without a partner")
        entries: list[object] = re.findall(_LIST_OR_WORD, value)
    elif _is_list(value) and not isinstance(value, str | Iterator):
        entries = items_of(value)
    else:
        return []
    if not any(map(_is_list, entries)):
        return []
    if not all(_is_list(entry) or str(entry).lower() in key.words for entry in entries):
        raise InputError(
            f"{quoted(value)} mixes numbers and lists; to sweep, write each vector in full, as in "
            "[[0.5, 0.1, 0], [0.5, 0.2, 0]]"
        )
    return entries


def _is_list(value: object) -> bool:
    if isinstance(value, str):
        return value.startswith("[")
    return isinstance(value, Iterable) and not isinstance(value, Mapping | bytes)


def _are_words(key: Key, value: object) -> bool:
    """Whether the value is a sweep such as "signal,same"."""
    items = value.split(",") if isinstance(value, str) else value
    return isinstance(items, list) and all(str(item).strip() in key.words for item in items)


def _inclusive_range(text: str, kind: Number | Whole) -> Iterator[Decimal | int]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3:
        raise InputError(
            f"{quoted(text)} is not a range START:STOP:STEP, such as 0:40:2 or 1e6:1e12:x10"
        )
    is_logarithmic = parts[2].startswith(_TIMES)
    last, unit = split_unit(parts[2])
    has_unit = [without_unit(part, kind.units)[1] is not None for part in parts]
    if has_unit == [False, False, True]:
        parts = [f"{parts[0]} {unit}", f"{parts[1]} {unit}", last if is_logarithmic else parts[2]]
    if not is_logarithmic:
        start, stop, step = _quantities(text, parts, kind.units)
        return _linear_range(text, start, stop, step)
    start, stop = _quantities(text, parts[:2], kind.units)
    values = _logarithmic_range(text, start, stop, exact_number(parts[2][1:]))
    return map(round, values) if isinstance(kind, Whole) else values


def _quantities(text: str, parts: list[str], units: Units) -> list[Decimal]:
    """The parts of a range. In 0:50 ns:10, the step could be in either unit."""
    values = [quantity(part, units) for part in parts]
    factors = [without_unit(p, units)[1] for p, value in zip(parts, values, strict=True) if value]
    if None in factors and set(factors) - {None, Decimal(1)}:
        raise InputError(
            f"{quoted(text)} has parts with a unit and parts without; write a unit after each, "
            "or only one at the end"
        )
    return values


def _linear_range(text: str, start: Decimal, stop: Decimal, step: Decimal) -> Iterator[Decimal]:
    """Decimal steps, so that 0:1:0.1 holds 0.3 and ends at 1."""
    steps = (stop - start) / step + _ALLOWANCE if step else Decimal(-1)
    if steps < 1 and not (step and start == stop):
        raise InputError(
            f"the step of {quoted(text)} does not fit between its ends; a range is START:STOP:STEP"
            + _logarithmic_hint(text, start, stop)
        )
    if steps >= MAX_POINTS:
        raise InputError(
            f"{quoted(text)} has more values than the limit of {MAX_POINTS} points"
            + _logarithmic_hint(text, start, stop)
        )
    values = (start + index * step for index in range(int(steps) + 1))
    return (min(value, stop) if step > 0 else max(value, stop) for value in values)


def _logarithmic_range(
    text: str, start: Decimal, stop: Decimal, factor: Decimal
) -> Iterator[Decimal]:
    """From `start` towards `stop`, so that x10 and x0.1 both serve for 1e-3:1e-9."""
    if min(start, stop, factor) <= 0 or factor == 1:
        raise InputError(
            f"{quoted(text)} needs ends above 0 and a factor above 1, as in 1e6:1e12:x10"
        )
    steps = (stop / start).ln() / factor.ln()
    direction, count = (1 if steps > 0 else -1), abs(steps) + _ALLOWANCE
    if count < 1 and start != stop:
        raise InputError(f"the factor of {quoted(text)} does not fit between its ends")
    if count >= MAX_POINTS:
        raise InputError(f"{quoted(text)} has more values than the limit of {MAX_POINTS} points")
    for index in range(int(count) + 1):
        value = start * factor ** (direction * index)
        # A rounded factor, such as 10^0.5, must still land on the powers of ten.
        short = Context(prec=6).plus(value)
        is_rounded = len(factor.as_tuple().digits) > 12 and abs(short / value - 1) < 1e-12
        yield min(max(short if is_rounded else value, min(start, stop)), max(start, stop))


def _logarithmic_hint(text: str, start: Decimal, stop: Decimal) -> str:
    if not 0 < 100 * min(start, stop) <= max(start, stop):
        return ""
    return f"; for steps by a factor, write {quoted(text.rpartition(':')[0] + ':x10')}"
