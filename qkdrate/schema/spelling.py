"""Names and values as people type them, and as messages quote them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import ROUND_DOWN, Context

from qkdrate.errors import InputError

_LONGEST_QUOTE = 60


def canonical(name: str) -> str:
    """`Loss-dB`, `loss db` and `Loss (dB)` all become `loss_db`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def closest(name: str, known: Iterable[str], similarity: float = 0.6) -> str | None:
    """The known name that `name` is probably a misspelling of."""
    import difflib

    matches = difflib.get_close_matches(name[:_LONGEST_QUOTE], list(known), 1, similarity)
    return matches[0] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the likely one, or else all of them."""
    names = list(known)
    match = closest(name, names)
    return f"did you mean {match}?" if match else f"use one of {', '.join(names)}"


def quoted(value: object) -> str:
    """A user's value for a message: escaped, and shortened if it is long."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def printable(text: str) -> str:
    """One line without control characters, fit for a terminal or a cell."""
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Starts the message of any `InputError` with `place`, such as a file and a line."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def short_number(value: float, digits: int = 6) -> str:
    """A number for people: 1e12 and 1e-8 rather than 1000000000000 and 1e-08."""
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def shortened(word: str) -> str:
    """A word of a cell, as a `short_number` if it is a number."""
    try:
        return short_number(float(word))
    except ValueError:
        return word


def cut(bound: float, digits: int) -> float:
    """A lower bound with fewer digits, which must not be rounded up."""
    return float(Context(digits, ROUND_DOWN).create_decimal(str(bound)))


def option_of(name: str) -> str:
    """The option for a key or a keyword: `--loss-db` for `loss_db`."""
    return "--" + name.replace("_", "-")
