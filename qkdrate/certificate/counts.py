"""Files of counts, with the columns `outcome` and `count`."""

import csv
import io
from collections.abc import Sequence
from os import PathLike

from qkdrate.config.spelling import blaming, closest, quoted
from qkdrate.config.values import exact_number
from qkdrate.errors import InputError
from qkdrate.inputs.sheet import Sheet
from qkdrate.solvers.linalg import Array

COLUMNS = ("outcome", "count")
_SPREADSHEET_DIGITS = 15


def read_counts(path: str | PathLike[str], names: Sequence[str], rounds: int) -> list[int]:
    """The count of each outcome in `names`. Each must be listed once, for `rounds` in all."""
    sheet = Sheet(path, COLUMNS)
    counts: dict[str, int] = {}
    lines: dict[str, int] = {}
    rounded = rounds > 10**_SPREADSHEET_DIGITS
    for line, cells in sheet.records:
        with blaming(f"{path}, line {line}"):
            name = _outcome(cells["outcome"], names)
            if name in counts:
                raise InputError(f"duplicate outcome {name}, which is also on line {lines[name]}")
            with blaming(f"the count of {name}"):
                counts[name] = _count(sheet.number(cells["count"], whole=True), rounds)
            lines[name] = line
            rounded |= "e" in cells["count"].lower()
    if missing := [name for name in names if name not in counts]:
        others = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise InputError(
            f"{path}: lacks the outcome {missing[0]}{others}; list every outcome, with the count 0 "
            "if it never occurred"
        )
    if (total := sum(counts.values())) != rounds:
        hint = "; a spreadsheet may have rounded them" if rounded else ""
        raise InputError(
            f"{path}: the counts add up to {total}, but the certificate is for {rounds} rounds"
            f"{hint}"
        )
    return [counts[name] for name in names]


def template(names: Sequence[str], honest: Array, rounds: int) -> str:
    """A counts file with n·q rounded to whole counts, the largest remainders upwards."""
    expected = honest * rounds
    counts = [int(value) for value in expected]
    by_remainder = sorted(range(len(counts)), key=lambda index: counts[index] - expected[index])
    for index in by_remainder[: rounds - sum(counts)]:
        counts[index] += 1
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *zip(names, counts, strict=True)])
    return text.getvalue()


def _outcome(written: str, names: Sequence[str]) -> str:
    """The outcome meant. Letter case matters only where it tells two outcomes apart."""
    if written in names:
        return written
    matches = [name for name in names if name.casefold() == written.casefold()]
    if len(matches) == 1:
        return matches[0]
    likely = closest(written, names)
    hint = f"did you mean {likely}?" if likely else "--template lists the outcomes"
    raise InputError(f"unknown outcome {quoted(written)}; {hint}")


def _count(text: str, rounds: int) -> int:
    if not text:
        raise InputError("is empty; write 0 for an outcome that never occurred")
    number = exact_number(text)
    if number < 0:
        raise InputError(f"{quoted(text)} is negative")
    if number > rounds:
        raise InputError(f"{quoted(text)} is more than the certificate's {rounds} rounds")
    if number != int(number):
        raise InputError(f"{quoted(text)} is not a whole number")
    return int(number)
