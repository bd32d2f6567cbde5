"""What a spreadsheet that saves only the digits on display may have done to a number."""

import math
from decimal import Decimal

from qkdrate.result import Result

# LibreOffice and R save 15 digits, and pandas may misread the last three or four of 17.
FLOAT_NOISE = 1e-12
# Fewer digits of an input would move it by more than the default tolerance of a rate.
_FEWEST_DIGITS = 4
# Numbers that were rounded to so many digits agree within this share.
MOST_ROUNDING = 1e-3


def rounding_error(number: float) -> float:
    """Half a unit of the last digit that the number needs, such as 0.005 for 0.25."""
    last_place = Decimal(repr(number)).normalize().as_tuple().exponent
    return 0.5 * 10.0 ** int(last_place)


def has_full_precision(result: Result) -> bool:
    """Whether a stored result has more digits than any spreadsheet saves."""
    numbers = (result.key_rate, *(vars(result.terms).values() if result.terms else ()))
    return any(float(f"{number:.15g}") != number for number in numbers)


def are_close(cell: str, other: str) -> bool:
    """A quick test that two cells hold numbers which rounding might have set apart."""
    try:
        return math.isclose(float(cell), float(other), rel_tol=MOST_ROUNDING)
    except ValueError:
        return False


def could_be_rounded(number: float, stored: float, table_may_be_rounded: bool) -> bool:
    """Whether `stored` is `number`, rounded to four or more digits.

    In a table that was not rounded, a shorter number is taken to be meant as it is. Elsewhere, 0.1
    may stand for 0.1000.
    """
    if math.isclose(number, stored, rel_tol=FLOAT_NOISE):
        return True
    if float(f"{stored:.{_FEWEST_DIGITS - 1}g}") == stored:
        return table_may_be_rounded and float(f"{number:.{_FEWEST_DIGITS}g}") == stored
    return abs(number - stored) <= rounding_error(stored) + FLOAT_NOISE * abs(number)
