"""A complex protocol also has real blocks: those of the vacuum are 1 × 1."""

from tests.physics import rate


def test_vacuum_pulses_add_key_to_a_complex_protocol_with_dark_counts():
    link = {"source": "poisson", "detection": "passive", "dark_count_probability": 1e-4}
    fixed = {"analysis": "renyi", "gamma": 0.1, "alpha_minus_1": 1e-5}
    without = rate("six-state", key_photon_numbers=[1], **link, **fixed)
    assert rate("six-state", key_photon_numbers=[0, 1], **link, **fixed) > without > 0
