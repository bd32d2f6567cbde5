"""The tools that test the tests: the planted faults, and the quick subset."""

import subprocess
import sys

import pytest

from scripts.faults import StaleListError, all_faults
from scripts.mutation import SOUNDNESS_TESTS
from tests.support import ENVIRONMENT, ROOT


def python(code, folder=ROOT):
    environment = ENVIRONMENT | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    options = {"env": environment, "cwd": folder, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, "-c", code], check=False, **options)


def test_the_list_of_faults_fits_the_trusted_code():
    """After a change to that code, bring scripts/faults.toml up to date."""
    for fault in all_faults():
        compile(fault.source, str(fault), "exec")
    assert all((ROOT / name).exists() for name in SOUNDNESS_TESTS)


def faults_of(folder, source, listing=""):
    (folder / "proof").mkdir()
    (folder / "proof/a.py").write_text(source)
    (folder / "faults.toml").write_text(listing)
    return all_faults(folder, folder / "faults.toml")


def test_each_condition_of_a_check_is_left_out_in_turn(tmp_path):
    faults = faults_of(tmp_path, "require(a and 0 < x < 1, 'no')")
    assert [(fault.name, fault.source) for fault in faults] == [
        ("no check of a", "require(0 < x and x < 1 and True, 'no')"),
        ("no check of 0 < x", "require(a and x < 1 and True, 'no')"),
        ("no check of x < 1", "require(a and 0 < x and True, 'no')"),
    ]


@pytest.mark.parametrize(
    ("listing", "reason"),
    [
        ("", "a.py: has no fault"),
        ("['proof/a.py']\nwrong = ['2', '3']", "occurs 0 times"),
        ("['proof/a.py']\nwrong = ['1', '3']", "occurs 2 times"),
        ("['proof/b.py']", "b.py: is not a trusted file"),
        ("[harmless]\n'proof/a.py: gone' = 'why'", "no such fault"),
    ],
)
def test_a_stale_list_is_an_error(tmp_path, listing, reason):
    with pytest.raises(StaleListError, match=reason):
        faults_of(tmp_path, "x = 1 + 1", listing)


def test_a_fault_that_survives_without_a_reason_fails_the_run():
    ran = python("""
from scripts.faults import ROOT, Fault
from scripts.mutation import report
file = "proof/kernel.py"
source = (ROOT / "qkdrate" / file).read_text("utf-8")
faults = [
    Fault(file, "real", source + "Proof._amplification = lambda self: 0"),
    Fault(file, "excused", source, "it changes nothing"),
    Fault(file, "unexcused", source),
]
raise SystemExit(report(faults, ("tests/proof/test_key_length.py",)))
""")
    verdicts = [line.split()[0] for line in ran.stdout.splitlines()[:-1:2]]
    assert (ran.returncode, verdicts) == (1, ["caught", "harmless", "SURVIVED"]), ran.stderr


@pytest.mark.parametrize(
    ("seconds", "passed"),
    [(0, ["a[0]", "a[0]"]), (1e9, ["a[0]", "b", "a[1]"] * 2)],
)
def test_the_quick_subset_starts_every_file_and_takes_first_cases_first(tmp_path, seconds, passed):
    for name in ("test_one.py", "test_two.py"):
        (tmp_path / name).write_text(
            "import pytest\n@pytest.mark.parametrize('n', [0, 1])\n"
            "def test_a(n): pass\ndef test_b(): pass"
        )
    code = f"import pytest, tests.quick; pytest.main(['-v'], [tests.quick.Quick({seconds})])"
    lines = python(code, tmp_path).stdout.splitlines()
    assert [line.split()[0].split("::test_")[1] for line in lines if "PASSED" in line] == passed
