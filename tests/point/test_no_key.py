"""A point without key says why, and the options that it names really give the key that it says."""

import re

import pytest

from qkdrate import key_rate, load_settings
from qkdrate.point import explained
from qkdrate.point.best import best_result
from tests.physics import binary_entropy, point
from tests.support import invoke, rows_of


@pytest.mark.parametrize(
    ("config", "keys", "reason"),
    [
        ("qubit-bb84", {"qber": 0.12}, "no key even asymptotically: at a sifted error rate of 12%"),
        ("qubit-bb84", {"qber": 0.12, "analysis": "asymptotic"}, "no key asymptotically: at a"),
        ("decoy-bb84", {"intensities": [0.5], "loss_db": 20, "qber": 0.01}, "the whole raw key"),
        ("qubit-bb84", {"rounds": 50}, "a block of 50 rounds is too short"),
        ("qubit-bb84", {"gamma": 0.1, "alpha_minus_1": 1e-12}, "above all privacy amplification"),
        ("qubit-bb84", {"gamma": 0.1, "alpha_minus_1": 1e-3, "loss_db": 25}, "variance term"),
    ],
)
def test_the_reason_names_what_took_the_key(config, keys, reason):
    result = key_rate(point(config, **keys))
    assert result.status == "no-key"
    assert reason in result.message


def test_the_numbers_in_a_reason_are_the_closed_forms():
    message = key_rate(point("qubit-bb84", qber=0.12)).message
    cost, secret = 1.16 * binary_entropy(0.12), 1 - binary_entropy(0.12)
    assert f"takes {cost:.3g} bits per signal, and only {secret:.3g} are hidden" in message
    message = key_rate(point("qubit-bb84", qber=0.02, rounds=50)).message
    assert f"there is key asymptotically ({1 - 2.16 * binary_entropy(0.02):.3g} bits" in message


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        ("qubit-bb84 --gamma=1e-9", "--gamma auto"),
        ("qubit-bb84 --loss-db=30 --rounds=1e8 --qber=0.005", "--analysis renyi"),
        ("qubit-bb84 --loss-db=20 --rounds=1e4", "--rounds"),
        ("qubit-bb84 --loss-db=20 --duration-s=0.01 --repetition-rate-hz=1e6", "--duration-s"),
        ("qubit-bb84 --block-size=100 --qber=0.02", "--block-size"),
        ("decoy-bb84 --qber=0.055 --loss-db=10", "--optimize-intensities global"),
        ("decoy-bb84 --qber=0.065 --analysis=asymptotic", "--optimize-intensities global"),
        (
            "quantum-dot --intensities=0.5 --g2=0.5 --loss-db=13 --optimize-intensities=false",
            "global",
        ),
    ],
)
def test_the_advised_options_give_the_key_that_is_promised(arguments, option):
    run = invoke("run", *arguments.split())
    [row] = rows_of(run.stdout)
    assert row["status"] == "no-key"
    assert row["message"] in run.stderr
    options, amount = re.search(r"the options (.*) give (\S+) bits", row["message"]).groups()
    assert option in options
    [advised] = rows_of(invoke("run", *arguments.split(), *options.split()).stdout)
    assert amount == (advised["key_length"] or f"{float(advised['key_rate']):.3g}")
    assert float(amount) > 0


def test_no_option_is_named_where_none_helps():
    [row] = rows_of(invoke("run", "qubit-bb84", "--qber=0.2").stdout)
    assert "--" not in row["message"]
    assert row["message"].endswith("gives key either")


def test_options_are_tried_for_one_point_of_a_sweep():
    rows = rows_of(invoke("run", "qubit-bb84", "--rounds=1e3", "--loss-db=10,11,12", "-j1").stdout)
    assert all("there is key asymptotically" in row["message"] for row in rows)
    assert ["the options" in row["message"] for row in rows] == [True, False, False]


@pytest.mark.parametrize(("config", "distance"), [("weak-pulse-bb84", 300), ("quantum-dot", 250)])
def test_a_search_without_key_does_not_report_pulses_that_drown_in_noise(config, distance):
    result = explained(best_result(*load_settings(config, "fibre-snspd", distance_km=distance)))
    assert result.status == "no-key"
    assert result.sifted_qber < 0.25
    assert f"error rate of {100 * result.sifted_qber:.3g}%" in result.message


@pytest.mark.parametrize(
    ("keys", "block"),
    [
        ({"rounds": 1e10}, "with 1e10 rounds"),
        ({"duration_s": 10, "repetition_rate_hz": 1e9}, "with 1e10 rounds"),
        ({"block_size": 1e5}, "with 1e5 sifted bits"),
    ],
)
def test_the_reason_names_the_block_as_it_was_given(keys, block):
    """The sifted bits at the failed search's γ can be fewer than the key that is then advised."""
    result = key_rate(point("decoy-bb84", qber=0.04, loss_db=20, **keys))
    assert result.status == "no-key"
    assert block in result.message
    assert ("sifted bits" in result.message) == ("block_size" in keys)
