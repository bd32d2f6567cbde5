"""Typed values that qkdrate would read otherwise than their author meant.

Commas separate values, and slashes and dashes are arithmetic. People also use them as decimal
marks, between thousands, and for lists and ranges. So a text is compared with its other readings.
One is offered only if the key allows it, and if several are allowed, all of them are offered.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from qkdrate.errors import InputError
from qkdrate.inputs import readings
from qkdrate.inputs.axes import inner_lists, parse_axis
from qkdrate.schema.keys import Key
from qkdrate.schema.spelling import quoted
from qkdrate.schema.units import ANGLE, split_unit, without_unit
from qkdrate.schema.values import Number, Vector, Whole, exact_number, plain_kind, units_of

# Only for these keys is a list of small whole numbers, such as 0,10, an ordinary sweep.
_SWEPT_IN_WHOLE_NUMBERS = (
    *("loss_db", "distance_km", "profile_limit_db", "duration_s"),
    *("dark_count_rate_hz", "photon_cutoff", "key_photon_numbers"),
)
# The keys whose values reach thousands, and the largest value that is still usual.
_IN_THOUSANDS = {
    "distance_km": 5000,
    **dict.fromkeys(("dark_count_rate_hz", "repetition_rate_hz", "rounds", "block_size"), math.inf),
}
_STEEPEST_SWEEP = 20  # 10,100 is a sweep, but 1,500 is rather one number
_WIDEST_LIST = 100  # 25/50 may be a list, but 1e9/16 is a division
_USUAL_DIVISORS = (2, 3, 4)
_ROUND_ANGLES = {str(degrees) for degrees in range(0, 361, 15)}  # 0,45 deg is a sweep


def parse_typed(
    name: str, key: Key, value: object, texts: Sequence[str], in_file: bool
) -> tuple[list[object], list[str]]:
    """The values of `parse_axis`, and the doubts about the `texts` that they were typed as."""
    if not isinstance(plain_kind(key.kind), Number | Whole | Vector):
        return parse_axis(key, value), []
    texts = [part.strip() for text in texts for part in inner_lists(text) or [text]]
    for text in texts:
        _refuse_percentage_of_unit(key, text)
        if in_file:
            _refuse_bare_pair(key, text)
    texts = [text.strip("[] ") for text in texts]
    try:
        values = parse_axis(key, value)
    except InputError as error:
        offers = _offers(key, texts[0]) if len(texts) == 1 else []
        raise InputError(f"{error}{_question(offers)}") from None
    doubts = []
    for text in texts:
        doubts += [_comma_doubt(name, key, text)]
        for entry in re.split(r"[,:]", text):
            doubts += entry_doubts(name, key, entry)
    doubts += [_lone_unit_doubt(key, ", ".join(texts))]
    return values, list(dict.fromkeys(filter(None, doubts)))


def entry_doubts(name: str, key: Key, entry: str) -> list[str]:
    """The doubts about one valid number, which may have a unit."""
    number = _number_of(key, entry)
    doubts = [_point_doubt(name, number), _slash_doubt(key, number), _sign_doubt(number)]
    return list(filter(None, [_milli_doubt(entry), *doubts]))


def error_bar_doubts(place: str, data: object) -> tuple[str, ...]:
    """For the numbers of a custom protocol, where a program may write a complex one as 1+-2j."""
    if isinstance(data, dict | list):
        entries = data.values() if isinstance(data, dict) else data
        return tuple(doubt for entry in entries for doubt in error_bar_doubts(place, entry))
    if isinstance(data, str) and readings.ERROR_BAR.fullmatch(data):
        return (
            f"{place}: {quoted(data)} is a subtraction; if it is an error bar, leave that out.",
        )
    return ()


def _number_of(key: Key, entry: str) -> str:
    """An entry without its unit. The slips in a number are the same with a unit and without."""
    return without_unit(entry.strip(), units_of(key.kind))[0]


def _allows(key: Key, text: str) -> bool:
    try:
        parse_axis(key, text)
    except InputError:
        return False
    return True


def _joined(key: Key, text: str) -> list[str]:
    """The allowed readings in which commas or other marks stand inside numbers."""
    found = (readings.without_grouping(text), readings.with_decimal_points(text))
    return [reading for reading in dict.fromkeys(found) if reading and _allows(key, reading)]


def _offers(key: Key, text: str) -> list[str]:
    """What a refused text may have meant."""
    bare = _number_of(key, text)
    unit = text.removeprefix(bare)
    numbers = readings.slashed_numbers(bare)
    if not unit and (share := _share_of_ratio(key, numbers)):
        return [share]
    dash = readings.DASH.fullmatch(bare)
    if (
        dash
        and not isinstance(plain_kind(key.kind), Vector)
        and _allows(key, ", ".join(end + unit for end in dash.groups()))
    ):
        return [f"the range {dash[1]}:{dash[2]}:STEP{unit}"]
    listed = ",".join(number + unit for number in numbers) or readings.with_commas_between(text)
    listed = _with_unit_on_each(key, listed) or listed
    is_list = _allows(key, listed) and bool(unit or not readings.DECIMAL_COMMA.search(text))
    return _joined(key, text) + ([f"the list {listed}"] if is_list else [])


def _with_unit_on_each(key: Key, text: str) -> str | None:
    """`1,2,5 kHz` as `1 kHz, 2 kHz, 5 kHz`, if that is allowed and gives other values."""
    entries = [entry.strip() for entry in text.split(",")]
    factors = {entry: without_unit(entry, units_of(key.kind))[1] for entry in entries}
    scaled = [entry for entry in entries if factors[entry] not in (None, 1)]
    bare = [e for e in entries if factors[e] is None and e not in ("0", *key.words)]
    if not (scaled and bare):
        return None
    unit = scaled[-1].removeprefix(_number_of(key, scaled[-1]))
    reading = ", ".join(entry + unit if entry in bare else entry for entry in entries)
    return reading if _allows(key, reading) else None


def _lone_unit_doubt(key: Key, text: str) -> str | None:
    """Whether the unit of one entry of a list is meant for the others too."""
    if not (reading := _with_unit_on_each(key, text)):
        return None
    return f"in {quoted(text)}, a unit holds only for its own entry{_question([reading])}"


def _milli_doubt(entry: str) -> str | None:
    """One letter's case would make a background a billion times weaker."""
    if split_unit(entry)[1] != "mHz":
        return None
    return f"{quoted(entry.strip())} is read as millihertz; for megahertz, write MHz."


