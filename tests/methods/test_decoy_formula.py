"""The decoy formulas, on a channel in closed form."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, softmax

from qkdrate.methods.complementarity.decoy import decoy_key_length
from qkdrate.methods.complementarity.decoy_bounds import DecoyBounds, Intensity, chernoff, hoeffding
from qkdrate.methods.complementarity.length import Counts, binary_entropy


def expected_counts(means, probabilities, gamma, rounds, loss_db, dark_count_probability, qber):
    """Two threshold detectors, whose double clicks are assigned at random."""
    intensities = []
    for mean, probability in zip(means, probabilities, strict=True):
        arriving = mean * 10 ** (-loss_db / 10)
        right, wrong = (
            -math.expm1(math.log1p(-dark_count_probability) - arriving * share)
            for share in (1 - qber, qber)
        )
        gain, errors = right + wrong - right * wrong, wrong * (1 - right / 2)
        sent = (rounds * probability * basis**2 for basis in (1 - gamma, gamma))
        intensities.append(
            Intensity(mean, probability, *(Counts(n * gain, n * errors) for n in sent))
        )
    return intensities


def best_length_with(tail, count, link):
    """Climbs the ratio of entropy to costs first, since the length is highest for no protocol."""

    def length(x):
        signal = math.exp(min(x[1], 1))
        means = (signal, signal * expit(x[2]), 0)[:count]
        counts = expected_counts(means, softmax([0, *x[3:]]), expit(x[0]), **link)
        return decoy_key_length(counts, 1.16, 1e-8, [tail])

    def ratio(x):
        found = length(x)
        return found.entropy / (found.entropy - found.total) - found.phase_error / 100

    def climb(merit, x):
        simplex = [x, *(x + np.eye(len(x)) / 2)]
        options = {"initial_simplex": simplex, "fatol": 1e-4, "xatol": math.inf}
        return minimize(lambda x: -merit(x), x, method="Nelder-Mead", options=options).x

    # One start for long blocks, and one with many tests and decoys for short ones.
    starts = np.array([[-1, -0.7, -1, -1, -2], [-0.3, -0.3, -1, 2, 1.5]])[:, : count + 2]
    start = climb(ratio, max(starts, key=ratio))
    return length(climb(lambda x: math.asinh(length(x).total), start)).total


def best_length(count, **link):
    """Each tail has a summit of its own."""
    return max(best_length_with(tail, count, link) for tail in (hoeffding, chernoff))


@pytest.mark.parametrize("count", [2, 3])
def test_the_bounds_hold_for_any_yields(count):
    draw = random.Random(count)
    for _ in range(300):
        means = sorted((draw.uniform(0, 1) ** 2 for _ in range(count)), reverse=True)
        probabilities = softmax([draw.gauss(0, 1) for _ in means])
        yields = np.array([draw.random() ** 3 for _ in range(30)])
        errors = yields * [0.5, *(draw.random() ** 3 for _ in range(29))]
        sent = np.array(
            [
                [1e16 * p * math.exp(-mean) * mean**n / math.factorial(n) for n in range(30)]
                for mean, p in zip(means, probabilities, strict=True)
            ]
        )
        counts = [Counts(row @ yields, row @ errors) for row in sent]
        intensities = list(map(Intensity, means, probabilities, counts, counts))
        bounds = DecoyBounds(intensities, draw.choice([hoeffding, chernoff]), beta=1)
        assert bounds.vacuum(counts) <= sent[:, 0].sum() * yields[0]
        assert bounds.single_photons(counts) <= sent[:, 1].sum() * yields[1]
        assert bounds.single_photon_errors(counts) >= sent[:, 1].sum() * errors[1]


def test_two_intensities_give_the_formula_as_rusca_wrote_it():
    (mu1, mu2), (p1, p2) = means, probabilities = (0.5, 0.15), (0.7, 0.3)
    signal, decoy = counts = expected_counts(means, probabilities, 0.2, 1e10, 20, 1e-6, 0.01)
    found = decoy_key_length(counts[::-1], 1.16, 1e-8, tails=[hoeffding])
    eps_cor = 2 * 2**-found.verification
    eps = 1e-8 - eps_cor
    w1, w2 = p1 * math.exp(-mu1), p2 * math.exp(-mu2)
    tau0, tau1 = w1 + w2, w1 * mu1 + w2 * mu2

    def bounds(one, two):
        dn, dm = (
            math.sqrt((x + y) / 2 * math.log(19 / eps)) for x, y in zip(one, two, strict=True)
        )
        n1, n2 = (one.detections + dn) / w1, (two.detections - dn) / w2
        most = 2 * (tau0 * (two.errors + dm) / w2 + dn)
        bracket = n2 - mu2**2 / mu1**2 * n1 - (mu1**2 - mu2**2) / mu1**2 * most / tau0
        return (
            max(tau0 * (mu1 * n2 - mu2 * n1) / (mu1 - mu2), 0),
            tau1 * mu1 / (mu2 * (mu1 - mu2)) * bracket,
            tau1 * ((one.errors + dm) / w1 - (two.errors - dm) / w2) / (mu1 - mu2),
        )

    (s0, s1, _), (_, t1, v1) = bounds(signal.key, decoy.key), bounds(signal.test, decoy.test)
    e, k = v1 / t1, (s1 + t1) / (s1 * t1)
    spread = k * e * (1 - e) / math.log(2) * math.log2(k * 21**2 / (e * (1 - e) * eps**2))
    n, m = np.add(signal.key, decoy.key)
    length = s0 + s1 * (1 - binary_entropy(e + spread**0.5)) - 1.16 * n * binary_entropy(m / n)
    length -= 6 * math.log2(19 / eps) + math.log2(2 / eps_cor)
    assert found.total == pytest.approx(length, rel=1e-9)
    assert length > 1e6


@pytest.mark.parametrize("means", [(0.5, 0.4, 0.3), (0.5, 0.1, 0.1), (0.5, 0), (0.5, 0.5)])
def test_intensities_outside_the_formulas_give_no_key(means):
    counts = expected_counts(means, [1 / len(means)] * len(means), 0.2, 1e12, 0, 0, 0.01)
    assert decoy_key_length(counts, 1.16, 1e-8).total < 0


def test_no_detections_give_no_key():
    counts = expected_counts((0.5, 0.1, 0), (0.5, 0.3, 0.2), 0.2, 0, 0, 0, 0)
    assert -math.inf < decoy_key_length(counts, 1.16, 1e-300).total < 0


@pytest.mark.parametrize(
    ("probabilities", "dark", "tail"),
    [((0.9, 0.09, 0.01), 0, chernoff), ((0.3, 0.4, 0.3), 1e-3, hoeffding)],
)
def test_the_better_tail_is_taken(probabilities, dark, tail):
    counts = expected_counts((0.5, 0.2, 0), probabilities, 0.3, 1e13, 16, dark, 0.01)
    lengths = {t: decoy_key_length(counts, 1.16, 1e-8, [t]) for t in (hoeffding, chernoff)}
    assert decoy_key_length(counts, 1.16, 1e-8) == lengths.pop(tail)
    assert decoy_key_length(counts, 1.16, 1e-8).total > lengths.popitem()[1].total


def test_few_tests_without_errors_leave_a_phase_error():
    # With a phase error rate of 1/t, t tests show no error in a third of all runs.
    counts = expected_counts((0.5, 0.1, 0), (0.4, 0.4, 0.2), 0.01, 1e9, 0, 0, 0)
    tests = sum(intensity.test.detections for intensity in counts)
    assert 10 / tests < decoy_key_length(counts, 1.16, 1e-8, [hoeffding]).phase_error < 0.01
