"""Messages for programs, which pass as keywords what the command line takes as options."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from qkdrate.errors import InputError
from qkdrate.schema.spelling import option_of


def with_keywords(message: str, *keywords: str) -> str:
    """The message with `min_key_rate` in place of `--min-key-rate`, and so on for each keyword."""
    for keyword in keywords:
        message = re.sub(rf"{option_of(keyword)}(?![\w-])", keyword, message)
    return message


@contextmanager
def naming_keywords(*keywords: str) -> Iterator[None]:
    """Applies `with_keywords` to any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(with_keywords(str(error), *keywords)) from None
