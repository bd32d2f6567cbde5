"""Bob's detectors against photon-by-photon enumeration, and the flag-state squasher."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.physics import forecast_at_start, gaussian, point, rate

DETECTORS = np.array([[1, 0], [0, 1], [0.5**0.5, 0.5**0.5], [0.5**0.5, -(0.5**0.5)]])
CROSS = 4


def described(**keys):
    return forecast_at_start(point("decoy-bb84", gamma=0.3, **keys))


def povms_of(**keys):
    return [sector.povm for sector in described(detection="passive", **keys).round.sectors]


def outcomes_of(clicks):
    """The distribution over (Z0, Z1, X0, X1, cross, none), given the detectors that clicked."""
    outcomes = np.zeros(6)
    if not clicks or (min(clicks) < 2 <= max(clicks)):
        outcomes[CROSS if clicks else 5] = 1
    else:
        outcomes[list(clicks)] = 1 / len(clicks)
    return outcomes


def enumerated(shares, photons, dark, detectors=range(4)):
    """Each photon hits detector i with probability `shares[i]`, or else is lost."""
    total = np.zeros(6)
    for hits in itertools.product(range(5), repeat=photons):
        odds = math.prod([*shares, 1 - sum(shares)][hit] for hit in hits)
        for darks in itertools.product((False, True), repeat=len(detectors)) if odds else ():
            fired = set(itertools.compress(detectors, darks)) | set(hits) - {4}
            total += odds * math.prod(dark if d else 1 - dark for d in darks) * outcomes_of(fired)
    return total


@pytest.mark.parametrize("detection", ["active", "passive"])
def test_pulse_statistics(detection):
    mu, eta, dark, angle, noise = 0.05, 0.6, 0.02, 0.2, 0.1
    forecast = described(
        detection=detection,
        intensities=[mu],
        detector_efficiency=eta,
        dark_count_probability=dark,
        misalignment_rad=angle,
        depolarization=noise,
    )
    state = np.array([math.cos(math.pi / 4 + angle), math.sin(math.pi / 4 + angle)])
    shares = eta * ((1 - noise) * (DETECTORS @ state) ** 2 + noise / 2)
    expected = np.zeros(6)
    for photons in range(5):
        weight = math.exp(-mu) * mu**photons / math.factorial(photons)
        if detection == "passive":
            expected += weight * enumerated(shares * [0.7, 0.7, 0.3, 0.3], photons, dark)
        else:
            expected += weight * 0.7 * enumerated(shares * [1, 1, 0, 0], photons, dark, (0, 1))
            expected += weight * 0.3 * enumerated(shares * [0, 0, 1, 1], photons, dark, (2, 3))
    if detection == "active":
        expected = np.delete(expected, CROSS)
    assert forecast.results[0] == pytest.approx(expected, abs=5e-9)


@pytest.mark.parametrize("cutoff", [1, 10, 200])
def test_photon_number_blocks_make_up_every_pulse(cutoff):
    keys = {"intensities": [10, 0.5, 0], "key_photon_numbers": [0, 1], "photon_cutoff": cutoff}
    round_ = described(**keys).round
    total = round_.keyless[0].sum(axis=0) + sum(block.weights[0] for block in round_.blocks)
    total = total[round_.labels.is_counted]
    assert total == pytest.approx(1, rel=1e-14)


def test_passive_povm_on_vacuum_and_one_photon():
    povms = povms_of(dark_count_probability=0.03)
    assert povms[0].ravel() == pytest.approx(enumerated([0] * 4, 0, 0.03))
    state = np.array([0.6, 0.8])
    shares = (DETECTORS @ state) ** 2 * [0.7, 0.7, 0.3, 0.3]
    assert state @ povms[1] @ state == pytest.approx(enumerated(shares, 1, 0.03))


@pytest.mark.parametrize("photons", range(2, 7))
@pytest.mark.parametrize("x_share", [0.01, 0.3, 0.5, 0.9])
def test_cross_click_bound_holds_for_every_state(photons, x_share):
    """The least eigenvalue of the cross-click operator, on all states of that many photons."""
    shares = [1 - x_share] * 2 + [x_share] * 2
    one_photon = [p * np.outer(d, d) for p, d in zip(shares, DETECTORS, strict=True)]
    operator = np.zeros((2**photons,) * 2)
    for hits in itertools.product(range(4), repeat=photons):
        if min(hits) < 2 <= max(hits):
            product = np.eye(1)
            for hit in hits:
                product = np.kron(product, one_photon[hit])
            operator += product
    least = np.linalg.eigvalsh(operator)[0]
    assert least == pytest.approx(1 - x_share**photons - (1 - x_share) ** photons)
    bound = min(flag[CROSS].item() for flag in povms_of(splitting_ratio=x_share)[2:])
    if photons == 2:
        assert bound == pytest.approx(least)
    else:
        assert bound < least


def test_folded_flags_reach_exactly_what_the_explicit_constraint_allows():
    """Convex sets are equal if they agree on the minimum of every linear function."""
    povms = povms_of(splitting_ratio=0.2)
    folded = np.array([povm.ravel() for povm in povms[2:]])
    rng = np.random.default_rng(3)
    for _ in range(40):
        costs = gaussian(rng, 6, real=True)
        constraint = {"A_ub": -np.eye(6)[[CROSS]], "b_ub": [-2 * 0.2 * 0.8]}
        explicit = linprog(costs, A_eq=[np.ones(6)], b_eq=[1], **constraint)
        assert (folded @ costs).min() == pytest.approx(explicit.fun)


@pytest.mark.parametrize("analysis", ["geat", "renyi", "asymptotic"])
def test_passive_detection_gives_nearly_the_key_of_active(analysis):
    active, tied, fixed = (
        rate("decoy-bb84", "misaligned", loss_db=10, analysis=analysis, **keys)
        for keys in ({}, {"detection": "passive"}, {"detection": "passive", "splitting_ratio": 0.5})
    )
    assert 0.8 * active < tied < active
    assert 0.3 * active < fixed < 0.6 * active
