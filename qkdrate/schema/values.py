"""The kinds of value that a key can take. Each parses text or a Python value, and checks it."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real
from typing import Protocol

from qkdrate.config.expression import evaluate
from qkdrate.errors import InputError
from qkdrate.schema.spelling import canonical, closest, quoted
from qkdrate.schema.units import NO_UNITS, PERCENT, TIME, Units, split_unit, without_unit

_ERROR_BAR = re.compile(r"[±∓]|\+[\s/]*[-−]|[-−][\s/]*\+|\+\s*[\d.eE-]+\s*/\s*[-−]")
_SUM = re.compile(r"[\d.)]\s*[-+−]")


class Kind(Protocol):
    """What a key accepts: `allowed` says it in words, and `parse` enforces it."""

    allowed: str

    def parse(self, value: object) -> object:
        """The value in its one normal form."""


def exact_number(value: object) -> Decimal:
    """A finite real number, without rounding: 1e18 - 1 and 3 * 0.1 are what they say."""
    if isinstance(value, str):
        number = _number_from_text(value)
    elif isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{quoted(value)} is not a number")
    else:
        number = Decimal(int(value) if isinstance(value, Integral) else str(float(value)))
    if not number.is_finite() or abs(number.adjusted()) > 1000:
        raise InputError(f"{quoted(value)} is not a finite number")
    return number


def _number_from_text(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        _refuse_error_bar(text)
    formula = text.replace("×", "*")
    try:
        try:
            result = evaluate(formula, number=Decimal)
        except TypeError:  # a function or pi, which have no exact value
            result = evaluate(formula)
    except InputError:
        raise InputError(f"{quoted(text)} is not a number such as 0.5, 1e-8 or 10^10") from None
    if result.imag:
        raise InputError(f"{quoted(text)} is not a real number")
    return Decimal(str(result.real))


def _refuse_error_bar(text: str) -> None:
    if _ERROR_BAR.search(text):
        raise InputError(f"{quoted(text)} has an error bar; give one number, the less hopeful end")


def quantity(value: object, units: Units) -> Decimal:
    """An `exact_number` in the key's own unit. Text may end in one of `units`."""
    if not isinstance(value, str):
        return exact_number(value)
    _refuse_error_bar(value)
    number, factor = without_unit(value, units)
    if factor is not None:
        if factor != 1 and _SUM.search(number):
            raise InputError(f"{quoted(value)} is a sum with one unit; give a single number")
        return exact_number(number) * factor
    try:
        return exact_number(value)
    except InputError:
        number, unit = split_unit(value)
        if unit in ("", "i", "j"):
            raise
    exact_number(number)  # if this is no number either, the unit is not the fault
    if not units:
        raise InputError(f"{quoted(value)} has a unit, but the value must be a plain number")
    raise InputError(
        f"{quoted(value)} has the wrong unit; use {', '.join(units)}, or a plain number"
    )


def items_of(value: object) -> list[object]:
    """The entries of a list, of text separated by commas, or the one value itself."""
    if isinstance(value, str):
        items: list[object] = [item.strip() for item in value.strip().strip("[]").split(",")]
    elif isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        items = list(value)
    else:
        return [value]
    if any(isinstance(item, str) and re.match(r"0\d", item) for item in items[1:]):
        raise InputError(
            f"{quoted(value)} seems to hold a decimal comma or a thousands separator, but commas "
            "separate values; write numbers as 0.01 or 1e6"
        )
    return items


class Number:
    """A real number in an interval whose `ends` are written as brackets, such as "[)".

    Unless other `units` are given, a number of at most 1 is a share, and may be a percentage.
    """

    hint_above_one = "a fraction, not a percentage, unless it ends in %"

    def __init__(
        self, low: float, high: float, ends: str = "[]", units: Units | None = None
    ) -> None:
        self.low, self.high, self.ends = low, high, ends
        self.units = units or (PERCENT if high == 1 else NO_UNITS)
        lower = "at least" if ends[0] == "[" else "above"
        upper = "at most" if ends[1] == "]" else "below"
        self.allowed = f"{lower} {low:g} and {upper} {high:g}"

    def parse(self, value: object) -> float:
        number = float(value if isinstance(value, float) else quantity(value, self.units))
        above = number >= self.low if self.ends[0] == "[" else number > self.low
        below = number <= self.high if self.ends[1] == "]" else number < self.high
        if not (above and below):
            lacks_unit = self.high == 1 < number <= 100 and not split_unit(str(value))[1]
            hint = f" ({self.hint_above_one})" if lacks_unit else ""
            raise InputError(f"must be {self.allowed}{hint}, not {quoted(value)}")
        return number + 0.0  # turns -0.0 into 0.0


class Seconds(Number):
    """A short time, which datasheets give in smaller units."""

    hint_above_one = "in seconds, so 50 ns is 5e-8"

    def __init__(self, low: float, high: float, ends: str = "[]") -> None:
        super().__init__(low, high, ends, TIME)


class Whole:
    """An exact integer, however it is written."""

    def __init__(self, low: int, high: int, units: Units = NO_UNITS) -> None:
        self.low, self.high, self.units = low, high, units
        self.allowed = f"a whole number from {low:g} to {high:g}"

    def parse(self, value: object) -> int:
        number = value if type(value) is int else quantity(value, self.units)
        if not self.low <= number <= self.high or number != math.floor(number):
            raise InputError(f"must be {self.allowed}, not {quoted(value)}")
        return int(number)


