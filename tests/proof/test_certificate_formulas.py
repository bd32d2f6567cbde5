"""The verifier's own formulas, against closed forms and brute force."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from qkdrate import Settings
from qkdrate.certificate.acceptance import excess_bound, worst_accepted
from qkdrate.certificate.format import Block
from qkdrate.certificate.precise import PRECISE, exactly, log2, mp
from qkdrate.certificate.tangent import key_tangent
from qkdrate.devices.assembly import Tuning, describe
from qkdrate.devices.honest import honest_distribution

BELL = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, -1], [0, 1, -1, 0]])


def bell_diagonal(bit_error, phase_error):
    weights = np.outer([1 - phase_error, phase_error], [1 - bit_error, bit_error]).ravel()
    return exactly((BELL.T * weights) @ BELL)


def bb84_entropy(phase_error, order):
    """R_ν of a kept round, whose sandwiched entropy is 1 − H_{1/α}(phase error)."""
    errors, alpha = (mp.mpf(phase_error), 1 - mp.mpf(phase_error)), 1 + order
    if not order:
        return 1 + sum(p * log2(p) for p in errors)
    return (1 - 2**-order * sum(p ** (1 / alpha) for p in errors) ** alpha) / (order * mp.ln2)


@pytest.mark.parametrize("order", [0, 1e-15, 1e-6, 0.9])
def test_the_tangent_touches_the_closed_form_and_stays_below_it(order):
    description, order = describe(Settings("qubit-bb84"), Tuning(0.25), PRECISE), mp.mpf(order)
    block = Block((exactly(np.eye(2)), bell_diagonal(1 / 8, 1 / 16)), exactly(np.eye(2)))
    tangent = key_tangent(description, [block], order)
    assert abs(tangent.value - 0.75 * bb84_entropy(1 / 16, order)) < 1e-50
    for phase_error in (1 / 1024, 1 / 16, 1 / 2):
        linear = (tangent.operators[0][1] * bell_diagonal(1 / 8, phase_error)).sum()
        gap = 0.75 * bb84_entropy(phase_error, order) - linear
        assert abs(gap) < 1e-50 if phase_error == 1 / 16 else gap > 1e-3


@pytest.mark.parametrize(
    "settings",
    [
        Settings("six-state", misalignment_rad=0.1, dark_count_probability=0.01, loss_db=7),
        Settings("decoy-bb84", detection="passive", dark_count_probability=0.01, loss_db=7),
        Settings("decoy-bb84", depolarization=0.1, key_photon_numbers=(0, 1, 3)),
    ],
)
def test_descriptions_keep_their_precision(settings):
    description = describe(settings, Tuning(0.1, (0.7, 0.1), (0.3, 0.7)), PRECISE)
    source = description.source
    residues = [honest_distribution(description).sum() - 1]
    residues += list(source.keyless.sum(axis=0) + sum(e.test for e in source.emissions) - 1)
    residues += [sum(abs(x) ** 2 for x in state) - 1 for state in source.emissions[-1].states]
    for povm in description.receiver.povms:
        residues += list((povm.sum(axis=0) - np.eye(povm.shape[-1], dtype=int)).flat)
    assert max(map(abs, residues)) < 1e-140


@pytest.mark.parametrize("q", [0, Fraction(1, 1024), Fraction(5, 16), Fraction(63, 64), 1])
def test_the_tail_bound_is_within_one_count_of_the_exact_tail(q):
    rounds = 40
    masses = [math.comb(rounds, k) * q**k * (1 - q) ** (rounds - k) for k in range(rounds + 1)]
    for count in range(-1, rounds + 1):
        bound = excess_bound(count, rounds, mp.mpf(float(q)), mp.mpf(float(1 - q)))
        above, at_least = (mp.convert(sum(masses[max(k, 0) :])) for k in (count + 1, count))
        assert above - 1e-140 <= bound <= at_least + 1e-140


def test_the_tail_bound_is_normal_at_the_largest_number_of_rounds():
    bound = excess_bound(5 * 10**17 + 15 * 10**8, 10**18, mp.mpf(0.5), mp.mpf(0.5))
    assert float(bound) == pytest.approx(math.erfc(3 / math.sqrt(2)) / 2, rel=1e-12)


def test_the_worst_accepted_counts_match_brute_force():
    random = np.random.default_rng(1)
    for _ in range(100):
        f, limits = random.integers(-3, 4, 4), np.sort(random.integers(0, 6, (4, 2))).tolist()
        boxed = list(product(*(range(lower, upper + 1) for lower, upper in limits)))
        rounds = sum(boxed[random.integers(len(boxed))])
        accepted = [counts for counts in boxed if sum(counts) == rounds]
        worst = worst_accepted(f, limits, rounds)
        assert tuple(worst) in accepted
        assert f @ worst == min(f @ counts for counts in accepted)