def _question(offers: Sequence[str]) -> str:
    return f"; did you mean {' or '.join(offers)}?" if offers else ""


def _refuse_percentage_of_unit(key: Key, text: str) -> None:
    """A loss of 50% is not 0.5 dB."""
    if key.unit and "%" in text:
        raise InputError(
            f"{quoted(text)} is a percentage, but the value must be in {', '.join(key.units)}"
        )


def _refuse_bare_pair(key: Key, text: str) -> None:
    """In a file, a list has brackets, so `1,1` is more likely one number."""
    number = _number_of(key, text).removeprefix("-")
    if readings.DECIMAL_COMMA.fullmatch(number) and (offers := _joined(key, text)):
        as_list = f" or [{text.replace(',', ', ')}] for two" if _allows(key, text) else ""
        raise InputError(
            f"{quoted(text)} is ambiguous: write {' or '.join(offers)} for one number{as_list}"
        )


def _comma_doubt(name: str, key: Key, text: str) -> str | None:
    """Whether a comma between digits is a decimal mark, or separates thousands."""
    pairs = list(readings.DECIMAL_COMMA.finditer(text))
    offers = _joined(key, text) if pairs else []
    if not offers or all(_is_two_numbers(key, pair) for pair in pairs):
        return None
    entries = [_number_of(key, entry) for entry in text.split(",")]
    _, factor = without_unit(text, units_of(key.kind))
    if factor == ANGLE["deg"] and all(entry in _ROUND_ANGLES for entry in entries):
        return None
    if name in _SWEPT_IN_WHOLE_NUMBERS:
        # With only one unit, 0,25 kHz and 1,5 km are rather one number than a sweep.
        has_one_decimal = len(entries) == 2 and len(entries[1]) == 1
        is_one_number = factor is not None and (factor != 1 or has_one_decimal)
        if not is_one_number and _is_ordinary_sweep(name, key, entries):
            return None
    elif len(entries) == 2 and entries[0] == entries[1]:
        raise InputError(f"{quoted(text)} lists the same value twice{_question(offers)}")
    return (
        f"{quoted(text)} is read as a list, because commas separate values{_question(offers)} "
        "If it is a list, put a space after each comma."
    )


