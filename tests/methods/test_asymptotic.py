"""Asymptotic rates against closed forms, and the decoy methods against each other."""

import math

import pytest

from tests.physics import binary_entropy, rate, shannon

LOSSES = [0, 3, 20, 40, 60]
PULSE = 0.9 * math.exp(-0.9)


def asymptotic(*configs, **keys):
    return rate(*configs, **{"analysis": "asymptotic", **keys})


def assert_just_below(found, truth):
    assert truth * (1 - 1e-4) <= found <= truth


@pytest.mark.parametrize("loss_db", [*LOSSES, 300])
@pytest.mark.parametrize("error", [0, 0.005, 0.08])
@pytest.mark.parametrize("protocol", ["qubit-bb84", "six-state"])
def test_qubit_closed_forms(protocol, error, loss_db):
    h = binary_entropy(error)
    secret = 1 - h
    if protocol == "six-state":
        secret = 1 + h - shannon(1 - 1.5 * error, *[error / 2] * 3)
    found = asymptotic(protocol, loss_db=loss_db, depolarization=2 * error)
    assert_just_below(found, 10 ** (-loss_db / 10) * (secret - 1.16 * h))


@pytest.mark.parametrize(
    ("protocol", "below", "above"), [("qubit-bb84", 0.1099, 0.1101), ("six-state", 0.125, 0.127)]
)
def test_thresholds(protocol, below, above):
    assert asymptotic(protocol, f_ec=1, depolarization=2 * below) > 0
    assert asymptotic(protocol, f_ec=1, depolarization=2 * above) == 0


@pytest.mark.parametrize("error", [0, 0.02, 0.1])
def test_qutrit_closed_form(error):
    found = asymptotic("qutrit", f_ec=1, depolarization=1.5 * error, loss_db=10)
    assert_just_below(found, 0.1 * (math.log2(3) - 2 * (binary_entropy(error) + error)))


@pytest.mark.parametrize("loss_db", LOSSES)
def test_misalignment_costs_only_error_correction(loss_db):
    found = asymptotic("qubit-bb84", "misaligned", loss_db=loss_db)
    assert_just_below(found, 10 ** (-loss_db / 10) * (1 - 1.16 * binary_entropy(0.01)))


def test_three_states_do_as_well_as_four():
    found = asymptotic("three-state", depolarization=0.04, loss_db=10)
    assert_just_below(found, 0.1 * (1 - 2.16 * binary_entropy(0.02)))


def test_noiseless_b92_keeps_every_conclusive_round():
    assert_just_below(asymptotic("b92"), math.sin(math.pi / 4) ** 2 / 2)


def test_fixed_gamma_costs_its_rounds():
    assert_just_below(asymptotic("qubit-bb84", gamma=0.2), 0.8**2)


def test_dark_counts_and_detector_efficiency():
    eta, dark = 0.5 * 1e-4, 1e-6
    click = 1 - (1 - eta) * (1 - dark) ** 2
    error = (eta * dark + (1 - eta) * dark * (2 - dark)) / 2 / click
    found = asymptotic(
        "qubit-bb84", loss_db=40, detector_efficiency=0.5, dark_count_probability=dark
    )
    assert_just_below(found, click * (1 - 2.16 * binary_entropy(error)))


@pytest.mark.parametrize("loss_db", LOSSES)
def test_decoy_rate_approaches_that_of_its_single_photons(loss_db):
    ideal = 10 ** (-loss_db / 10) * PULSE
    assert 0.98 * ideal < asymptotic("decoy-bb84", loss_db=loss_db) <= ideal
    faint = asymptotic("decoy-bb84", loss_db=loss_db, intensities=[0.9, 0.002, 0.001, 0])
    assert_just_below(faint, ideal)


def test_without_decoys_eve_splits_photon_numbers():
    """Every multi-photon pulse may have clicked, so only the remaining clicks are secret."""
    clicks, multiple = -math.expm1(-0.05), 1 - 1.1 * math.exp(-0.1)
    found = asymptotic("decoy-bb84", detector_efficiency=0.5, intensities=[0.1])
    assert_just_below(found, clicks - multiple)
    assert asymptotic("decoy-bb84", loss_db=20, intensities=[0.1]) == 0


def test_vacuum_block_adds_the_dark_counts_of_empty_pulses():
    keys = {"loss_db": 30, "dark_count_probability": 1e-5, "intensities": [0.5, 0.02, 0]}
    plain = asymptotic("decoy-bb84", **keys)
    gain = asymptotic("decoy-bb84", key_photon_numbers=[0, 1], **keys) - plain
    assert gain == pytest.approx(math.exp(-0.5) * 2e-5, rel=1e-3)


@pytest.mark.parametrize("analysis", ["asymptotic", "geat", "renyi"])
def test_vacuum_adds_key_and_two_photons_add_none(analysis):
    keys = {"analysis": analysis, "loss_db": 20, "dark_count_probability": 1e-5, "rounds": 1e13}
    plain, vacuum, two = (
        rate("decoy-bb84", "misaligned", key_photon_numbers=numbers, **keys)
        for numbers in ([1], [0, 1], [1, 2])
    )
    assert vacuum > 1.001 * plain
    assert two == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("loss_db", [0, 25, 50])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"intensities": [0.5, 0.05, 0], "depolarization": 0.02},
        {"key_photon_numbers": [0, 1], "dark_count_probability": 1e-8},
        {"detection": "passive", "splitting_ratio": 0.2},
    ],
)
def test_single_step_is_never_below_two_step(keys, loss_db):
    single, two_step = (
        rate("decoy-bb84", "misaligned", analysis=analysis, loss_db=loss_db, **keys)
        for analysis in ("asymptotic", "asymptotic-two-step")
    )
    assert 0.6 * single < two_step < single


def test_only_the_single_step_survives_on_one_decoy():
    """It knows that the vacuum cannot give right bits more often than wrong ones."""
    keys = {"intensities": [0.5, 0.05], "depolarization": 0.02, "loss_db": 25}
    assert asymptotic("decoy-bb84", **keys) > 0
    assert asymptotic("decoy-bb84", analysis="asymptotic-two-step", **keys) == 0


def test_two_step_with_sharp_decoys_meets_the_closed_form():
    keys = {"loss_db": 10, "intensities": [0.9, 0.002, 0.001, 0]}
    assert_just_below(rate("decoy-bb84", analysis="asymptotic-two-step", **keys), 0.1 * PULSE)
