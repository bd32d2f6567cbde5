"""`sensitivity` finds the figure that limits a link."""

import json
import math
import pty
from pathlib import Path

import pytest

from qkdrate import Settings
from qkdrate.sweep.sensitivity import improvements
from tests.cli.screen import read_screen
from tests.support import ENVIRONMENT, QUICK, invoke, refusal, rows_of, start

pytestmark = pytest.mark.usefixtures("in_empty_folder")
IDEAL = ["qubit-bb84", "--analysis=asymptotic", "--f-ec=1"]


def ranking(*arguments):
    run = invoke("sensitivity", *arguments, "-j1", "--format=json")
    return {row["key"]: row for row in json.loads(run.stdout)}


def better_values(protocol="qubit-bb84", **keys):
    return {item.key: item.better_value for item in improvements(Settings(protocol, **keys))}


def shor_preskill(loss_db, qber, efficiency):
    entropy = -qber * math.log2(qber) - (1 - qber) * math.log2(1 - qber)
    return efficiency * 10 ** (-loss_db / 10) * (1 - 2 * entropy)


@pytest.mark.parametrize(
    ("loss", "qber", "order"),
    [(30, 0.01, "loss_db detector_efficiency qber"), (1, 0.09, "qber detector_efficiency loss_db")],
)
def test_the_rows_are_those_of_the_textbook_formula(loss, qber, order):
    rows = ranking(*IDEAL, f"--loss-db={loss}", f"--qber={qber}", "--detector-efficiency=0.5")
    assert list(rows) == order.split()
    base = shor_preskill(loss, qber, 0.5)
    for key, value, rate in [
        ("loss_db", loss, shor_preskill(0.9 * loss, qber, 0.5)),
        ("qber", qber, shor_preskill(loss, 0.9 * qber, 0.5)),
        ("detector_efficiency", 0.5, shor_preskill(loss, qber, 0.55)),
    ]:
        assert rows[key]["value"] == value
        assert rows[key]["key_rate"] == pytest.approx(rate, rel=1e-4)
        assert rows[key]["base_key_rate"] == pytest.approx(base, rel=1e-4)
        assert rows[key]["gain_percent"] == pytest.approx(100 * (rate / base - 1), abs=0.06)


def test_a_row_is_what_run_gives_with_searched_intensities():
    link = ["decoy-bb84", "depolarizing", "--analysis=asymptotic", "--optimize-intensities"]
    row = ranking(*link, "--loss-db=10")["loss_db"]
    assert row["key_rate"] == float(
        rows_of(invoke("run", *link, "--loss-db=9").stdout)[0]["key_rate"]
    )


def test_only_figures_in_effect_have_a_row():
    assert better_values() == better_values(distance_km=0, detector_efficiency=1) == {}
    assert better_values(loss_db=10, gamma=0.1, x_basis_probability=0.3) == {"loss_db": 9}
    assert better_values(distance_km=50) == {"distance_km": 45, "attenuation_db_per_km": 0.18}
    assert better_values(dark_count_rate_hz=0, gate_s=1e-9) == {}
    flaws = better_values("decoy-bb84", intensity_tolerance=0.05, misalignment_rad=-0.1)
    assert flaws == {"intensity_tolerance": 0.045, "misalignment_rad": -0.09}
    assert "ideal" in invoke("sensitivity", *IDEAL).stderr


def test_a_visibility_improves_as_its_error_rate_does():
    as_qber = ranking(*IDEAL, "--qber=0.02")["qber"]
    row = ranking(*IDEAL, "--visibility=96%")["visibility"]
    assert (row["better_value"], row["key_rate"]) == (0.964, as_qber["key_rate"])
    assert better_values(visibility=1, receiver_loss_db=3) == {"receiver_loss_db": 2.7}


def test_a_figure_stops_at_its_limit():
    assert better_values(detector_efficiency=0.95) == {"detector_efficiency": 1}
    gated = better_values(dark_count_rate_hz=100, gate_s=1e-9, repetition_rate_hz=9.5e8)
    assert gated["repetition_rate_hz"] == 1e9