def _is_two_numbers(key: Key, pair: re.Match[str]) -> bool:
    """Nobody writes 0.1e-6 or 100.1e3, and a vector such as 1,0 ends in the vacuum."""
    if pair.string[: pair.start()].endswith("/"):  # a list of fractions, such as 1/2,1/10
        return True
    if pair["exponent"]:
        return not 1 <= int(pair["whole"]) <= 9
    return isinstance(plain_kind(key.kind), Vector) and pair["decimals"] == "0"


def _is_ordinary_sweep(name: str, key: Key, entries: Sequence[str]) -> bool:
    """Whether the values go one way, as those of a sweep do and the halves of numbers do not."""
    if isinstance(plain_kind(key.kind), Whole | Vector):
        return True
    parsed = [value for entry in entries if _allows(key, entry) for value in parse_axis(key, entry)]
    values = [value for value in parsed if isinstance(value, float)]
    if len(entries) == 2 and re.fullmatch(r"[1-9]0", entries[1]):  # nobody writes 20.10
        return True
    if len(values) != 2:
        return _goes_one_way(values) or (len(entries) % 2 == 1 and len({*values}) == len(values))
    first, second = values
    is_steep = 0 < first * _STEEPEST_SWEEP < second
    if second >= 100 and not re.search("[eE]", entries[1]):
        as_thousands = first * 1000 + second
        return not (is_steep and as_thousands <= _IN_THOUSANDS.get(name, math.inf))
    return first < second and not is_steep


def _goes_one_way(values: Sequence[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(values)]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)


def _point_doubt(name: str, entry: str) -> str | None:
    """Whether the point of 1.500 separates thousands. As a decimal, it would need no last zero."""
    if not re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", entry):
        return None
    thousands = entry.replace(".", "")
    if int(thousands) > _IN_THOUSANDS.get(name, 0):
        return None
    return f"{quoted(entry)} is read as {float(entry):g}{_question([thousands])}"


def _slash_doubt(key: Key, entry: str) -> str | None:
    """Whether slashes separate the values of a list, or the two sides of a ratio."""
    numbers = readings.slashed_numbers(entry)
    if not numbers:
        return None
    division = f"{quoted(entry)} is a division, which gives {float(exact_number(entry)):g}"
    if share := _share_of_ratio(key, numbers):
        return division + _question([share])
    values, listed = [float(number) for number in numbers], ",".join(numbers)
    is_reciprocal = values[0] == 1 and not key.unit
    if len(values) == 2 and (is_reciprocal or values[1] in _USUAL_DIVISORS):
        return None
    is_wide = any(0 < min(pair) * _WIDEST_LIST < max(pair) for pair in pairwise(values))
    if is_wide or not _allows(key, listed):
        return None
    if len(values) > 2 and _goes_one_way(values):
        raise InputError(division + _question([f"the list {listed}"]))
    return division + _question([f"the list {listed}"])


def _share_of_ratio(key: Key, numbers: Sequence[str]) -> str | None:
    """A beam splitter of 10/90 sends 0.1 one way. Which way is not said, so both are offered."""
    values = [float(number) for number in numbers]
    if len(values) != 2 or sum(values) != 100 or _allows(key, "2") or not _allows(key, "0.5"):
        return None
    return " or ".join(dict.fromkeys(f"{value / 100:g}" for value in values))


def _sign_doubt(entry: str) -> str | None:
    """Whether a dash joins the ends of a range, or signs introduce error bars."""
    dash = readings.DASH.fullmatch(entry)
    if dash and float(dash[1]) != 1:  # 1-0.98 is the complement of a probability
        advice = f"for a range, write {dash[2]}:{dash[1]}:STEP"
    elif readings.TWO_SIDED_ERROR.fullmatch(entry):
        advice = "if these are error bars, leave them out"
    else:
        return None
    return f"{quoted(entry)} is arithmetic, which gives {float(exact_number(entry)):g}; {advice}."
