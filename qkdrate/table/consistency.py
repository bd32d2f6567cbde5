"""Whether the other results in a stored row agree with its key rate.

Only cells that the row has are judged, and each may have been rounded.
"""

from collections.abc import Iterable
from typing import NamedTuple

from qkdrate.result import Result
from qkdrate.schema.common import ALTERNATIVES
from qkdrate.schema.spelling import quoted
from qkdrate.table.columns import TERM_COLUMNS
from qkdrate.table.reader import Row
from qkdrate.table.rounding import FLOAT_NOISE, rounding_error

# Excel shows three digits of a number such as 1.23E-05, which errs by up to this share.
_THREE_DIGITS = 5e-3


def contradictions(row: Row, rtol: float, noise: float = 0.0) -> list[str]:
    """Each cell that does not fit the row's rate, in words. The tolerances are `difference`'s."""
    tests = (_status, _key_length, _bits_per_second, _terms)
    rate = _Rate(row.result.key_rate, rtol, noise)
    return [message for test in tests if (message := test(row, rate))]


class _Rate(NamedTuple):
    """A row's key rate, with its tolerances."""

    value: float
    rtol: float
    noise: float

    def __str__(self) -> str:
        return f"key_rate is {self.value:.7g}"

    def is_near(self, other: float, slack: float = 0.0, cells: Iterable[float] = ()) -> bool:
        """Whether `other` is this rate, within `slack` and the rounding of these `cells`."""
        excess = abs(other - self.value) - max(self.rtol * self.value, self.noise) - slack
        return excess <= 0 or excess <= sum(map(self.rounding, (self.value, *cells)))

    def gives(self, cell: float, factor: float | None) -> bool:
        """Whether a cell is `factor` times this rate. Without it, only zero can be told apart."""
        if not factor:
            return (cell > 0) == (self.value > 0)
        return self.is_near(cell / factor, self.rounding(cell) / factor)

    def rounding(self, cell: float) -> float:
        """How far a cell may lie from the number that it was rounded from."""
        error = min(rounding_error(cell), max(self.rtol, _THREE_DIGITS) * abs(cell))
        return error + FLOAT_NOISE * abs(cell)


def _status(row: Row, rate: _Rate) -> str | None:
    status = row.result.status
    return None if (status == "ok") == (rate.value > 0) else f"status is {status}, but {rate}"


def _key_length(row: Row, rate: _Rate) -> str | None:
    length, rounds = row.result.key_length, _rounds(row.result)
    if length is None or rate.gives(length, rounds):
        return None
    expected = f", which gives {rate.value * rounds:.0f} in {rounds:g} rounds" if rounds else ""
    return f"key_length is {length}, but {rate}{expected}"


def _bits_per_second(row: Row, rate: _Rate) -> str | None:
    stated, hertz = row.bits_per_second, row.result.settings.repetition_rate_hz
    if isinstance(stated, str):
        return f"bits_per_second is {quoted(stated)}, which cannot be read as a number"
    if stated is None or rate.gives(stated, hertz):
        return None
    expected = f", which gives {rate.value * hertz:.7g} at {hertz:g} Hz" if hertz else ""
    return f"bits_per_second is {stated:.7g}, but {rate}{expected}"


def _terms(row: Row, rate: _Rate) -> str | None:
    terms, rounds = row.result.terms, _rounds(row.result)
    if terms is None or "entropy" not in row.stated_terms:
        return None
    total = terms.total
    if len(row.stated_terms) < len(TERM_COLUMNS) and total >= rate.value:
        return None  # the costs that are left out may make up the rest
    # The key is rounded down to whole bits. Its length tells the rounds too, if nothing else does.
    length = row.result.key_length
    one_bit = 1 / rounds if rounds else rate.value / length if length else 0.0
    if rate.is_near(max(total, 0), one_bit, vars(terms).values()):
        return None
    return f"the terms add up to {total:.7g}, but {rate}"


def _rounds(result: Result) -> int | None:
    """The rounds of a row, unless other keys determine them and it has no cell for them."""
    settings = result.settings
    is_derived = any(getattr(settings, name) for name in ALTERNATIVES["the number of rounds"][1:])
    return result.rounds or (None if is_derived else settings.rounds)
