"""`diff`, and what it shares with `check`: contradictions, and the term that moved most."""

import csv
import shutil
from pathlib import Path

import pytest

from tests.support import QUICK, ROOT, invoke, refusal, rows_of, start
from tests.table.samples import as_from_pandas, as_from_r, decimal_comma, resaved, rounded
from tests.test_docs import blocks_of, prepare, run_shell

DATA = ROOT / "tests/data"
RELEASED = sorted(DATA.glob("release-*/tables/*.csv"))
OLD, NEW = Path("old.csv"), Path("new.csv")
SWEEP = ["run", *QUICK, "--loss-db", "0,10,60", "--repetition-rate-hz", "1e9", "-j1", "-q"]
FAILED = {"status": "failed", "key_rate": "0", "message": "no bound"}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def rows():
    """Two rows with key and one without."""
    return rows_of(invoke(*SWEEP).stdout)


def save(path, rows, columns=None):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns or list(rows[0]), extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


def faults(old, new, *options, code=1):
    return invoke("diff", save(OLD, old), save(NEW, new), *options, code=code).stdout.splitlines()


def only(row, *columns):
    return {name: row[name] for name in columns}


def inputs_of(row):
    return only(row, "protocol", "gamma", "alpha_minus_1", "depolarization", "loss_db")


def test_the_papers_two_protocols_keep_their_rates():
    """Version 0.2.0 wrote the table."""
    for configs in (["decoy-bb84", "misaligned"], ["qubit-bb84", "depolarizing"]):
        sweep = ["--loss-db", "20,10,0", "--rounds", "1e9,1e12", "-j1"]
        invoke("run", *configs, *sweep, "-o", NEW, "--append")
    assert "12 rows with 12: 0 beyond" in invoke("diff", DATA / "papers-protocols.csv", NEW).stderr


def test_the_documented_job_fails_after_an_edit_to_a_config(tmp_path):
    prepare(tmp_path)
    blocks = [code for _, _, code in blocks_of(ROOT / "docs/regression.md")]
    set_up, job = blocks[0], "\n".join(blocks[1:4])
    run_shell(set_up + job, tmp_path)
    channel = Path("channel.yaml")
    channel.write_text(channel.read_text().replace("depolarization: 0.01", "depolarization: 0.05"))
    run_shell(f"code=0; ({job}) || code=$?; test $code = 1", tmp_path)
    log = Path("shell.log").read_text()
    assert "with depolarization 0.05 in place of 0.01" in log
    assert "error_correction_term moved most" in log


@pytest.mark.parametrize("table", RELEASED, ids=lambda path: f"{path.parts[-3]}-{path.name}")
def test_a_released_table_agrees_with_itself_however_it_is_saved(table):
    assert invoke("diff", table, table, "--rtol", 0).stdout == ""
    text = save(NEW, rows_of(table)[::-1]).read_text(encoding="utf-8")
    for saved in (
        as_from_r(text),
        as_from_pandas(text),
        resaved(text, ";", lambda cell: decimal_comma(rounded(cell, 9))),
        resaved(text, cell=lambda cell: rounded(cell, 6)),
        resaved(text, cell=lambda cell: rounded(cell, 4)),
    ):
        NEW.write_text(saved, encoding="utf-8")
        assert invoke("diff", table, NEW).stdout == invoke("diff", NEW, table).stdout == ""


def test_a_table_of_the_first_release_agrees_with_todays_run():
    release = DATA / "release-0.1.0"
    shutil.copytree(release / "configs", "configs")
    Path("tables").mkdir()
    for command in (release / "commands.txt").read_text().splitlines():
        if "--grid" in command:
            invoke("run", *command.split(), "--append", "-j1")
    for name in ("grid.csv", "surface.csv"):
        assert invoke("diff", release / "tables" / name, Path("tables", name)).stdout == ""


def test_a_moved_rate_names_its_term(rows):
    worse = rows_of(invoke(*SWEEP, "--f-ec", 1.5).stdout)
    stale = [row | {"f_ec": "1.16"} for row in worse]
    first, second = faults(stale, rows[::-1])
    assert first.startswith("old.csv, line 2 (qubit-bb84, loss_db 0): against new.csv, line 4: ")
    for line in (first, second, *invoke("check", OLD, "-j1", code=1).stdout.splitlines()):
        assert "% higher); error_correction_term moved most" in line
    assert faults(stale, rows, "--rtol", 0.1, code=0) == []


def test_a_row_without_a_partner_names_the_nearest(rows):
    assert faults(rows, [rows[0], rows[2], rows[1] | {"eps_secure": "1e-9"}]) == [
        "old.csv, line 3 (qubit-bb84, loss_db 10): has no partner; the nearest is new.csv, line 4, "
        "with eps_secure 1e-9 in place of 1e-8",
        "new.csv, line 4 (qubit-bb84, eps_secure 1e-9, loss_db 10): has no partner; the nearest is "
        "old.csv, line 3, with eps_secure 1e-8 in place of 1e-9",
    ]
    for old, new in ((rows, rows[:2]), (rows[:2], rows)):
        [line] = faults(old, new)
        assert "line 3, with loss_db 10 in place of 60" in line


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"searched": "gamma"}, "gamma auto in place of 0.02"),
        ({"grid": "3x2"}, "grid 3x2 in place of none"),
        ({"loss_db": "10.001"}, "loss_db 10.001 in place of 10"),
        ({"loss_db": "10.0000001"}, "loss_db 10.0000001 in place of 10"),
        ({"kraus": "[[[1,0],[0,1]]]"}, "with kraus"),
    ],
)
def test_another_request_is_another_point(rows, cells, words):
    assert words in faults([rows[1]], [rows[1] | cells])[0]


