"""Plants faults in a copy of the trusted code, one by one, and reports which the tests catch.

Each fault gets a fork of this process, which has loaded the libraries but not the package. The
fork stops at the first test that fails.

mutmut does not serve here, since it skips decorated functions, and much of a round is cached.
cosmic-ray starts a new interpreter for each fault, which takes longer than most of these tests.
"""

import argparse
import gc
import importlib
import os
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from multiprocessing import get_context
from pathlib import Path

import pytest

from scripts.faults import ROOT, Fault, StaleListError, all_faults

# Only these may catch a fault. They compare with definitions, closed forms and explicit attacks,
# or expect a refusal. A stored rate that moves would not say which of the two rates is right.
SOUNDNESS_TESTS = (
    "tests/proof/test_key_length.py",
    "tests/proof/test_round.py",
    "tests/proof/test_theorems.py",
    "tests/devices/test_definitions.py",
    "tests/proof/test_matrices.py",
    "tests/proof/test_tangent.py",
    "tests/proof/test_refusals.py",
    "tests/proof/test_hidden_gains.py",
    "tests/proof/test_kernel.py",
    "tests/proof/test_enclosures.py",
    "tests/devices/test_receivers.py",
    "tests/devices/test_explicit_attacks.py",
)
# These two compare the package with itself.
_NOT_INDEPENDENT = "not floating_point_bound_agree and not lapack_guesses_differently"
_LIBRARIES = ("flint", "numpy", "scipy.optimize", "scipy.stats", "yaml")


class BrokenRunError(Exception):
    """The tests did not run as they should, so they say nothing about a fault."""


class _Failures:
    """A plugin for pytest that notes the tests that fail, each with its kind of error."""

    def __init__(self) -> None:
        self.names: list[str] = []

    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            self.names.append(f"{item.nodeid} ({call.excinfo.typename})")


def first_failure(copy: Path, files: list[str], is_planted: bool) -> str | None:
    """The first test of these files that fails on the code in `copy`, if any does."""
    with ProcessPoolExecutor(1, get_context("fork")) as fork:
        return fork.submit(_run_tests, copy, files, is_planted).result()


def _run_tests(copy: Path, files: list[str], is_planted: bool) -> str | None:
    os.chdir(copy)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    sys.path.insert(0, str(copy))
    sys.dont_write_bytecode = is_planted  # or the next fault could load this one
    if not Path(importlib.import_module("qkdrate").__path__[0]).is_relative_to(copy):
        raise BrokenRunError("the tests would not run on the copy")
    options = ["-x", "--tb=no", "--assert=plain", f"--basetemp={copy / 'temporary'}"]
    for file in files:
        failures = _Failures()
        with redirect_stdout(StringIO()) as output:
            code = pytest.main([file, "-k", _NOT_INDEPENDENT, *options], [failures])
        if failures.names:
            return failures.names[0]
        if code != pytest.ExitCode.OK:
            raise BrokenRunError(f"{file} did not run:\n{output.getvalue()}")
    return None


@contextmanager
def planted(fault: Fault, copy: Path) -> Iterator[None]:
    path = copy / "qkdrate" / fault.file
    original = path.rename(path.with_suffix(".original"))
    path.write_text(fault.source, encoding="utf-8")
    try:
        yield
    finally:
        original.replace(path)


def outcomes(faults: list[Fault], tests: tuple[str, ...]) -> Iterator[tuple[Fault, str | None]]:
    """Each fault, with the test that catches it."""
    for library in _LIBRARIES:
        importlib.import_module(library)
    gc.freeze()  # or pytest would search all of them for garbage, after each file
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder).resolve()
        for name in ("qkdrate", "tests", "configs"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        if failure := first_failure(copy, list(tests), is_planted=False):
            raise BrokenRunError(f"{failure} fails without any fault")

        # The test file that caught the last fault goes first, since the next is often close by.
        files = list(tests)
        for fault in faults:
            with planted(fault, copy):
                failure = first_failure(copy, files, is_planted=True)
            if failure:
                files.insert(0, files.pop(files.index(failure.partition("::")[0])))
            yield fault, failure


def report(faults: list[Fault], tests: tuple[str, ...] = SOUNDNESS_TESTS) -> int:
    """Prints a verdict on each fault, and returns the exit code."""
    totals: Counter[str] = Counter()
    for fault, failure in outcomes(faults, tests):
        verdict = "caught" if failure else "harmless" if fault.harmless else "SURVIVED"
        totals[verdict] += 1
        print(f"{verdict:9}{fault}\n{'':9}  {failure or fault.harmless or 'no test fails'}")
        sys.stdout.flush()
    print(
        f"{len(faults)} faults: {totals['caught']} caught, {totals['harmless']} harmless, "
        f"{totals['SURVIVED']} unexplained"
    )
    return 1 if totals["SURVIVED"] else 0


def main() -> int:
    parser = argparse.ArgumentParser("scripts/mutate", description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", help="only faults whose file or name has one of these")
    parser.add_argument("--list", action="store_true", help="name the faults, and plant none")
    arguments = parser.parse_args()
    try:
        faults = [f for f in all_faults() if any(w in str(f) for w in arguments.words or [""])]
        if not faults:
            parser.error("no fault has these words; --list names them all")
        if not arguments.list:
            return report(faults)
        print(*faults, sep="\n")
        return 0
    except (StaleListError, BrokenRunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