class Choice:
    """One of a few names, in any letter case."""

    def __init__(self, *names: str) -> None:
        self.names = names
        self.allowed = f"{', '.join(names[:-1])} or {names[-1]}"

    def parse(self, value: object) -> str:
        if not isinstance(value, str):
            raise InputError(f"must be {self.allowed}, not {quoted(value)}")
        if value in self.names:
            return self.names[self.names.index(value)]
        name = canonical(value).replace("_", "-").replace("é", "e")
        if name in self.names:
            return name
        match = closest(name, self.names)
        hint = f"; did you mean {match}?" if match else ""
        raise InputError(f"must be {self.allowed}, not {quoted(value)}{hint}")


class Switch:
    """True or false, also as YAML and the common spreadsheet languages spell them."""

    allowed = "true or false"
    _TRUE = ("true", "yes", "y", "on", "1", "wahr", "vrai", "verdadero", "vero")
    _FALSE = ("false", "no", "n", "off", "0", "falsch", "faux", "falso")

    def parse(self, value: object) -> bool:
        word = str(value).strip().lower()
        if word not in self._TRUE + self._FALSE:
            raise InputError(f"must be {self.allowed}, not {quoted(value)}")
        return word in self._TRUE


def words_of(vector: str) -> list[str]:
    """The entries of a vector that spaces separate. A percent sign stays with its number."""
    return " ".join(vector.strip().strip("[]").split()).replace(" %", "%").split()


class Vector:
    """A short list of numbers. In text, commas or spaces separate them."""

    def __init__(self, entry: Number | Whole, longest: int, *, distinct: bool) -> None:
        self.entry, self.longest, self._distinct = entry, longest, distinct
        self.units = entry.units
        numbers = "distinct numbers" if distinct else "numbers"
        self.allowed = f"1 to {longest} {numbers}, each {entry.allowed}"

    def parse(self, value: object) -> tuple[float, ...]:
        is_spaced = isinstance(value, str) and "," not in value
        items = items_of(words_of(str(value)) if is_spaced else value)
        if not 1 <= len(items) <= self.longest:
            raise InputError(f"must be {self.allowed}, not {len(items)} numbers")
        numbers = tuple(self.entry.parse(item) for item in items)
        if self._distinct and len(set(numbers)) < len(numbers):
            raise InputError(f"must be distinct numbers, not {quoted(value)}")
        return numbers


class Shares(Vector):
    """Probabilities that add up to one. What rounding left of their sum is divided out."""

    _SLACK = 1e-6

    def __init__(self, entry: Number, longest: int) -> None:
        super().__init__(entry, longest, distinct=False)

    def parse(self, value: object) -> tuple[float, ...]:
        shares = super().parse(value)
        total = math.fsum(shares)
        if abs(total - 1) > self._SLACK:
            raise InputError(f"must add up to 1, not {total:.9g}")
        # Dividing a second time could move the last digit, and with it a point's identity.
        return shares if abs(total - 1) < 1e-15 else tuple(share / total for share in shares)


class WordOr:
    """One of a few words, or else a value of the kind `other`."""

    def __init__(self, words: tuple[str, ...], other: Kind) -> None:
        self.words, self.other = words, other
        self.allowed = f"{', '.join(words)}, or {other.allowed}"

    def parse(self, value: object) -> object:
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        try:
            return self.other.parse(value)
        except InputError as error:
            raise InputError(f"{error}; or write {' or '.join(self.words)}") from None


def plain_kind(kind: Kind) -> Kind:
    """The kind of a key's values apart from any words."""
    return kind.other if isinstance(kind, WordOr) else kind


def units_of(kind: Kind) -> Units:
    """The units in which values of this kind may be written."""
    plain = plain_kind(kind)
    return plain.units if isinstance(plain, Number | Whole | Vector) else NO_UNITS


class Label:
    """A short name that is safe in a cell and on a terminal."""

    LONGEST = 60
    allowed = f"at most {LONGEST} printable characters that start with a letter or a digit"

    def parse(self, value: object) -> str:
        text = str(value).replace("\xa0", " ").strip() if type(value) in (str, int) else ""
        if not (text[:1].isalnum() and text.isprintable() and len(text) <= self.LONGEST):
            raise InputError(f"must be {self.allowed}, not {quoted(value)}")
        return text


class Profile:
    """Stretches of time as pairs (seconds, loss in dB): by rising loss, equal losses joined."""

    LONGEST = 1000
    allowed = "a CSV file of time and loss"

    def __init__(self, loss: Number) -> None:
        self._seconds, self._loss = Seconds(0, 1e12, "(]"), loss

    def parse(self, value: object) -> tuple[tuple[float, float], ...]:
        seconds: dict[float, float] = {}
        for pair in value if isinstance(value, list | tuple) and value else [None]:
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise InputError(f"must be {self.allowed}, or pairs [seconds, loss in dB]")
            loss = self._loss.parse(pair[1])
            seconds[loss] = seconds.get(loss, 0.0) + self._seconds.parse(pair[0])
        if len(seconds) > self.LONGEST:
            raise InputError(f"has more than {self.LONGEST} different losses")
        return tuple((seconds[loss], loss) for loss in sorted(seconds))
