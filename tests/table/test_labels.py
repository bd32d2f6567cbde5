"""Labels say what tells points apart, and no more."""

import pytest

from qkdrate import load_settings
from qkdrate.table.labels import caption, distinguishing_cells

HERTZ = {"repetition_rate_hz": 1e8}


def captions(*sweeps):
    points = [point for sweep in sweeps for point in sweep]
    return [caption(cells) for cells in distinguishing_cells(points)]


def test_a_name_stands_for_all_that_its_config_sets():
    names = ["weak-pulse-bb84", "lim-2014", "quantum-dot", "time-bin", "decoy-bb84"]
    assert captions(*map(load_settings, names)) == names


def test_what_varies_under_one_name_is_shown_for_all():
    swept = load_settings("lim-2014", rounds=[1e9, 1e12])
    assert captions(swept, load_settings("quantum-dot")) == [
        "lim-2014, rounds 1e9",
        "lim-2014, rounds 1e12",
        "quantum-dot, rounds 1e10",
    ]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"analysis": "iid"}, ["renyi", "iid (collective attacks only)"]),
        ({"analysis": "complementarity"}, ["renyi", "complementarity"]),
        ({"acceptance": "unique"}, ["variable", "unique"]),
        ({"loss_db": 7}, ["loss_db 0", "loss_db 7"]),
    ],
)
def test_a_name_hides_neither_a_caveat_nor_the_loss(keys, expected):
    labels = captions(load_settings("weak-pulse-bb84"), load_settings("lim-2014", **keys))
    assert labels == [f"weak-pulse-bb84, {expected[0]}", f"lim-2014, {expected[1]}"]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({}, {"qber": 0.02}, ["depolarization 0", "qber 0.02"]),
        ({}, {"duration_s": 5}, ["rounds 1e10", "duration_s 5"]),
        ({"block_size": 1000}, {"duration_s": 5}, ["block_size 1000", "duration_s 5"]),
        ({}, {"loss_profile": ((5, 10),)}, ["rounds 1e10", "loss_profile 5 s at 10 dB"]),
        ({}, {"dark_count_rate_hz": 9}, ["dark_count_probability 0", "dark_count_rate_hz 9"]),
        (
            {"dark_count_rate_hz": 9},
            {"dark_count_rate_hz": 9, "gate_s": 1e-9},
            ["gate_s auto", "gate_s 1e-9"],
        ),
    ],
)
def test_two_ways_to_give_a_quantity_are_told_apart(first, second, expected):
    sweeps = (load_settings("qubit-bb84", **keys, **HERTZ) for keys in (first, second))
    assert captions(*sweeps) == expected


def test_names_keep_their_digits():
    names = ["pass 20260301", "run 007", "1.50", "nan"]
    assert captions(*(load_settings("qubit-bb84", name=name) for name in names)) == names


def test_an_absent_key_is_named_only_if_nothing_else_differs():
    timed = load_settings("qubit-bb84", **HERTZ)
    assert captions(load_settings("qubit-bb84"), timed) == [
        "repetition_rate_hz none",
        "repetition_rate_hz 1e8",
    ]
    assert captions(load_settings("qubit-bb84", f_ec=1), timed) == ["f_ec 1", "f_ec 1.16"]