def test_what_was_found_or_only_describes_a_row_plays_no_part(rows):
    old = rows[1] | {"searched": "gamma", "certificate": "proofs/a.json"}
    new = old | {"gamma": "0.03", "name": "mine", "certificate": "b.json", "version": "9.0.0"}
    result = invoke("diff", save(OLD, [old]), save(NEW, [new | {"by": "me"}]))
    assert result.stderr.startswith("Ignoring the columns by of new.csv.\nCompared 1 row with 1")
    assert "Ignoring" not in invoke("check", save(OLD, [rows[1] | {"certificate": "a"}])).stderr


def test_rounding_gives_no_second_partner_to_a_row_that_has_one(rows):
    row = only(rows[1], "protocol", "loss_db", "key_rate")
    near = row | {"loss_db": "10.001"}
    assert faults([row], [near], code=0) == []
    assert len(faults([row], [row, near])) == 1


def test_every_duplicate_is_compared(rows):
    row = inputs_of(rows[1]) | only(rows[1], "key_rate")
    wrong = row | {"key_rate": "0.5"}
    assert faults([row, row], [row], code=0) == faults([row, wrong], [wrong, row], code=0) == []
    assert [line[:15] for line in faults([row, wrong], [row])] == ["old.csv, line 3"]
    assert [line[:15] for line in faults([row], [wrong, row])] == ["new.csv, line 2"]


def test_a_failed_row_agrees_only_with_a_failed_one(rows):
    no_key = inputs_of(rows[2]) | only(rows[2], "key_rate", "status", "message")
    failed = no_key | FAILED
    assert "now fails: no bound" in faults([no_key], [failed])[0]
    assert "had failed" in faults([failed], [no_key])[0]
    assert "1 point failed in both" in invoke("diff", OLD, OLD).stderr


@pytest.mark.parametrize(
    ("index", "cells", "words"),
    [
        (1, {"bits_per_second": "1e12"}, "bits_per_second is 1e+12, but key_rate"),
        (1, {"bits_per_second": "fast"}, "bits_per_second is 'fast'"),
        (2, {"bits_per_second": "5"}, "bits_per_second is 5, but key_rate is 0"),
        (1, {"status": "no-key"}, "status is no-key"),
        (2, {"status": "ok"}, "status is ok, but key_rate is 0"),
        (1, {"key_length": "1e9"}, "key_length"),
        (2, {"key_length": "1"}, "key_length"),
        (1, {"entropy_term": "0.1"}, "the terms add up to"),
        (1, {"error_correction_term": "0"}, "the terms add up to"),
        (2, {"entropy_term": "0.5"}, "the terms add up to"),
        (1, {"entropy_term": "0.01", "variance_term": ""}, "the terms add up to"),
    ],
)
def test_a_row_that_contradicts_its_rate_fails(rows, index, cells, words):
    row = rows[index] | cells
    line = faults([row], [row])[0]
    assert words in line
    assert words in faults([rows[index]], [row])[0]
    assert words in invoke("check", NEW, code=1).stdout


@pytest.mark.parametrize(
    "column", ["key_length", "bits_per_second", "status", "entropy_term", "variance_term"]
)
def test_a_partial_table_stays_valid(rows, column):
    save(OLD, rows, [*inputs_of(rows[0]), "key_rate", column])
    assert invoke("check", OLD, "-j1").stdout == ""
    save(NEW, [row | {"repetition_rate_hz": ""} for row in rows])
    assert invoke("diff", OLD, NEW).stdout == ""


def test_a_rounded_table_stays_valid(rows):
    """Excel shows only three digits of a small number, and terms may nearly cancel."""
    noisy = rows_of(invoke("run", *QUICK, "--depolarization", 0.18).stdout)
    assert 0 < float(noisy[0]["key_rate"]) < float(noisy[0]["entropy_term"]) / 10
    for row in (saved := [*map(dict, rows), *noisy]):
        for name in list(row)[list(row).index("key_rate") :]:
            row[name] = rounded(row[name], 3 if name.endswith("_term") else 4)
    assert invoke("check", save(OLD, saved), "-j1").stdout == ""


def test_a_table_may_be_piped(rows):
    with save(OLD, rows).open() as table, start("diff", OLD, "-", stdin=table) as run:
        assert "3 rows with 3: 0 beyond" in run.communicate()[1]
    assert run.returncode == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "has no column named protocol or key_rate"),
        (b"protocol: qubit-bb84\n", "has no column named"),
        (b'{"key_rate": 0.1}', "has no column named"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is not a text file"),
        (b"PK\x03\x04", "is a workbook"),
        (b"protocol,key_rate\n", "has no rows"),
        (None, "cannot be read"),
    ],
)
def test_a_file_that_is_no_table_gets_one_message(rows, content, message):
    save(OLD, rows)
    if content is not None:
        NEW.write_bytes(content)
    for tables in ((OLD, NEW), (NEW, OLD)):
        assert f"new.csv: {message}" in refusal("diff", *tables)
