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
BLOCK = {"rounds": 10**11, "alpha_minus_1": 1e-5, "acceptance": "unique"}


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
    assert rate("decoy-bb84", loss_db=5) > rate("decoy-bb84", "renyi", loss_db=5, **BLOCK)


@pytest.mark.parametrize("statistics", ["tests", "all", "sifted"])
@pytest.mark.parametrize("analysis", ["asymptotic", "renyi", "geat"])
def test_a_lossless_link_gives_more_key_than_a_lossy_one(analysis, statistics):
    keys = PERFECT_DOT | {"statistics": statistics} | ({} if analysis == "asymptotic" else BLOCK)
    lossless, lossy = (rate("qubit-bb84", analysis, loss_db=loss, **keys) for loss in (0, 1))
    assert lossless > lossy
