"""The errors that qkdrate raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

# These say nothing about the input. A library fails to load when too many files are open.
MACHINE_ERRORS = (OSError, MemoryError, ImportError)


class InputError(ValueError):
    """Bad input. The message names the cause and what is allowed."""


class InputWarning(UserWarning):
    """Input that can be used, but may not be what its author meant."""


class ClaimError(Exception):
    """A well-formed witness or certificate does not prove what it claims. The message says why."""


class NumericalError(ArithmeticError):
    """No bound could be computed for one point."""


def require(condition: object, otherwise: str) -> None:
    """Raises `ClaimError` unless a premise of a proof holds."""
    if not condition:
        raise ClaimError(otherwise)


def machine_problem(error: BaseException) -> str:
    """One of `MACHINE_ERRORS` in a line."""
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'input or output failed'}: {error.strerror}"
    while error.__cause__ is not None:  # NumPy wraps the cause in a page of advice
        error = error.__cause__
    return f"a library cannot be loaded: {error}"


@contextmanager
def reporting_write_errors(place: str | PathLike[str], hint: str = "") -> Iterator[None]:
    """Turns a full disk or a missing folder into a message. A closed pipe is no such error."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{place}: cannot be written: {error.strerror or error}{hint}") from None
