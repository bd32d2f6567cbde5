"""The commands as users run them, on real key rates."""

import os
import pty
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import qkdrate
from qkdrate.cli import COMMANDS, main
from qkdrate.inputs.shipped import shipped_configs
from qkdrate.settings import KEYS
from tests.cli.screen import read_screen
from tests.support import (
    CUSTOM_BB84,
    ENVIRONMENT,
    QUICK,
    invoke,
    refusal,
    rows_of,
    start,
    wait_until,
)

TABLE = Path("rates.csv")
LONG_SWEEP = ["run", *QUICK, "--loss-db", "0:15:0.5"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def long_table():
    return invoke(*LONG_SWEEP, "--jobs", 1).stdout


def test_a_pipe_gets_csv_and_the_explanation_goes_beside_it():
    result = invoke("run", *QUICK, "--distance-km", 50, "--repetition-rate-hz", 1e9, "--explain")
    [row] = rows_of(result.stdout)
    assert (row["status"], row["loss_db"], row["version"]) == ("ok", "10", qkdrate.__version__)
    assert float(row["key_rate"]) == pytest.approx(int(row["key_length"]) / 1e10, rel=1e-15)
    assert float(row["bits_per_second"]) == float(row["key_rate"]) * 1e9
    entropy, *costs = (float(value) for name, value in row.items() if name.endswith("_term"))
    assert entropy - sum(costs) == pytest.approx(float(row["key_rate"]), abs=2e-10)
    assert "privacy amplification" in result.stderr
    assert f"{int(row['key_length']):,}" in result.stderr


def test_a_terminal_gets_a_table_and_a_progress_bar():
    ours, theirs = pty.openpty()
    terminal = {"stdout": theirs, "stderr": theirs, "env": ENVIRONMENT | {"TERM": "xterm"}}
    with start("run", *QUICK, "--loss-db", "0,300", "-j", 1, **terminal) as run:
        screen = read_screen(ours, theirs)
    assert run.returncode == 0
    assert all(word in screen for word in (b"2/2", b"left", b"loss_db", b"no-key"))
    assert b"eps_secure" not in screen


def test_one_piped_point_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "qkdrate", "run", *QUICK]
    log = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in log.stderr.splitlines()}
    assert "numpy" in loaded
    heavy = {"scipy", "rich", "matplotlib", "multiprocessing", "mpmath", "picos", "threadpoolctl"}
    assert loaded & heavy == set()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--f-ec", "0.9"], "f_ec: must be at least 1"),
        (["--dark-count-probability", "100"], "dark_count_probability"),
        (["--loss-db", ""], "loss_db: has no value"),
        (["--loss-db", "1", "--distance-km", "5"], "give only one"),
        (["--optimize-intensities"], "optimize_intensities needs protocol decoy-bb84"),
        (["--append", "--overwrite"], "contradict"),
        (["--grid", "1x5"], "grid: must be two counts"),
        (["--grid-out", "grid.csv"], "needs --grid"),
        (["--grid", "2x2", "--grid-out", TABLE], "use two files"),
        (["--grid", "2x2", "--grid-out", "absent/grid.csv"], "cannot be written"),
        (["--analysis", "asymptotic", "--grid", "2x2"], "needs a finite-size analysis"),
        (["--analysis", "renyi-vn", "--alpha-minus-1", "0.99"], "alpha_minus_1"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing_behind(options, message):
    assert message in refusal("run", *QUICK, "-o", TABLE, *options)
    assert list(Path().iterdir()) == []


def test_bad_physics_is_refused_before_the_old_table_is_touched():
    Path("p.yaml").write_text(CUSTOM_BB84.replace("state: [0, 1]", "state: [1, 1]"))
    TABLE.write_text("precious")
    assert "p.yaml: signal 'V'" in refusal("run", "p.yaml", "-o", TABLE, "--overwrite")
    assert "already exists" in refusal("run", *QUICK, "-o", TABLE)
    assert TABLE.read_text() == "precious"


def test_a_failed_point_gets_a_row_and_exit_code_1(monkeypatch):
    def key_rate(settings, grid, real=qkdrate.key_rate):
        return 1 / 0 if settings.loss_db == 1 else real(settings, grid)

    monkeypatch.setattr("qkdrate.point.key_rate", key_rate)
    command = ["run", *QUICK, "--loss-db", "0,1,2", "-j", 1, "-o", TABLE, "--append"]
    assert "Failed: qubit-bb84, loss_db 1: ZeroDivisionError" in invoke(*command, code=1).stderr
    assert [row["status"] for row in rows_of(TABLE)] == ["ok", "failed", "ok"]
    assert "holds 1 failed point" in invoke(*command, code=1).stderr


def test_concurrent_appends_leave_one_whole_row_for_each_point():
    losses = [*range(8), 0, 1]
    runs = [start("run", *QUICK, "--loss-db", loss, "-o", TABLE, "--append") for loss in losses]
    for run in runs:
        assert (run.communicate()[0], run.returncode) == ("", 0)
    assert sorted(result.settings.loss_db for result in qkdrate.read_table(TABLE)) == losses[:8]
    assert len(TABLE.read_text().splitlines()) == 9


def test_the_bytes_do_not_depend_on_jobs(long_table):
    invoke(*LONG_SWEEP, "--jobs", 3, "-o", TABLE)
    assert TABLE.read_text() == long_table


@pytest.mark.parametrize(
    ("stop", "code", "message"),
    [
        (lambda pid: os.killpg(pid, signal.SIGINT), 130, "Interrupted.\n"),
        (lambda pid: os.kill(pid, signal.SIGKILL), -9, ""),
    ],
    ids=["ctrl-c", "kill"],
)
def test_a_stopped_sweep_resumes(long_table, stop, code, message):
    # The second value of f_ec onwards only ensures that the sweep cannot end before it is stopped.
    run = start(*LONG_SWEEP, "--f-ec", "1.16:2:0.01", "-j", 2, "-o", TABLE)
    wait_until(lambda: TABLE.exists() and TABLE.read_text().count("\n") > 2)
    stop(run.pid)
    # The workers share these pipes, so this returns only once they have gone too.
    assert (run.communicate(timeout=120)[1], run.returncode) == (message, code)
    assert "Skipping" in invoke(*LONG_SWEEP, "-j", 1, "-o", TABLE, "--append").stderr
    resumed = [row for row in rows_of(TABLE) if row["f_ec"] == "1.16"]
    assert sorted(resumed, key=lambda row: float(row["loss_db"])) == rows_of(long_table)


def test_a_full_disk_keeps_whole_rows_and_resumes(long_table):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    run = start(*LONG_SWEEP, "-j", 1, "-o", TABLE, preexec_fn=limit)
    assert "--append resumes" in run.communicate()[1]
    assert run.returncode == 2
    assert long_table.startswith(TABLE.read_text())
    assert TABLE.read_text().endswith("\n")
    assert rows_of(TABLE)
    invoke(*LONG_SWEEP, "-j", 1, "-o", TABLE, "--append")
    assert TABLE.read_text() == long_table


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_device_is_written_to_like_a_pipe():
    assert invoke("run", *QUICK, "-o", os.devnull).output == ""
    assert "No space left" in refusal("run", *QUICK, "-o", "/dev/full")


def test_check_repeats_searches_grids_and_custom_protocols_exactly():
    Path("p.yaml").write_text(CUSTOM_BB84)
    Path("c.yaml").write_text("kraus: [[[0.9, 0], [0, 0.9]], [[0, 0.1], [0.1, 0]]]\n")
    for arguments in (
        ["qubit-bb84", "depolarizing", "--distance-km", 20],
        ["qubit-bb84", "depolarizing", "--distance-km", 20, "--grid", "2x3"],
        ["decoy-bb84", "misaligned", "--analysis", "asymptotic", "--optimize-intensities"],
        ["p.yaml", "c.yaml", "--analysis", "asymptotic"],
    ):
        invoke("run", *arguments, "-o", TABLE, "--append")
    Path("p.yaml").unlink()
    assert [row["status"] for row in rows_of(TABLE)] == ["ok"] * 4
    assert "4 rows: 0 beyond" in invoke("check", TABLE, "--rtol", 0, "-j", 1).stderr


def test_check_fails_when_one_rate_is_changed_by_one_percent(long_table):
    TABLE.write_text("".join(long_table.splitlines(keepends=True)[:4]))
    rate = rows_of(TABLE)[1]["key_rate"]
    TABLE.write_text(TABLE.read_text().replace(f",{rate},", f",{float(rate) / 1.01},"))
    [line] = invoke("check", TABLE, "-j", 1, code=1).stdout.splitlines()
    assert line.startswith("rates.csv, line 3 (qubit-bb84, loss_db 0.5): key_rate was")
    assert line.endswith("(1% higher)")
    assert invoke("check", TABLE, "-j", 1, "--rtol", 0.02).stdout == ""


def test_check_takes_a_partial_table():
    TABLE.write_text("protocol;analysis;loss_db;key_rate;by\nqubit-bb84;asymptotic;10;0,1;hand\n")
    assert "Ignoring the columns by" in invoke("check", TABLE).stderr


def test_the_grid_is_written_as_a_table_of_its_nodes():
    result = invoke("run", "qubit-bb84", "depolarizing", "--grid", "3x2", "--grid-out", TABLE)
    [best], nodes = rows_of(result.stdout), rows_of(TABLE)
    assert best["grid"] == "3x2"
    assert len({(node["gamma"], node["alpha_minus_1"]) for node in nodes}) == len(nodes) == 6
    assert 0 < max(float(node["key_rate"]) for node in nodes) <= float(best["key_rate"]) + 1e-10


def test_certificates_are_written_for_asymptotic_points_too():
    options = ["--loss-db", "0,5", "--analysis", "geat,asymptotic", "-j", 1]
    invoke("run", *QUICK, *options, "--certificates", "new/proofs")
    assert len(list(Path("new/proofs").glob("*.json"))) == 4


def test_every_shipped_config_is_listed_and_prints_as_it_is():
    listing = invoke("configs").stdout
    for name, path in shipped_configs().items():
        assert f"  {name} " in listing
        assert invoke("configs", name).stdout_bytes == path.read_bytes()
    assert "did you mean misaligned" in refusal("configs", "misalign")


def test_help_prints_in_a_legacy_code_page():
    run = start(
        "run", "--help-all", env=ENVIRONMENT | {"PYTHONIOENCODING": "cp1252"}, errors="replace"
    )
    assert "--gamma" in run.communicate()[0]


def test_a_closed_pipe_ends_the_run_silently():
    with start(*LONG_SWEEP, "-j", 1) as run:
        run.stdout.close()
        assert run.stderr.read() == ""


def test_version_and_help():
    assert invoke("--version").stdout == f"qkdrate {qkdrate.__version__}\n"
    for command in COMMANDS:
        assert f"qkdrate {command} " in invoke(command, "--help").stdout.partition("Examples:")[2]
    text = invoke("run", "--help-all").stdout
    assert all(f"--{name.replace('_', '-')} " in text for name in KEYS)
    assert "did you mean check" in invoke("chek", code=2).stderr


@pytest.mark.parametrize(
    ("typed", "offer"),
    [("pl", "plot"), ("run dec", "decoy-bb84"), ("run x --solver f", "frank-wolfe")],
)
def test_shell_completion(typed, offer):
    words = {"COMP_WORDS": f"qkdrate {typed}", "COMP_CWORD": str(len(typed.split()))}
    environment = {"_QKDRATE_COMPLETE": "bash_complete", **words}
    assert (
        CliRunner().invoke(main, env=environment, prog_name="qkdrate").stdout == f"plain,{offer}\n"
    )


@pytest.mark.parametrize(
    ("typed", "offers"),
    [
        ("run dec", {"plain,decoy-bb84", "plain,decoy-mine.yaml", "plain,decks/"}),
        ("reach x dep", {"plain,depolarizing", "plain,depot.yaml"}),
        ("run x decks/", {"file,decks/"}),  # which leaves it to the shell
    ],
)
def test_files_are_completed_beside_shipped_configs(typed, offers):
    Path("decks").mkdir()
    for name in ("decoy-mine.yaml", "depot.yaml", "other.yaml"):
        Path(name).touch()
    words = {"COMP_WORDS": f"qkdrate {typed}", "COMP_CWORD": str(len(typed.split()))}
    environment = {"_QKDRATE_COMPLETE": "bash_complete", **words}
    result = CliRunner().invoke(main, env=environment, prog_name="qkdrate")
    assert set(result.stdout.splitlines()) == offers
