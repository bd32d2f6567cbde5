"""The option `--quick`: each test file gets an equal share of the time, and skips what is left.

So the subset reaches every file and keeps its length as tests are added, with no list to maintain.
Within a file, each test's first case runs before any second case.
"""

from collections import Counter

import pytest

SECONDS = 50  # for all files together. Each also finishes the test that it has begun.
# A single one of these would take much of that time.
LEFT_OUT = ("tests/test_install.py", "tests/test_docs.py::test_every_command_block_runs")


class Quick:
    def __init__(self, seconds=SECONDS):
        self._seconds, self._files, self._spent = seconds, {}, Counter()

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        cases, places = Counter(), {}
        for item in items:
            if not item.nodeid.startswith(LEFT_OUT):
                file = self._files.setdefault(file_of(item), len(self._files))
                test = item.nodeid.partition("[")[0]
                cases[test] += 1
                places[item] = file, cases[test]
        items[:] = sorted(places, key=places.get)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item):
        if self._spent[file_of(item)] > self._seconds / len(self._files):
            pytest.skip("its file has used its share of --quick")

    def pytest_runtest_logreport(self, report):
        self._spent[file_of(report)] += report.duration


def file_of(test):
    return test.nodeid.partition("::")[0]
