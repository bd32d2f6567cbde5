"""The faults to plant in the trusted code: those of `faults.toml`, and each check left out."""

import ast
import tomllib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
TRUSTED = ("proof", "devices", "config")


class StaleListError(Exception):
    """The list of faults no longer fits the source."""


class Fault(NamedTuple):
    """`source` is the faulty text of `file`. `harmless` says why it cannot raise a key, if so."""

    file: str
    name: str
    source: str
    harmless: str | None = None

    def __str__(self) -> str:
        return f"{self.file}: {self.name}"


def all_faults(
    package: Path = ROOT / "qkdrate", listing: Path = ROOT / "scripts/faults.toml"
) -> list[Fault]:
    """Raises `StaleListError` if an entry does not apply, or if a file with code has no fault."""
    listed = tomllib.loads(listing.read_text(encoding="utf-8"))
    reasons = listed.pop("harmless", {})
    faults, problems = [], []
    for path in sorted(path for folder in TRUSTED for path in (package / folder).rglob("*.py")):
        file, source = path.relative_to(package).as_posix(), path.read_text(encoding="utf-8")
        changes = list(_dropped_checks(source))
        for name, (old, new) in listed.pop(file, {}).items():
            if source.count(old) == 1:
                changes.append((name, source.replace(old, new)))
            else:
                problems.append(f"{file}: {name}: {old!r} occurs {source.count(old)} times")
        if not changes and any(not isinstance(s, ast.Expr) for s in ast.parse(source).body):
            problems.append(f"{file}: has no fault")
        for name, faulty in changes:
            faults.append(Fault(file, name, faulty, reasons.pop(f"{file}: {name}", None)))
    problems += [f"{file}: is not a trusted file" for file in listed]
    problems += [f"{name}: is called harmless, but there is no such fault" for name in reasons]
    if problems:
        raise StaleListError("\n".join([f"{listing.name} does not fit the source:", *problems]))
    return faults


def _dropped_checks(source: str) -> Iterator[tuple[str, str]]:
    """For each condition of each `require`: a name, and the source without that condition."""
    tree = ast.parse(source)
    for call in ast.walk(tree):
        match call:
            case ast.Call(func=ast.Name(id="require"), args=[whole, *_]):
                conditions = list(_conditions(whole))
                for dropped in conditions:
                    others = [other for other in conditions if other is not dropped]
                    call.args[0] = ast.BoolOp(ast.And(), [*others, ast.Constant(True)])
                    yield f"no check of {ast.unparse(dropped)}", ast.unparse(tree)
                call.args[0] = whole


def _conditions(test: ast.expr) -> Iterator[ast.expr]:
    """`a and 0 < x < 1` has the three conditions `a`, `0 < x` and `x < 1`."""
    match test:
        case ast.BoolOp(op=ast.And(), values=parts):
            for part in parts:
                yield from _conditions(part)
        case ast.Compare(left=first, ops=signs, comparators=others):
            for sign, (left, right) in zip(signs, pairwise([first, *others]), strict=True):
                yield ast.Compare(left, [sign], [right])
        case _:
            yield test
