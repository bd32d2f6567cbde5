"""Where a command's output goes, and what is left when it cannot be written."""

import errno
import os
import resource
import subprocess
from pathlib import Path

import pytest

from qkdrate.atomic import replace_file
from tests.support import ENVIRONMENT, QUICK, ROOT, invoke, refusal, rows_of, start

RELEASE = ROOT / "tests/data/release-0.1.0"
CERTIFICATE = next(RELEASE.glob("certificates/six-state*"))
COUNTS = RELEASE / "counts" / f"{CERTIFICATE.stem}.csv"
TABLE = RELEASE / "tables/grid.csv"
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def finish(*arguments, **options):
    """The exit code and standard error of a command in a process of its own."""
    run = start(*arguments, **options)
    errors = run.communicate(timeout=120)[1]
    return run.returncode, errors


def limited(what, amount):
    return lambda: resource.setrlimit(what, (amount, amount))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", *QUICK, "-o", "old.csv", "--overwrite"], "the old file is kept"),
        (["run", *QUICK, "-o", "old.csv", "--append"], "finished rows are kept"),
        (["run", *QUICK, "-o", "new.csv"], "File too large"),
        (["run", *QUICK, "--certificates", "."], "File too large"),
        (["plot", TABLE, "-o", "old.png"], "File too large"),
        (["key-length", CERTIFICATE, "new.csv", "--template"], "File too large"),
    ],
)
def test_a_write_that_fails_leaves_the_folder_as_it_was(arguments, said):
    before = {"old.csv": "protocol,key_rate\nsix-state,0.5\n", "old.png": "precious"}
    for name, text in before.items():
        Path(name).write_text(text)
    no_cache = ENVIRONMENT | {"PYTHONDONTWRITEBYTECODE": "1"}  # the limit would cut it short
    code, errors = finish(*arguments, env=no_cache, preexec_fn=limited(resource.RLIMIT_FSIZE, 50))
    assert (code, said in errors, "Traceback" in errors) == (2, True, False), errors
    assert {path.name: path.read_text() for path in Path().iterdir()} == before


@pytest.mark.parametrize("data", [b"new", b"new and longer than before"])
def test_a_file_that_cannot_be_renamed_over_is_written_in_place(monkeypatch, data):
    def busy(*paths):
        raise OSError(errno.EBUSY, "Device or resource busy")

    Path("mounted").write_text("old content")
    monkeypatch.setattr(Path, "replace", busy)
    replace_file(Path("mounted"), data)
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"mounted": data}


@needs_full_device
@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["configs"],
        ["run", *QUICK],
        ["run", *QUICK, "-o", "t.csv", "--explain"],
        ["check", "wrong.csv"],
        ["verify", CERTIFICATE],
        ["key-length", CERTIFICATE, COUNTS],
    ],
)
def test_a_full_standard_output_is_no_verdict(arguments):
    Path("wrong.csv").write_text("protocol,analysis,key_rate\nsix-state,asymptotic,0.5\n")
    buffered = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONUNBUFFERED"}
    with Path("/dev/full").open("w") as full:
        code, errors = finish(*arguments, stdout=full, env=buffered)
    assert (code, errors.count("\n")) == (2, 1), errors
    assert "No space left" in errors


@needs_full_device
def test_a_full_standard_error_keeps_the_exit_code():
    with Path("/dev/full").open("w") as full:
        assert finish("verify", "absent.json", stderr=full)[0] == 2


def test_a_closed_standard_output_is_no_verdict():
    assert finish("run", *QUICK, preexec_fn=lambda: os.close(1))[0] == 2
    assert finish("run", *QUICK, "-o", "t.csv", preexec_fn=lambda: os.close(1)) == (0, "")
    ours, theirs = os.pipe()
    os.close(ours)
    assert finish("verify", CERTIFICATE, stdout=theirs) == (141, "")
    os.close(theirs)


def test_too_few_file_descriptors_cost_workers_or_give_one_message():
    sweep = ["run", *QUICK, "--loss-db", "0:3:1", "-j", 4, "--overwrite", "-o", "t.csv"]
    code, errors = finish(*sweep, preexec_fn=limited(resource.RLIMIT_NOFILE, 7))
    assert (code, errors.count("\n")) == (2, 1), errors
    assert "Too many open files" in errors
    assert finish(*sweep, preexec_fn=limited(resource.RLIMIT_NOFILE, 14)) == (0, "")
    assert [row["status"] for row in rows_of(Path("t.csv"))] == ["ok"] * 4


def test_a_library_that_fails_to_load_gives_no_failed_row(monkeypatch):
    def key_rate(settings, grid):
        raise ImportError("libblas.so: Too many open files")

    monkeypatch.setattr("qkdrate.point.key_rate", key_rate)
    assert "cannot be loaded: libblas.so" in refusal("run", *QUICK, "-o", "t.csv")
    assert list(Path().iterdir()) == []


def test_a_bug_is_no_verdict(monkeypatch):
    monkeypatch.setattr("qkdrate.cli.check.read_rows", lambda path: 1 / 0)
    assert "ZeroDivisionError" in invoke("check", TABLE, code=70).stderr


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/dev/stderr"])
def test_a_redirected_stream_keeps_what_it_holds(name):
    Path("log").write_text("before\n")
    with Path("log").open("a") as log:
        assert finish("run", *QUICK, "-o", name, stdout=log, stderr=subprocess.STDOUT)[0] == 0
    assert Path("log").read_text() == "before\n" + invoke("run", *QUICK).stdout


@pytest.mark.parametrize("name", ["x.xlsx", "x.PNG", "x.json", "x.csv.gz", "x.tsv"])
def test_a_name_that_promises_another_format_is_refused(name):
    assert "would hold CSV" in refusal("run", *QUICK, "-o", name)
    assert "would hold CSV" in refusal("run", *QUICK, "--grid", "2x2", "--grid-out", name)
    assert "would hold CSV" in refusal("key-length", CERTIFICATE, name, "--template")
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("name", ["rates", "rates.txt", "rates.dat", "loss-0.5"])
def test_any_other_name_gets_csv(name):
    invoke("run", *QUICK, "-o", name)
    assert len(rows_of(Path(name))) == 1


def test_a_table_that_already_has_such_a_name_can_be_appended_to():
    Path("x.xlsx").write_bytes(TABLE.read_bytes())
    invoke("run", *QUICK, "-o", "x.xlsx", "--append")
    assert len(rows_of(Path("x.xlsx"))) == 2
