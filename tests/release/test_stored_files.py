"""Files and programs from version 0.1.0 keep working."""

import csv
import json
import shutil
import subprocess
import sys

import pytest

import qkdrate
from tests.support import ENVIRONMENT, QUICK, ROOT, invoke

RELEASE = ROOT / "tests/data/release-0.1.0"
TABLES = sorted(path.name for path in (RELEASE / "tables").iterdir())
COMMANDS = [line.split() for line in (RELEASE / "commands.txt").read_text().splitlines()]


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def answers(name):
    return [pytest.param(row, id=row["certificate"]) for row in rows(RELEASE / "answers" / name)]


def assert_same_length(length, stored):
    assert abs(length - int(stored)) <= 1e-6 * abs(int(stored)) + 1


def approximately(text):
    """JSON whose rates and lengths may be off by a thousandth."""

    def number(digits):
        return pytest.approx(float(digits), rel=1e-3, abs=0)

    return json.loads(text, parse_float=number, parse_int=number)


@pytest.fixture
def copy(tmp_path, monkeypatch):
    for folder in ("configs", "tables"):
        shutil.copytree(RELEASE / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("stored", answers("verify.csv"))
def test_certificates_verify(stored):
    claim = qkdrate.verify_certificate(RELEASE / "certificates" / stored["certificate"])
    assert claim.key_length == int(stored["key_length"])
    assert_same_length(claim.proved_length, stored["proved_length"])
    if stored["abort_probability"]:
        expected = float(stored["abort_probability"])
        assert claim.abort_probability == pytest.approx(expected, rel=0.01)
    else:
        assert claim.abort_probability is None


@pytest.mark.parametrize("stored", answers("key-length.csv"))
def test_counts_get_the_same_answer(stored):
    files = [
        RELEASE / "certificates" / stored["certificate"],
        RELEASE / "counts" / stored["counts"],
    ]
    options = ["--ec-bits", stored["ec_bits"]] if stored["ec_bits"] else []
    output = invoke("key-length", *files, *options, code=int(stored["status"] == "abort")).stdout
    status, length = output.split()[:2]
    assert status == stored["status"]
    assert_same_length(int(length), stored["key_length"])


@pytest.mark.parametrize("table", TABLES)
def test_tables_are_reproduced(table):
    path = RELEASE / "tables" / table
    rates = [result.key_rate for result in qkdrate.read_table(path)]
    assert rates == [float(row["key_rate"]) for row in rows(path)]
    invoke("check", path, "--jobs", 1)


@pytest.mark.parametrize("arguments", COMMANDS, ids=range(1, len(COMMANDS) + 1))
def test_commands_find_their_points_in_the_tables(copy, arguments):
    assert "Skipping" in invoke("run", *arguments, "--append", "--jobs", 1).stderr
    for table in TABLES:
        assert (copy / "tables" / table).read_bytes() == (RELEASE / "tables" / table).read_bytes()


@pytest.mark.parametrize("table", TABLES)
def test_appending_changes_no_cell(copy, table):
    path, old = copy / "tables" / table, rows(RELEASE / "tables" / table)
    invoke("run", *QUICK, "--loss-db", 1.5, "-o", path, "--append")
    *kept, added = rows(path)
    assert [{name: row[name] for name in old[0]} for row in kept] == old
    assert added["loss_db"] == "1.5"
    assert qkdrate.read_table(path)[:-1] == qkdrate.read_table(RELEASE / "tables" / table)


def test_a_program_gets_the_same_answers(tmp_path):
    command = [sys.executable, RELEASE / "program.py"]
    run = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == approximately((RELEASE / "answers/program.json").read_text())


def test_rates_that_depend_on_where_a_solve_starts_are_kept():
    assert "5 rows: 0 beyond" in invoke("check", RELEASE / "sensitive.csv", "--jobs", 1).stderr
