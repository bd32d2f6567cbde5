"""Files and programs from every release keep working."""

import csv
import json
import shutil
import subprocess
import sys

import pytest

import qkdrate
from qkdrate.certificate.verification import load_verified
from tests.support import ENVIRONMENT, QUICK, ROOT, invoke

RELEASES = FIRST, SECOND = ROOT / "tests/data/release-0.1.0", ROOT / "tests/data/release-0.2.0"
TABLES = [
    pytest.param(release, path.name, id=f"{release.name}-{path.name}")
    for release in RELEASES
    for path in sorted((release / "tables").iterdir())
]
COMMANDS = [
    pytest.param(release, line.split(), id=f"{release.name}-{number}")
    for release in RELEASES
    for number, line in enumerate((release / "commands.txt").read_text().splitlines(), 1)
]


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def answers(name):
    return [
        pytest.param(release, row, id=row.get("counts", row["certificate"]))
        for release in RELEASES
        for row in rows(release / "answers" / name)
    ]


def assert_same_length(length, stored):
    assert abs(length - int(stored)) <= 1e-6 * abs(int(stored)) + 1


def approximately(text):
    """JSON whose rates and lengths may be off by a thousandth."""

    def number(digits):
        return pytest.approx(float(digits), rel=1e-3, abs=0)

    return json.loads(text, parse_float=number, parse_int=number)


@pytest.fixture
def copy(release, tmp_path, monkeypatch):
    for folder in ("configs", "tables"):
        shutil.copytree(release / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("release", "stored"), answers("verify.csv"))
def test_certificates_verify(release, stored):
    claim = qkdrate.verify_certificate(release / "certificates" / stored["certificate"])
    if stored["key_length"]:
        assert claim.key_length == int(stored["key_length"])
        assert_same_length(claim.proved_length, stored["proved_length"])
    if "proved_rate" in stored:  # more would be as suspect as less
        proof = load_verified(release / "certificates" / stored["certificate"]).proof
        assert proof.key_rate == pytest.approx(float(stored["proved_rate"]), rel=1e-7, abs=0)
    if stored["abort_probability"]:
        expected = float(stored["abort_probability"])
        assert claim.abort_probability == pytest.approx(expected, rel=0.01)
    else:
        assert claim.abort_probability is None


@pytest.mark.parametrize(("release", "stored"), answers("key-length.csv"))
def test_counts_get_the_same_answer(release, stored):
    files = [
        release / "certificates" / stored["certificate"],
        release / "counts" / stored["counts"],
    ]
    options = ["--ec-bits", stored["ec_bits"]] if stored["ec_bits"] else []
    output = invoke("key-length", *files, *options, code=int(stored["status"] == "abort")).stdout
    status, length = output.split()[:2]
    assert status == stored["status"]
    assert_same_length(int(length), stored["key_length"])


@pytest.mark.parametrize(("release", "table"), TABLES)
def test_tables_are_reproduced(release, table):
    path = release / "tables" / table
    rates = [result.key_rate for result in qkdrate.read_table(path)]
    assert rates == [float(row["key_rate"]) for row in rows(path)]
    invoke("check", path, "--jobs", 1)


@pytest.mark.parametrize(("release", "arguments"), COMMANDS)
def test_commands_find_their_points_in_the_tables(release, copy, arguments):
    assert "Skipping" in invoke("run", *arguments, "--append", "--jobs", 1).stderr
    for table in (release / "tables").iterdir():
        assert (copy / "tables" / table.name).read_bytes() == table.read_bytes()


@pytest.mark.parametrize(("release", "table"), TABLES)
def test_appending_changes_no_cell(release, copy, table):
    path, old = copy / "tables" / table, rows(release / "tables" / table)
    invoke("run", *QUICK, "--loss-db", 1.5, "-o", path, "--append")
    *kept, added = rows(path)
    assert [{name: row[name] for name in old[0]} for row in kept] == old
    assert added["loss_db"] == "1.5"
    assert qkdrate.read_table(path)[:-1] == qkdrate.read_table(release / "tables" / table)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_program_gets_the_same_answers(release, tmp_path):
    command = [sys.executable, release / "program.py"]
    run = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == approximately((release / "answers/program.json").read_text())


def test_rates_that_depend_on_where_a_solve_starts_are_kept():
    assert "5 rows: 0 beyond" in invoke("check", FIRST / "sensitive.csv", "--jobs", 1).stderr


def test_the_stored_tables_fill_every_released_column():
    stored = [row for table in (SECOND / "tables").iterdir() for row in rows(table)]
    assert sum(any(row[name] for row in stored) for name in stored[0]) == 69
