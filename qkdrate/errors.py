"""The errors that qkdrate raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


class InputError(ValueError):
    """Bad input. The message names the cause and what is allowed."""


class NumericalError(ArithmeticError):
    """No bound could be computed for one point."""


@contextmanager
def reporting_write_errors(place: str | PathLike[str], hint: str = "") -> Iterator[None]:
    """Turns a full disk or a missing folder into a message. A closed pipe is no such error."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{place}: cannot be written: {error.strerror or error}{hint}") from None