def test_a_faster_clock_gains_bits_a_second():
    rows = ranking(*IDEAL, "--loss-db=1", "--repetition-rate-hz=1e6")
    assert list(rows) == ["repetition_rate_hz", "loss_db"]
    clock = rows["repetition_rate_hz"]
    assert (clock["gain_percent"], clock["key_rate"]) == (10, clock["base_key_rate"])
    assert clock["bits_per_second"] == pytest.approx(1.1e6 * 10**-0.1, rel=1e-4)


def test_a_profile_is_ranked_by_its_whole_key():
    Path("pass.yaml").write_text("loss_profile: [[20, 10], [10, 20]]\nrepetition_rate_hz: 1e6\n")
    row = ranking(IDEAL[0], "pass.yaml", *IDEAL[1:], "--profile-limit-db=19")["loss_profile"]
    assert (row["value"], row["better_value"]) == (10, 9)
    gain = (20 * 10**-0.9 + 10 * 10**-1.8) / (20 * 10**-1) - 1
    assert row["gain_percent"] == pytest.approx(100 * gain, abs=0.06)


def test_a_link_without_key():
    first, second = ranking(*IDEAL, "--loss-db=3", "--qber=0.115").values()
    assert (first["key"], first["gain_percent"], first["base_key_rate"]) == ("qber", None, 0)
    assert first["key_rate"] > 0 == second["key_rate"]
    hopeless = invoke("sensitivity", *IDEAL, "--qber=0.2").stderr
    assert "No key" in hopeless
    assert "the order says nothing" in hopeless


def test_trusted_dark_counts_get_a_note():
    link = ["decoy-bb84", "--analysis=asymptotic", "--detection=passive", "-j1"]
    link.append("--dark-count-probability=1e-5")
    assert "exactly the better value" in invoke("sensitivity", *link).stderr
    assert "better value" not in invoke("sensitivity", *link, "--dark-counts=bounded").stderr


def test_a_sweep_ranks_each_point_on_any_number_of_cores():
    command = ["sensitivity", *QUICK, "--loss-db=0,10"]
    alone = invoke(*command, "-j1").stdout
    assert [(row["loss_db"], row["key"]) for row in rows_of(alone)] == [
        ("0", "depolarization"),
        ("10", "loss_db"),
        ("10", "depolarization"),
    ]
    assert invoke(*command, "-j2", "-o", "g.csv").stdout == ""
    assert Path("g.csv").read_text() == alone
    assert "--overwrite" in refusal(*command, "-o", "g.csv")
    assert "cannot be written" in refusal(*command, "-o", "absent/g.csv")


def test_a_failed_row_has_no_rate(monkeypatch):
    monkeypatch.setattr("qkdrate.cli.sensitivity.unexplained_result", lambda *_: 1 / 0)
    run = invoke("sensitivity", *QUICK, "-j1", code=1)
    assert [(row["key_rate"], row["status"]) for row in rows_of(run.stdout)] == [("", "failed")]
    assert "with a better depolarization" in run.stderr


@pytest.mark.parametrize(
    "option", ["--append", "--explain", "--certificates=c", "--grid-out=g", "--outcomes-out=o"]
)
def test_options_about_real_points_are_refused(option):
    flag = option.partition("=")[0]
    assert f"{flag} is only for run" in refusal("sensitivity", *QUICK, option)
    assert flag not in invoke("sensitivity", "--help-all").stdout


def test_a_terminal_gets_progress_and_the_base_rate():
    ours, theirs = pty.openpty()
    terminal = {"stdout": theirs, "stderr": theirs, "env": ENVIRONMENT | {"TERM": "xterm"}}
    with start("sensitivity", *QUICK, "--loss-db=5", "-j1", **terminal):
        screen = read_screen(ours, theirs).decode()
    assert all(text in screen for text in ("3/3", "as it is: key_rate", "better_value"))
