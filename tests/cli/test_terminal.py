"""The terminal shows every key that varies, fits its width, and is not garbled."""

import pty
import subprocess
from dataclasses import replace

import pytest

from qkdrate import Settings, load_settings
from qkdrate.cli.terminal_table import table_lines
from tests.cli.screen import read_screen
from tests.support import ENVIRONMENT, QUICK, start, toy_result


def lines_of(points, width=80, **options):
    return list(table_lines([toy_result(point) for point in points], width, **options))


def listing(*configs, **keys):
    lines = lines_of(load_settings(*configs, **keys))
    return dict(line.split(maxsplit=1) for line in lines)


def test_one_point_is_one_short_list():
    assert listing("qubit-bb84", distance_km=50) == {
        "name": "qubit-bb84",
        "rounds": "1e10",
        "analysis": "geat",
        "loss_db": "10",
        "distance_km": "50",
        "key_rate": "3.3333e-02",
        "key_length": "333,333,333",
        "status": "ok",
        "gamma": "0.143",
        "alpha_minus_1": "3.33e-6",
    }


def test_one_point_states_its_block_as_it_was_given():
    assert listing("qubit-bb84", block_size=1e7)["block_size"] == "1e7"
    assert listing("qubit-bb84", duration_s=60, repetition_rate_hz=1e6)["duration_s"] == "60"
    assert "rounds" not in listing("qubit-bb84", analysis="asymptotic")


@pytest.mark.parametrize(
    ("name", "values", "others"),
    [
        ("attenuation_db_per_km", "0,2", {"distance_km": 50}),
        ("attenuation_db_per_km", "0,2", {"distance_km": 0}),
        ("gamma", "0.1001,0.1002", {}),
        ("alpha_minus_1", "1.001e-5,1.002e-5", {}),
        ("repetition_rate_hz", "none,1e9", {}),
        ("distance_km", "0,50", {"attenuation_db_per_km": 0}),
        ("x_basis_probability", "auto,free,0.3", {}),
        ("f_ec", "1.1000001,1.1000002", {}),
    ],
)
def test_each_value_of_a_list_is_shown(name, values, others):
    points = load_settings("decoy-bb84", **{name: values.split(",")}, **others)
    header, *rows = lines_of(points, width=300)
    column = header.split().index(name)
    assert [row.split()[column] for row in rows] == values.split(",")


def test_a_distance_is_shown_beside_points_that_have_none():
    header, _, row = lines_of(load_settings("qubit-bb84", distance_km="none,50"))
    assert (header.split()[:2], row.split()[:2]) == (["distance_km", "loss_db"], ["50", "10"])


@pytest.mark.parametrize("losses", ["0", "0,10"])
def test_a_list_is_shown_even_if_one_value_is_left_of_it(losses):
    points = load_settings("qubit-bb84", f_ec=1, loss_db=losses)
    assert "f_ec" in " ".join(lines_of(points, listed=["f_ec"])).split()


def test_profiles_are_described():
    first = Settings("qubit-bb84", loss_profile=((60, 30),), repetition_rate_hz=1e8)
    _, *rows = lines_of([first, replace(first, loss_profile=((5, 20), (5, 25)))], width=200)
    assert [row.split(" dB")[0].strip() for row in rows] == ["60 s at 30", "10 s at 20 to 25"]


@pytest.mark.parametrize("width", [40, 50, 60, 80])
@pytest.mark.parametrize("choices", ["signal", "signal,same"])
def test_no_line_is_too_wide_and_no_word_is_split(width, choices):
    points = load_settings(
        "decoy-bb84",
        name="a rather long name for the link from one city to the next",
        generation_intensity_probabilities=choices,
        optimize_intensities=True,
    )
    narrow, wide = lines_of(points, width), lines_of(points, 300)
    assert max(map(len, narrow)) <= width
    assert set(" ".join(narrow).split()) == set(" ".join(wide).split())


def test_output_piped_back_to_the_terminal_is_only_csv():
    ours, theirs = pty.openpty()
    terminal = {"stderr": theirs, "env": ENVIRONMENT | {"TERM": "xterm"}}
    with (
        start("run", *QUICK, "--loss-db", "0,5", "-j", 1, **terminal) as run,
        subprocess.Popen(["cat"], stdin=run.stdout, stdout=theirs),
    ):
        screen = read_screen(ours, theirs)
    assert b"\x1b" not in screen
    assert [line.split(b",")[0] for line in screen.splitlines()] == [
        b"protocol",
        b"qubit-bb84",
        b"qubit-bb84",
    ]
