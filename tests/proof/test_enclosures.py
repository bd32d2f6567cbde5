"""Balls on their way in and out of the proof, and claims on a machine that rounds differently."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from qkdrate import key_rate, verify_certificate, write_certificate
from qkdrate.forecast.assembly import forecast_of
from qkdrate.proof.balls import BALLS, float_below, precisely, whole_below
from qkdrate.schema.parameters import start_values
from tests.physics import gaussian, point

DETECTORS = {
    "dark_count_rate_hz": 300,
    "repetition_rate_hz": 1e8,
    "afterpulse_probability": 0.01,
    "dead_time_s": 1e-7,
}


@pytest.mark.parametrize("value", ["1/3", "-1/3", "1/10", f"1/{10**400}", str(10**400), "2"])
def test_the_double_below_is_the_greatest_one(value):
    exact = Fraction(value)
    with precisely():
        below = float_below(arb(exact.numerator) / exact.denominator)
    assert below <= exact < math.nextafter(below, math.inf)


def test_whole_numbers_round_down_from_the_lower_end():
    with precisely():
        assert whole_below(arb(10**18) - arb(2) ** -200) == 10**18 - 1
        assert whole_below(arb(10**18 + 1)) == 10**18 + 1
        assert whole_below(arb(7, 1e-30)) == 6
        assert [whole_below(arb(text)) for text in ("nan", "inf", "5 +/- 6", "-3")] == [0] * 4


@pytest.mark.parametrize(
    ("config", "keys"),
    [
        ("six-state", DETECTORS | {"misalignment_rad": 0.1}),
        ("lim-2014", DETECTORS | {"intensity_tolerance": 0.03, "leak_probability": 1e-3}),
        ("decoy-bb84", DETECTORS | {"detection": "passive", "dark_counts": "bounded"}),
        ("decoy-bb84", {"detection": "passive", "efficiency_mismatch": 0.1}),
        ("decoy-bb84", {"key_photon_numbers": [0, 1, 3], "statistics": "all"}),
        ("quantum-dot", {"intensity_tolerance": 0.1}),
        ("time-bin", {}),
        ("qutrit", DETECTORS),
    ],
)
def test_no_float_operation_enters_a_round(config, keys):
    """One rounded operation would leave a float behind, or spoil a sum in its 17th digit."""
    settings = point(config, loss_db=7, qber=0.013, **keys)
    values = start_values(settings.parameters())
    with precisely():
        forecast = forecast_of(settings, values, BALLS)
        found, counted = forecast.round, forecast.round.labels.is_counted
        arrays = [forecast.distribution, found.probabilities, found.keyless]
        arrays += [array for block in found.blocks for array in (block.states, block.weights)]
        arrays += [sector.povm for sector in found.sectors]
        assert {type(x) for array in arrays for x in array.flat} <= {arb, acb, int}

        ones = [forecast.distribution.sum(), *forecast.results.sum(axis=1)]
        ones += [state.trace() for block in found.blocks for state in block.states]
        ones += [x for s in found.sectors for x in s.povm.sum(axis=0).diagonal()]
        if not settings.intensity_tolerance:
            keyed = sum(block.weights[0] for block in found.blocks)
            ones += list((keyed + found.keyless[0].sum(axis=0))[counted])
        assert all(acb(one).contains(1) and abs(one - 1) < 1e-55 for one in map(acb, ones))


@pytest.mark.parametrize(
    ("config", "keys"),
    [
        ("qubit-bb84", {"analysis": "geat", "rounds": 1e18, "qber": 0.01}),
        ("six-state", {"analysis": "renyi", "rounds": 1e18, "acceptance": "variable"}),
        ("b92", {"analysis": "asymptotic", "loss_db": 2, "misalignment_rad": 0.1}),
        ("qutrit", {"analysis": "asymptotic", "loss_db": 300, "qber": 0.01}),
        ("decoy-bb84", {"analysis": "asymptotic", "loss_db": 300, "qber": 0.01}),
        ("lim-2014", {"rounds": 1e18, "loss_db": 1, "acceptance": "threshold"}),
    ],
)
def test_a_claim_verifies_where_lapack_guesses_differently(tmp_path, monkeypatch, config, keys):
    """Noise of the size of rounding also turns the eigenvectors within a degenerate subspace."""
    result = key_rate(point(config, **keys))
    path, rng = write_certificate(result, tmp_path), np.random.default_rng(0)
    eigh, svd = np.linalg.eigh, np.linalg.svd

    def noisy(matrix):
        noise = gaussian(rng, *matrix.shape, real=np.isrealobj(matrix))
        return matrix + 4e-16 * np.abs(matrix).max() * noise

    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: eigh(noisy(matrix)))
    monkeypatch.setattr(np.linalg, "svd", lambda matrix: svd(noisy(matrix)))
    for _ in range(3):
        assert verify_certificate(path).key_rate == result.key_rate > 0
