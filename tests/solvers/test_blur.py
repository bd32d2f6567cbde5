"""Mismatch with bounded dark counts leaves some results unknown. That must cost little key."""

import pytest

from qkdrate import Settings, key_rate

RECEIVER = {
    "detection": "passive",
    "splitting_ratio": 0.3,
    "efficiency_mismatch": 0.05,
    "dark_counts": "bounded",
    "dark_count_probability": 1e-3,
}
PERFECT_DOT = {"source": "sub-poisson", "intensities": (1,), "g2": 0}


def rate(protocol, analysis="asymptotic", **keys):
    keys = RECEIVER | {"gamma": 0.2, "qber": 0.01, "f_ec": 1} | keys
    result = key_rate(Settings(protocol, analysis=analysis, **keys))
    assert result.status == "ok", result.message
    return result.key_rate


def test_counting_generation_rounds_too_loses_no_key():
    keys = PERFECT_DOT | {"loss_db": 1, "dark_count_probability": 1e-2}
    only_tests = rate("qubit-bb84", statistics="tests", **keys)
    assert rate("qubit-bb84", statistics="all", **keys) > 0.999 * only_tests


def test_an_infinite_block_gives_more_key_than_a_finite_one():
    block = {"rounds": 10**11, "alpha_minus_1": 1e-5, "acceptance": "variable"}
    assert rate("decoy-bb84", loss_db=5) > rate("decoy-bb84", "renyi", loss_db=5, **block)


@pytest.mark.parametrize("statistics", ["tests", "all", "sifted"])
def test_a_lossless_link_gives_more_key_than_a_lossy_one(statistics):
    keys = PERFECT_DOT | {"statistics": statistics}
    assert rate("qubit-bb84", loss_db=0, **keys) > rate("qubit-bb84", loss_db=1, **keys)
