"""Ordinary mistakes in describing devices. Each would inflate the rate, so none passes silently."""

import pytest

from qkdrate import InputError, Settings, key_rate
from tests.devices.laboratory import BB84, TIME_BIN, basis, settings_of, with_efficiencies

DARK = {"loss_db": 30, "dark_count_probability": 1e-5}


def cautions(protocol, **keys):
    return " ".join(settings_of(protocol, **keys).cautions())


@pytest.mark.parametrize(
    ("key", "detection"), [("x_basis_probability", "active"), ("splitting_ratio", "passive")]
)
@pytest.mark.parametrize("share", [0.5, "free"])
def test_a_basis_share_that_no_measurement_uses_is_refused(key, detection, share):
    keys = {"source": "poisson", "detection": detection, key: share}
    with pytest.raises(InputError, match=f"{key} would have no effect"):
        Settings("custom", custom=BB84, **keys)
    tied = BB84 | {"measurements": [basis("Z", "1 - Gamma"), basis("X", "Gamma")]}
    assert getattr(Settings("custom", custom=tied, **keys), key) == share


def test_four_detectors_written_as_one_measurement_get_a_warning():
    """The forecast has the dark counts of two, which is right only for an active choice."""
    outcomes = [o | {"weight": 0.5, "announce": b} for b in "ZX" for o in basis(b, 1)["outcomes"]]
    as_one = BB84 | {"measurements": [{"name": "all", "probability": 1, "outcomes": outcomes}]}
    dark_errors, photons = 1e-5, 1e-3 / 2  # in the two detectors of the key basis
    true_qber = dark_errors / (photons + 2 * dark_errors)
    assert key_rate(settings_of(as_one, **DARK)).sifted_qber < 0.6 * true_qber
    for protocol in (as_one, TIME_BIN):
        assert "a detector or time slot of its own" in cautions(protocol, **DARK)
        assert not cautions(protocol)


def test_unequal_active_detectors_get_a_warning_of_their_dark_counts():
    assert "in proportion" in cautions(with_efficiencies(BB84, (1, 0.5), (1, 1)), **DARK)
    assert not cautions(with_efficiencies(BB84, (0.5, 0.5), (0.5, 0)), **DARK)


def test_a_probability_given_as_a_dark_count_rate_gets_a_warning():
    assert "dark_count_probability" in cautions(BB84, dark_count_rate_hz=1e-5, gate_s=1e-9)
    for hertz in (0, 0.01):
        assert not cautions(BB84, dark_count_rate_hz=hertz, gate_s=1e-9)


def test_a_sifted_log_without_decoys_in_the_key_basis_gets_a_warning():
    laser = {"statistics": "sifted", "source": "poisson"}
    assert "set it to same" in cautions(BB84, **laser)
    for shares in ("same", (1, 0, 0)):
        assert not cautions(BB84, **laser, generation_intensity_probabilities=shares)
    assert not cautions(BB84, **laser, intensities=[0.5])
    assert not cautions(BB84, statistics="sifted")
