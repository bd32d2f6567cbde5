"""A run's counts: a file with the columns `outcome` and `count`, or a program's mapping."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from qkdrate.devices.statistics import PULSES, STATISTICS, TotalError
from qkdrate.errors import InputError
from qkdrate.forecast.assembly import sends_pulses
from qkdrate.inputs.sheet import Sheet
from qkdrate.logs.outcomes import intensity_choices
from qkdrate.proof.balls import precisely, whole_below
from qkdrate.proof.kernel import Proof
from qkdrate.schema.spelling import blaming, closest, quoted
from qkdrate.schema.values import exact_number
from qkdrate.settings import Settings

COLUMNS = ("outcome", "count")
_SPREADSHEET_DIGITS = 15
_MOST_PULSES = 10**30

Counts = str | PathLike[str] | Mapping[str, Any]  # a pandas Series serves as a mapping too


class Log(NamedTuple):
    """The count of each outcome, and what the file says of the pulses that were sent."""

    counts: list[int]
    has_total: bool  # whether the file itself shows how many rounds there were
    pulses: dict[str, int]  # by the name of the intensity, where they are stated


class CountsFile:
    """The entries that a run's log has for one proof. An entry may add up several outcomes."""

    def __init__(self, settings: Settings, proof: Proof) -> None:
        self._statistics = statistics = STATISTICS[settings.statistics]
        self._outcomes = proof.round.labels.outcome_names
        self._entries, self._unlogged = statistics.log_entries(self._outcomes), statistics.unlogged
        self._rounds, self._honest = proof.witness.rounds or 0, proof.expected.distribution
        with precisely():
            intensities = intensity_choices(proof.round)
        self._intensities = intensities if sends_pulses(settings) else []

    def read(self, source: Counts) -> Log:
        """The log in a file or in a mapping. Each entry must be listed once."""
        optional = [PULSES, *(f"{intensity.name}:{PULSES}" for intensity in self._intensities)]
        listed = _in_file(source) if isinstance(source, str | PathLike) else _in_mapping(source)
        logged, is_rounded = _read_entries(listed, list(self._entries), optional, self._rounds)
        with blaming(listed.name):
            return self.log_of(logged, is_rounded)

    def log_of(self, logged: Mapping[str, int], is_rounded: bool = False) -> Log:
        """The log with these entries."""
        try:
            counts = self._statistics.counts(self._outcomes, logged, self._rounds)
        except TotalError as error:
            hint = "; a spreadsheet may have rounded them" if is_rounded else ""
            raise InputError(f"{error}{hint}") from None
        entry_of = {i.name: f"{i.name}:{PULSES}" for i in self._intensities}
        pulses = {name: logged[entry] for name, entry in entry_of.items() if entry in logged}
        has_total = not self._unlogged or PULSES in logged or 0 < len(pulses) == len(entry_of)
        return Log(counts, has_total, pulses)

    def absent_entries(self, log: Log | None = None) -> list[str]:
        """The optional entries that would tell more than the log does, or than a template."""
        has_total, stated = (log.has_total, log.pulses) if log else (not self._unlogged, {})
        unknown = [i.name for i in self._intensities if i.shared and i.name not in stated]
        if has_total and len(unknown) == 1:  # it has the rest
            return []
        return [*([] if has_total else [PULSES]), *(f"{name}:{PULSES}" for name in unknown)]

    def template(self) -> str:
        """A counts file with n·q rounded to whole counts, the largest remainders upwards.

        It has no entries for pulses: left as they are, they would confirm what nobody counted.
        """
        with precisely():
            expected = self._honest * self._rounds
            counts = [whole_below(value) for value in expected]
            remainders = (expected - np.array(counts, object)).astype(float)
        for index in np.argsort(-remainders, kind="stable")[: self._rounds - sum(counts)]:
            counts[index] += 1
        by_name = dict(zip(self._outcomes, counts, strict=True))
        rows = [
            (name, sum(map(by_name.__getitem__, parts))) for name, parts in self._entries.items()
        ]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([COLUMNS, *rows])
        return text.getvalue()


class _Listed(NamedTuple):
    """Entries as they were written: each one's place, its outcome and its count.

    `number` gives a count as the text of a plain number.
    """

    name: str
    entries: list[tuple[str, str, Any]]
    number: Callable[[Any], str]


def _in_file(path: str | PathLike[str]) -> _Listed:
    sheet = Sheet(path, COLUMNS)
    entries = [(f"line {line}", cells["outcome"], cells["count"]) for line, cells in sheet.records]
    return _Listed(str(path), entries, partial(sheet.number, whole=True))


def _in_mapping(counts: Mapping[str, Any]) -> _Listed:
    if not hasattr(counts, "items") or hasattr(counts, "columns"):
        raise InputError(
            "counts: must be a file's name, or a mapping or a Series from outcomes to counts, "
            f"not a {type(counts).__name__}"
        )
    items = enumerate(counts.items(), 1)
    entries = [(f"entry {place}", str(name).strip(), count) for place, (name, count) in items]
    return _Listed("counts", entries, _plain_number)


def _plain_number(count: object) -> str:
    """Only a file shows whether text such as 1.000 means a thousand, so text must be digits."""
    if isinstance(count, str) and not count.strip().isdecimal():
        raise InputError(f"{quoted(count)} is text; give a whole number")
    return str(exact_number(count))


def _read_entries(
    listed: _Listed, names: Sequence[str], optional: Sequence[str], rounds: int
) -> tuple[dict[str, int], bool]:
    """The count of each of `names`, and whether a spreadsheet may have rounded any."""
    counts: dict[str, int] = {}
    places: dict[str, str] = {}
    rounded = rounds > 10**_SPREADSHEET_DIGITS
    for place, outcome, count in listed.entries:
        with blaming(f"{listed.name}, {place}"):
            name = _outcome(outcome, [*names, *optional])
            if name in counts:
                raise InputError(f"duplicate outcome {name}, which is also on {places[name]}")
            with blaming(f"the count of {name}"):
                text = listed.number(count)
                counts[name] = _pulses(text) if name in optional else _count(text, rounds)
            places[name] = place
            rounded |= "e" in str(count).lower()
    if missing := [name for name in names if name not in counts]:
        others = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise InputError(
            f"{listed.name}: lacks the outcome {missing[0]}{others}; list every outcome, with the "
            "count 0 if it never occurred"
        )
    return counts, rounded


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
    return _whole(text, rounds, f"the certificate's {rounds} rounds")


def _pulses(text: str) -> int:
    """More than the certificate's rounds are a finding about the run, not a fault of the file."""
    if not text:
        raise InputError("is empty; leave the line out if they were not counted")
    return _whole(text, _MOST_PULSES, "any run can have")


def _whole(text: str, most: int, most_in_words: str) -> int:
    number = exact_number(text)
    if number < 0:
        raise InputError(f"{quoted(text)} is negative")
    if number > most:
        raise InputError(f"{quoted(text)} is more than {most_in_words}")
    if number != int(number):
        raise InputError(f"{quoted(text)} is not a whole number")
    return int(number)
