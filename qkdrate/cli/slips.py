"""Slips on a command line that click lets pass: a forgotten value, and an option given twice."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import click

from qkdrate.errors import InputError
from qkdrate.schema.spelling import closest

Flags = Mapping[str, click.Option]


class _Use(NamedTuple):
    """An option as it was typed. A switch such as --quiet has no value."""

    option: click.Option
    flag: str
    value: str | None


def check_options(command: click.Command, ctx: click.Context, words: Sequence[str]) -> list[str]:
    """Warnings of values that a later use of their option replaces; none under --quiet.

    Raises `InputError` if an option would take the next option for its value.
    """
    options = [param for param in command.get_params(ctx) if isinstance(param, click.Option)]
    uses = list(_uses({flag: option for option in options for flag in option.opts}, words))
    if any(use.option.name == "quiet" for use in uses):
        return []
    repeats: dict[click.Option, list[_Use]] = defaultdict(list)
    for use in uses:
        if use.value is not None and not use.option.multiple:
            repeats[use.option].append(use)
    warnings = []
    for *earlier, last in repeats.values():
        if ignored := dict.fromkeys(
            use.value or "''" for use in earlier if use.value != last.value
        ):
            warnings.append(
                f"{last.flag} is given more than once, so {' and '.join(ignored)} "
                f"{'is' if len(ignored) == 1 else 'are'} ignored; only the last value, "
                f"{last.value}, is used"
            )
    return warnings


def _uses(flags: Flags, words: Sequence[str]) -> Iterator[_Use]:
    """The options among `words`, read as click will read them. It refuses unknown ones itself."""
    rest = deque(words)
    while rest and (word := rest.popleft()) != "--":
        for flag, value in _split(flags, word):
            option = flags[flag]
            if value is None and not option.is_flag:
                value = _take_value(flags, flag, rest)
            yield _Use(option, flag, value)


def _split(flags: Flags, word: str) -> Iterator[tuple[str, str | None]]:
    """The flags in one word, such as --jobs=2 or -qj2, each with the value that is joined to it."""
    flag, equals, value = word.partition("=")
    if flag in flags:
        yield flag, value if equals else None
    elif word.startswith("-"):
        for end, letter in enumerate(word[1:], 2):
            flag = f"-{letter}"
            if flag not in flags:
                return
            if not flags[flag].is_flag:
                yield flag, word[end:] or None
                return
            yield flag, None


def _take_value(flags: Flags, flag: str, rest: deque[str]) -> str | None:
    """Removes an option's value from the start of `rest`."""
    implied = flags[flag].flag_value  # the value of an option that may also stand alone
    if isinstance(implied, str) and (not rest or re.match("-.", rest[0])):
        return implied
    if rest and _is_option(flags, rest[0]):
        raise InputError(f"{flag} needs a value, but is followed by the option {rest[0]}")
    return rest.popleft() if rest else None


def _is_option(flags: Flags, word: str) -> bool:
    """Whether a word names an option, even a misspelt one. A number, -, or -old.csv does not."""
    name = word.partition("=")[0]
    if re.fullmatch(r"--[\w-]+", name):
        return closest(name, flags, similarity=0.85) is not None
    letters = re.fullmatch(r"-([a-zA-Z]+)\d*", name)
    return letters is not None and all(f"-{letter}" in flags for letter in letters[1])
