"""`qkdrate diff`: compare two tables, without computing anything."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import click

from qkdrate.cli.display import counted, note
from qkdrate.cli.options import FILE
from qkdrate.cli.tolerance import Tolerance, rtol_option
from qkdrate.schema.spelling import printable, shortened
from qkdrate.settings import KEYS
from qkdrate.table.columns import STRUCTURES
from qkdrate.table.labels import caption
from qkdrate.table.pairing import Change, Match, Points, keys_of_points, matches
from qkdrate.table.reader import Row, Table, read_rows

_EXAMPLES = """\b
Examples:
  qkdrate run protocol.yaml channel.yaml --loss-db 0:30:10 -o actual.csv
  qkdrate diff expected.csv actual.csv
  qkdrate run protocol.yaml channel.yaml --loss-db 0:30:10 | qkdrate diff expected.csv -
"""


@click.command(epilog=_EXAMPLES)
@click.argument("expected", type=FILE)
@click.argument("actual", type=FILE)
@rtol_option
@click.option("-q", "--quiet", is_flag=True, help="Show no notes.")
def diff(expected: Path, actual: Path, rtol: str | None, quiet: bool) -> None:
    """Compare the rates in two tables; compute nothing.

    Rows are paired by what was asked for, in any order. A missing column or an empty cell means
    the key's default. The exit code is 1 if a rate differs, if a row has no partner, or if a row
    contradicts its own rate. One of the tables may be - (standard input).
    """
    tolerance = Tolerance.from_option(rtol)
    tables = [read_rows("/dev/stdin" if path == Path("-") else path) for path in (expected, actual)]
    keys = keys_of_points(row for table in tables for row in table.rows)
    old, new = _Side(expected, tables[0], keys), _Side(actual, tables[1], keys)
    report = _Report(old, new, tolerance)
    for line in report.lines():
        print(line if line.isprintable() else printable(line))
    if not quiet:
        for message in report.notes():
            note(message)
    if any(report.faults.values()):
        raise SystemExit(1)


class _Side:
    """One of the two tables."""

    def __init__(self, path: Path, table: Table, keys: Sequence[str]) -> None:
        self.name = "standard input" if path == Path("-") else str(path)
        self.rows, self.ignored_columns = table
        self.points = Points(self.rows, keys)
        columns = zip(keys, zip(*self.points.rows, strict=True), strict=True)
        self._varying = {
            key: index
            for index, (key, cells) in enumerate(columns)
            if key not in ("protocol", *STRUCTURES) and len(set(cells) - {""}) > 1
        }

    def place(self, row: Row) -> str:
        return f"{self.name}, line {row.line}"

    def heading(self, match: Match) -> str:
        """A row's place, with its name and the inputs that vary within this table."""
        cells = {key: _short(match.point[index]) for key, index in self._varying.items()}
        settings = match.row.result.settings
        label = caption({"name": settings.label, "channel": settings.channel or "", **cells})
        return f"{self.place(match.row)} ({label})"


class _Report:
    """What is wrong with the rows of two tables. `faults` counts the lines of each kind so far."""

    def __init__(self, old: _Side, new: _Side, tolerance: Tolerance) -> None:
        self._old, self._new, self._tolerance = old, new, tolerance
        self.faults = {"rate": 0, "partner": 0, "contradiction": 0}
        self._failed_in_both = 0

    def lines(self) -> Iterator[str]:
        """A line for each row at fault. A pair of partners gets only one."""
        reported: set[tuple[int, int]] = set()
        for side, other in ((self._old, self._new), (self._new, self._old)):
            for match in matches(side.points, other.points):
                old, new = (
                    (match.row, match.other) if side is self._old else (match.other, match.row)
                )
                if (old.line, new.line) in reported and not match.changes:
                    continue
                change = self._difference(old, new)
                if match.changes:
                    kind = "partner"
                    keys = ", ".join(map(_described, match.changes))
                    fault = (
                        f"has no partner; the nearest is {other.place(match.other)}, with {keys}"
                    )
                    # Two rows that are each other's nearest need their rates compared only once.
                    if change and (old.line, new.line) not in reported:
                        fault += f"; {change}"
                    reported.add((old.line, new.line))
                elif change:
                    kind, fault = "rate", f"against {other.place(match.other)}: {change}"
                    reported.add((old.line, new.line))
                else:
                    kind, fault = "contradiction", self._tolerance.contradiction(match.row) or ""
                    self._failed_in_both += side is self._new and new.result.status == "failed"
                if fault:
                    self.faults[kind] += 1
                    yield f"{side.heading(match)}: {fault}"

    def notes(self) -> Iterator[str]:
        """The summary, once all lines have been taken."""
        old, new = self._old, self._new
        for side in (old, new):
            if side.ignored_columns:
                yield f"Ignoring the columns {', '.join(side.ignored_columns)} of {side.name}."
        for before, after in _renamed_channels(old.points, new.points):
            yield f"The channel {before} of {old.name} is named {after} in {new.name}."
        if remark := self._tolerance.remark(old.rows):
            yield remark
        if self._failed_in_both:
            yield f"{counted(self._failed_in_both, 'point')} failed in both tables."
        yield (
            f"Compared {counted(len(old.rows), 'row')} with {len(new.rows)}: "
            f"{self.faults['rate']} beyond rtol {self._tolerance.rtol:g}, "
            f"{self.faults['partner']} without a partner, "
            f"{self.faults['contradiction']} self-contradictory."
        )

    def _difference(self, old: Row, new: Row) -> str | None:
        if old.result.status == new.result.status == "failed":
            return None
        terms = (name for name in old.stated_terms if name in new.stated_terms)
        return self._tolerance.difference(old.result, new.result, terms)


def _renamed_channels(old: Points, new: Points) -> list[tuple[str, str]]:
    """The two names of each channel whose points the tables share under different names."""
    pairs: dict[tuple[str, str], None] = {}
    for point, rows in old.rows.items():
        before, after = (
            {row.result.settings.channel or "" for row in group} - {""}
            for group in (rows, new.rows.get(point, []))
        )
        pairs |= dict.fromkeys(zip(sorted(before - after), sorted(after - before), strict=False))
    return list(pairs)


def _described(change: Change) -> str:
    """Such as "qber 0.05 in place of 0.01"."""
    key, here, there = change
    if key in STRUCTURES:
        return f"another {key}" if here and there else key if there else f"no {key}"
    if _short(here) != _short(there):
        here, there = _short(here), _short(there)
    unset = (key in KEYS and KEYS[key].unset) or "none"
    return f"{key} {there or unset} in place of {here or unset}"


@cache
def _short(cell: str) -> str:
    """Numbers, also those of a vector, with six digits."""
    return " ".join(map(shortened, cell.split()))
