"""The hypergeometric tail, and the qubit key length that rests on it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from scipy.optimize import minimize_scalar
from scipy.special import ndtri_exp

from qkdrate.methods.complementarity.hypergeometric import hidden_error_rate, log_tail
from qkdrate.methods.complementarity.length import Counts, binary_entropy
from qkdrate.methods.complementarity.qubit import qubit_key_length


def length(detections, gamma, qber=0.015, eps=1e-80):
    key, test = detections * (1 - gamma) ** 2, detections * gamma**2
    return qubit_key_length(Counts(key, key * qber), Counts(test, test * qber), 1.1, eps)


def best_length(detections, **options):
    def loss(log_gamma):
        return -length(detections, math.exp(log_gamma), **options).total

    start = min(np.linspace(-12, -0.5, 24), key=loss)
    return -minimize_scalar(loss, bounds=(start - 0.5, start + 0.45)).fun


@pytest.mark.parametrize(
    "table",
    [(0, 50, 30, 100), (3, 97, 200, 700), (40, 960, 2000, 2000), (5, 5, 9, 2), (0, 9, 0, 9)],
)
def test_the_tail_is_that_of_exact_fractions(table):
    a, b, c, d = table
    ways = sum(math.comb(a + c, x) * math.comb(b + d, a + b - x) for x in range(a + 1))
    exact = Fraction(ways, math.comb(sum(table), a + b))
    assert log_tail(*table) == pytest.approx(math.log(exact), abs=1e-9)


@pytest.mark.parametrize(
    "table",
    [
        (1e4, 1e6, 1.06e7, 1e9),
        (3e6, 1e8, 3.012e16, 1e18),
        (20, 1e12, 1e9, 1e18),
        (1e6, 1e7, 1e5 + 2e3, 1e6),
    ],
)
def test_large_tails_are_those_of_a_sum_in_60_digits(table):
    with ctx.workdps(60):
        a, b, c, d = map(arb, table)
        margins, cells = (a + b, c + d, a + c, b + d), (a, b, c, d, a + b + c + d)
        first = sum((n + 1).lgamma() for n in margins)
        first -= sum((n + 1).lgamma() for n in cells)
        total, term = 0, arb(1)
        while term > 1e-12:
            total += term
            term *= a * d / ((b + 1) * (c + 1))
            a, b, c, d = a - 1, b + 1, c + 1, d - 1
        assert log_tail(*table) == pytest.approx(float(first + total.log()), abs=1e-5)


def test_the_limits_of_many_rounds():
    log_eps = 2 * math.log(1e-300)
    normal = -ndtri_exp(log_eps) * math.sqrt(0.02 * 0.98 * (1e-15 + 1e-18))
    rate = hidden_error_rate(Counts(1e15, 2e13), 1e18, log_eps)
    assert rate - 0.02 == pytest.approx(normal, rel=1e-4)
    # No error in m draws from a far larger urn has probability (1 − e)^m.
    rate = hidden_error_rate(Counts(1e9, 0), 1e18, log_eps)
    assert rate == pytest.approx(-math.expm1(log_eps / 1e9), rel=1e-8)


def test_the_asymptotic_rate_is_approached_from_below():
    limit = 1 - 2.1 * binary_entropy(0.015)
    assert 0.999 * limit < best_length(1e18, eps=1e-300) / 1e18 < limit


def test_the_epsilons_add_up_and_no_other_split_is_better():
    found = length(1e4, 0.3, eps=1e-8)
    key, test = 4900, Counts(900, 13.5)

    def by_hand(eps_ev, eps_pa):
        phase_error = hidden_error_rate(test, key, 2 * math.log((1e-8 - eps_ev - eps_pa) / 2))
        entropy = key * (1 - binary_entropy(phase_error) - 1.1 * binary_entropy(0.015))
        return entropy - math.log2(2 / eps_ev) - 2 * math.log2(1 / (2 * eps_pa))

    eps_ev, eps_pa = 2 * 2**-found.verification, 2 ** (-found.privacy_amplification / 2) / 2
    assert found.total == pytest.approx(by_hand(eps_ev, eps_pa), rel=1e-9)
    shares = np.geomspace(1e-11, 4e-9, 8)
    assert max(by_hand(ev, pa) for ev in shares for pa in shares) < found.total + 0.01


@pytest.mark.parametrize("detections", [1e5, 1e9, 1e13, 1e18])
def test_finite_differences_are_smooth(detections):
    for gamma in np.geomspace(0.3, max(30 / detections**0.5 * 5, 1e-5), 12):
        slopes = [
            (length(detections, gamma * (1 + step)).total - length(detections, gamma).total) / step
            for step in (1e-4, 1e-6)
        ]
        assert slopes[0] == pytest.approx(slopes[1], rel=1e-2, abs=1e-8 * detections)


@pytest.mark.parametrize("detections", [0, 1e-200, 1e-3, 1, 100])
@pytest.mark.parametrize("qber", [0, 1e-300, 0.1, 0.5, 1])
def test_hopeless_counts_give_a_negative_length(detections, qber):
    assert -math.inf < length(detections, 0.2, qber).total < 0
