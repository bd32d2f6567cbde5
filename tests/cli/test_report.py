"""What people read: the terminal's table, progress, and the reasons for no key."""

import io
import sys
from dataclasses import replace

import pytest

from qkdrate import load_settings
from qkdrate.cli.display import progress_bar
from qkdrate.cli.terminal_table import table_lines
from tests.support import invoke, toy_result, wait_until


def table(protocol="qubit-bb84", width=80, answer=None, **keys):
    results = [toy_result(point) for point in load_settings(protocol, **keys)]
    return list(table_lines(results, width, answer))


def without_key(settings):
    message = f"reason at {settings.loss_db:g}"
    return replace(toy_result(settings), status="no-key", key_rate=0, key_length=0, message=message)


@pytest.fixture
def key_ends_at_20_db(monkeypatch):
    def key_rate(settings, grid):
        return toy_result(settings) if settings.loss_db < 20 else without_key(settings)

    monkeypatch.setattr("qkdrate.point.key_rate", key_rate)
    monkeypatch.setattr("qkdrate.point.no_key.advice", lambda result: "advice")


def test_a_distance_is_shown_as_it_was_given():
    header, row, _ = table(distance_km=[50, 60])
    assert header.split()[:3] == ["distance_km", "key_rate", "key_length"]
    assert row.split()[:3] == ["50", "3.3333e-02", "333,333,333"]
    assert table(distance_km=50, rounds="1e6,1e7")[1].split()[:2] == ["1e6", "50"]
    assert table(answer="rounds", f_ec=[1, 2])[1].split()[1] == "1e10"


def test_a_wide_table_fits_80_columns_and_loses_nothing():
    keys = {
        "distance_km": "0,50",
        "rounds": "1e9,1e18",
        "analysis": "geat,renyi",
        "dark_count_probability": "1e-7,1e-6",
        "optimize_intensities": True,
        "repetition_rate_hz": 1e9,
    }
    narrow, wide = table("decoy-bb84", **keys), table("decoy-bb84", width=300, **keys)
    assert len(wide) == 17
    assert max(map(len, narrow)) <= 80 < len(wide[0])
    assert set(" ".join(wide).split()) - {"analysis"} <= {
        word.rstrip(",") for word in " ".join(narrow).split()
    }
    at = narrow.index("rounds 1e9, renyi, dark_count_probability 1e-6")
    assert narrow[at + 2].split()[:3] == ["50", "3.3333e-02", "33,333,333"]


def test_a_point_without_key_shows_no_parameters():
    near, far = load_settings("qubit-bb84", loss_db="0,90")
    _, _, row = table_lines([toy_result(near), without_key(far)], 80)
    assert row.split() == ["90", "0", "0", "no-key"]


def test_a_single_point_shows_that_it_is_being_computed(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    screen = Terminal()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    with progress_bar(1, quiet=False):
        wait_until(lambda: screen.getvalue().count("Computing for") > 1)


@pytest.mark.usefixtures("key_ends_at_20_db")
def test_the_reason_for_no_key_is_printed_unless_quiet(tmp_path):
    command = ["run", "qubit-bb84", "--loss-db", 30]
    assert (
        "No key: qubit-bb84: reason at 30; advice\n"
        in invoke(*command, "-o", tmp_path / "t.csv").stderr
    )
    assert invoke(*command, "--quiet").stderr == ""


@pytest.mark.usefixtures("key_ends_at_20_db")
def test_a_sweep_gives_the_reasons_where_its_key_runs_out():
    result = invoke("run", "qubit-bb84", "--loss-db", "0:60:10", "--f-ec", "1:1.4:0.1", "-j", 1)
    *reasons, rest = result.stderr.splitlines()
    assert reasons == [
        f"No key: qubit-bb84, f_ec {f_ec}, loss_db 20: reason at 20{more}"
        for f_ec, more in ((1, "; advice"), (1.1, ""), (1.2, ""))
    ]
    assert rest.startswith("No key at 22 more points")


def test_no_key_is_explained_term_by_term_only_at_given_parameters():
    command = ["run", "qubit-bb84", "depolarizing", "--loss-db", 20, "--rounds", 1e5]
    searched = invoke(*command, "--explain", "-q").stderr
    assert "no-key" in searched
    assert "alpha_minus_1" not in searched
    fixed = invoke(*command, "--explain", "--gamma", 0.2, "--alpha-minus-1", 0.01).stderr
    assert "gamma 0.2, alpha_minus_1 0.01" in fixed


def test_a_row_keeps_its_label_when_the_others_are_not_shown():
    results = [toy_result(point) for point in load_settings("qubit-bb84", f_ec="1.1,1.2")]
    header, row = table_lines(results, 80, "loss_db", lambda result: result is results[1])
    assert (header.split()[:2], row.split()[:2]) == (["f_ec", "loss_db"], ["1.2", "0"])
