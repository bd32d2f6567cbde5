"""What the bounds on flaws cost, alone and together, and the premises that state them."""

from itertools import pairwise

import pytest

from qkdrate import key_rate, verify_certificate, write_certificate
from tests.devices.laboratory import BB84, TIME_BIN, settings_of
from tests.physics import point
from tests.support import invoke

LINK = {"loss_db": 10, "depolarization": 0.02}
LASER = {"source": "poisson", "intensities": (0.5, 0.1, 0)}
DOT = {"source": "sub-poisson", "intensities": (0.3,), "g2": 0.02}
PASSIVE = {"detection": "passive"}
RELEASED_RATE = 0.0117514999  # of version 0.1.0, for LASER and PASSIVE on LINK
WIDTHS = {
    "intensity_tolerance": (0.01, 0.05, 0.1),
    "leak_probability": (1e-5, 1e-4, 1e-3),
    "efficiency_mismatch": (0.01, 0.05, 0.2),
}


def rate(**keys):
    result = key_rate(settings_of(BB84, **LINK | keys))
    assert result.status == "ok", result.message
    return result.key_rate


@pytest.mark.parametrize("flaw", WIDTHS)
@pytest.mark.parametrize("width", [0, 1e-9])
def test_a_vanishing_bound_gives_the_released_rate(flaw, width):
    assert rate(**LASER, **PASSIVE, **{flaw: width}) == pytest.approx(RELEASED_RATE, rel=1e-4)


@pytest.mark.parametrize("dark", [0, 1e-12])
def test_a_vanishing_bound_on_dark_counts_gives_the_released_rate(dark):
    keys = {"dark_counts": "bounded", "dark_count_probability": dark}
    assert rate(**LASER, **PASSIVE, **keys) == pytest.approx(RELEASED_RATE, rel=1e-4)


@pytest.mark.parametrize("source", [LASER, DOT], ids=["laser", "dot"])
@pytest.mark.parametrize("flaw", WIDTHS)
def test_a_wider_bound_gives_less_key(source, flaw):
    rates = [rate(**source, **PASSIVE, **{flaw: width}) for width in (0, *WIDTHS[flaw])]
    assert all(wider < narrower for narrower, wider in pairwise(rates))


@pytest.mark.parametrize("dark", [1e-8, 1e-6, 1e-4])
def test_bounded_dark_counts_give_no_more_key_than_trusted_ones(dark):
    keys = LASER | PASSIVE | {"dark_count_probability": dark, "key_photon_numbers": (0, 1)}
    assert rate(**keys, dark_counts="bounded") <= rate(**keys) * (1 + 1e-6)


def test_afterpulses_leave_a_finite_block_less_key_than_an_infinite_one():
    """They make the bound on dark counts large, so any slack in covering it would show."""
    keys = LASER | PASSIVE | {"dark_counts": "bounded", "afterpulse_probability": 0.02}
    finite, infinite = (
        key_rate(settings_of(TIME_BIN, loss_db=10, **keys, **ANALYSES[name], analysis=name))
        for name in ("renyi", "asymptotic")
    )
    assert 0.9 * infinite.key_rate < finite.key_rate < infinite.key_rate


def test_a_greater_g2_gives_less_key():
    rates = [rate(**DOT | {"g2": g2}) for g2 in (0, 0.01, 0.1)]
    assert rates[0] == pytest.approx(0.3 * rate(), rel=1e-5)
    assert rates[0] > rates[1] > rates[2]


SOURCE_FLAWS = {"leak_probability": 1e-4, "intensity_tolerance": 0.02}
DETECTOR_FLAWS = {"efficiency_mismatch": 0.03, "dark_counts": "bounded"}
DEVICES = {
    "single": ({}, {"leak_probability": 1e-4}),
    "laser-active": (LASER, SOURCE_FLAWS),
    "dot-active": (DOT, SOURCE_FLAWS),
    "laser-passive": (LASER | PASSIVE, SOURCE_FLAWS | DETECTOR_FLAWS),
    "dot-passive": (DOT | PASSIVE, SOURCE_FLAWS | DETECTOR_FLAWS),
}
ANALYSES = {
    "asymptotic": {},
    "geat": {"rounds": 10**12, "alpha_minus_1": 1e-6},
    "renyi": {"rounds": 10**12, "alpha_minus_1": 1e-5, "acceptance": "variable"},
    "renyi-vn": {"rounds": 10**12, "alpha_minus_1": 1e-5, "acceptance": "threshold"},
}


@pytest.mark.parametrize("devices", DEVICES)
@pytest.mark.parametrize("analysis", ANALYSES)
def test_all_flaws_combine_into_a_verified_key(devices, analysis, tmp_path):
    keys, flaws = DEVICES[devices]
    keys = keys | ANALYSES[analysis] | {"analysis": analysis, "dark_count_probability": 1e-6}
    result, flawless = key_rate(settings_of(BB84, **LINK, **keys, **flaws)), rate(**keys)
    assert 0.5 * flawless < result.key_rate < flawless
    verified = verify_certificate(write_certificate(result, tmp_path))
    assert verified.key_rate == pytest.approx(result.key_rate)


def test_the_premises_state_every_bound_with_its_number(tmp_path):
    keys, flaws = DEVICES["dot-passive"]
    result = key_rate(settings_of(BB84, **LINK, **keys, **flaws, dark_count_probability=2e-6))
    printed = invoke("verify", "--premises", write_certificate(result, tmp_path)).stdout
    for words in (
        "mean photon number of at most 0.306",
        "g²(0) of at most 0.02",
        "X0, X1 with probabilities 0.5, 0.5 in test rounds",
        "share 0.0001",
        "no greater among the pulses of any one photon number",
        "between 0.97 and 1 times",
        "at most 2e-06",
        f"at least {2 * 0.7 * 0.3 * 0.97**2:.4g}",
    ):
        assert words in " ".join(printed.split())


@pytest.mark.parametrize("key_photon_numbers", [[1], [0, 1]])
def test_a_search_may_leave_a_dot_at_a_brightness_of_exactly_one(key_photon_numbers):
    """The vacuum has no weight there, and has some at every neighbouring point."""
    keys = {"intensities": [1], "g2": 0.01, "qber": 0.01, "key_photon_numbers": key_photon_numbers}
    near, far = (key_rate(point("quantum-dot", loss_db=loss, **keys)) for loss in (3, 25))
    assert (near.status, near.intensities) == ("ok", (1.0,))
    assert (far.status, far.intensities[0] < 0.5) == ("ok", True)
