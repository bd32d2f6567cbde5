"""A key that needs other hardware settings says so, and so does a signal in the wrong place."""

import re
from dataclasses import replace

import pytest

from qkdrate import key_rate, load_settings
from tests.support import invoke, rows_of

DOT = ["quantum-dot", "--qber", 0.02, "-j", 1]
SIGNAL_NOTE = "the first intensity is the signal"


def test_an_attenuated_dot_is_announced_beside_csv_and_to_programs():
    run = invoke("run", *DOT, "--loss-db", 30)
    [row] = rows_of(run.stdout)
    result = key_rate(*load_settings("quantum-dot", loss_db=30, qber=0.02))
    assert result.key_length == pytest.approx(48926, rel=1e-3)
    assert "attenuate the source from a mean photon number of 0.05 to 0.023" in result.message
    assert row["message"] == result.message
    assert run.stderr == f"Note: quantum-dot: {result.message}.\n"
    assert key_rate(replace(result.settings, optimize_intensities=False)).key_length == 0


def test_values_that_are_kept_or_a_quiet_run_get_no_note():
    assert invoke("run", *DOT, "--loss-db", 10).stderr == ""
    assert invoke("run", *DOT, "--loss-db", 30, "--quiet").stderr == ""
    assert key_rate(*load_settings("lim-2014", loss_db=10)).message == ""


def test_a_sweep_gets_one_note():
    [note] = invoke("run", *DOT, "--loss-db", "10,30,31,32").stderr.splitlines()
    assert note.startswith("Note: quantum-dot, loss_db 30: this key holds only if you attenuate")
    assert "2 more points" in note


def test_reach_says_what_its_limit_needs():
    run = invoke("reach", *DOT, "--vary", "loss_db", "--min-key-length", 20000)
    [row] = rows_of(run.stdout)
    assert f"of 0.05 to {float(row['intensities']):.3g}." in run.stderr


def test_every_searched_setting_of_the_hardware_is_named_with_its_value():
    keys = {"optimize_intensities": True, "x_basis_probability": "free", "loss_db": 10}
    keys["generation_intensity_probabilities"] = [0.7, 0.2, 0.1]
    result = key_rate(*load_settings("lim-2014", qber=0.01, **keys))
    named = dict(re.findall(r"(\w+) to ([-\de.,]*\d)", result.message))
    assert set(named) == {
        "intensities",
        "intensity_probabilities",
        "generation_intensity_probabilities",
        "x_basis_probability",
    }
    for name, text in named.items():
        used = result.used(name)
        values = used if isinstance(used, tuple) else (used,)
        assert tuple(map(float, text.split(","))) == pytest.approx(values, rel=5e-3)


def test_a_window_is_named_only_if_it_leaves_part_of_the_profile_out():
    keys = {"qber": 0.01, "dark_count_probability": 1e-5, "repetition_rate_hz": 1e8}
    cut, whole = (
        key_rate(*load_settings("lim-2014", loss_profile=[[100, 20], [50, loss]], **keys))
        for loss in (60, 21)
    )
    assert "use only the 100 s in which loss_profile is at most 20 dB" in cut.message
    assert whole.message == ""


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--intensities 0.001,0.1,0.5", "no-key"),
        ("--intensities 0.1,0.5,0 --intensity-probabilities 0.2,0.5,0.3", "ok"),
    ],
)
def test_a_decoy_in_the_place_of_the_signal_is_noted_with_the_key_it_costs(options, status):
    command = ["run", "decoy-bb84", "--loss-db", 10]
    run = invoke(*command, *options.split())
    [row], [note] = rows_of(run.stdout), run.stderr.splitlines()
    assert row["status"] == status
    assert SIGNAL_NOTE in note
    assert "block" not in note
    advised, bits = re.search(r"the options (.*) give (\d+) bits", note).groups()
    assert advised.startswith("--intensities 0.5,0.1,0")
    [better] = rows_of(invoke(*command, *advised.split()).stdout)
    assert int(bits) == int(better["key_length"]) > int(row["key_length"])


def test_the_order_is_noted_where_the_block_is_too_short_as_well():
    (settings,) = load_settings("decoy-bb84", loss_db=60, intensities=[0.001, 0.1, 0.5])
    assert key_rate(settings).message.startswith(SIGNAL_NOTE)


@pytest.mark.parametrize(
    ("config", "intensities"), [("decoy-bb84", [0.55, 0.1, 1.2]), ("lim-2014", [0.001, 0.15, 0.5])]
)
def test_an_order_that_costs_nothing_gets_no_note(config, intensities):
    result = key_rate(*load_settings(config, loss_db=10, qber=0.02, intensities=intensities))
    assert (result.status, result.message) == ("ok", "")
