"""A column beyond the fixed ones appears only where a row needs it. `certificate` is one."""

import shutil
from pathlib import Path

import pytest

from qkdrate import read_table, verify_certificate
from tests.support import QUICK, ROOT, invoke, rows_of, start

pytestmark = pytest.mark.usefixtures("in_empty_folder")
RELEASED = sorted((ROOT / "tests/data/release-0.2.0/tables").glob("*.csv"))[0]
FIXED = list(rows_of(RELEASED)[0])
TABLE = Path("rates.csv")


def assert_leads_to_its_certificate(row):
    claim = verify_certificate(row["certificate"])
    assert claim.key_length == int(row["key_length"])
    assert claim.settings.channel_loss_db == float(row["loss_db"])


def test_without_certificates_a_table_has_the_released_columns():
    invoke("run", *QUICK, "-o", TABLE)
    assert len(FIXED) == 69
    assert list(rows_of(TABLE)[0]) == list(rows_of(invoke("run", *QUICK).stdout)[0]) == FIXED


@pytest.mark.parametrize("output", [["-o", "-"], ["-o", TABLE], ["-o", TABLE, "--overwrite"]])
def test_a_sweep_may_start_with_a_row_that_has_no_certificate(output):
    sweep = ["qubit-bb84", "--gamma=0.1", "--analysis=complementarity,geat", "-j1"]
    printed = invoke("run", *sweep, "--certificates=proofs", *output).stdout
    comparison, proved = rows_of(printed or TABLE)
    assert list(comparison) == [*FIXED, "certificate"]
    assert comparison["certificate"] == ""
    assert_leads_to_its_certificate(proved)


def test_processes_add_the_column_to_a_released_table_once():
    shutil.copyfile(RELEASED, TABLE)
    old = rows_of(TABLE)
    options = {21: ["--certificates=proofs"], 22: [], 23: ["--certificates=proofs"]}
    runs = [
        start("run", *QUICK, "--loss-db", loss, "-o", TABLE, "--append", *more)
        for loss, more in options.items()
    ]
    assert [(*run.communicate(), run.returncode) for run in runs] == [("", "", 0)] * 3
    rows = rows_of(TABLE)
    assert rows[: len(old)] == [row | {"certificate": ""} for row in old]
    first, without, last = sorted(rows[len(old) :], key=lambda row: row["loss_db"])
    assert without["certificate"] == ""
    assert_leads_to_its_certificate(first)
    assert_leads_to_its_certificate(last)
    assert len(read_table(TABLE)) == len(rows)


def test_check_knows_the_column_and_a_cut_file_is_mended():
    command = ["run", *QUICK, "--certificates=proofs", "-o", TABLE, "--append"]
    invoke(*command)
    assert "certificate" not in invoke("check", TABLE).stderr
    whole = TABLE.read_bytes()
    for size in (whole.index(b"\n") - 3, whole.index(b"proofs/") - 1, len(whole) - 9):
        TABLE.write_bytes(whole[:size])
        invoke(*command)
        assert TABLE.read_bytes() == whole


@pytest.mark.parametrize("folder", ["=1+1", "-x", "@a", " +b", 'a,"b"', "a;=1", "a\n=1"])
def test_the_path_is_no_formula(folder):
    invoke("run", *QUICK, f"--certificates={folder}", "-o", TABLE)
    [row], [file] = rows_of(TABLE), Path(folder).iterdir()
    if set(folder) & set(";\n"):
        assert row["certificate"] == file.name
    else:
        assert row["certificate"][0] not in "=+-@ "
        assert file.samefile(row["certificate"])
