"""The kernel against closed forms, brute force and the solver's own floating-point bound."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import arb, fmpq

from qkdrate import Settings
from qkdrate.methods.proving import prove
from qkdrate.proof.acceptance import excess_bound, worst_counts
from qkdrate.proof.balls import BALLS, log2, precisely
from qkdrate.proof.tangent import key_tangent
from qkdrate.proof.witness import BlockWitness, Limits
from qkdrate.schema.parameters import start_values
from tests.physics import forecast_at_start, point

BELL = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, -1], [0, 1, -1, 0]])


@pytest.fixture(autouse=True)
def in_high_precision():
    with precisely():
        yield


def bell_diagonal(bit_error, phase_error):
    weights = np.outer([1 - phase_error, phase_error], [1 - bit_error, bit_error]).ravel()
    return (BELL.T * weights) @ BELL


def bb84_entropy(phase_error, order):
    """R_ν of a kept round, whose sandwiched entropy is 1 − H_{1/α}(phase error)."""
    errors, alpha = (arb(phase_error), 1 - arb(phase_error)), 1 + order
    if order.is_zero():
        return 1 + sum(p * log2(p) for p in errors)
    return (1 - 2**-order * sum(p ** (1 / alpha) for p in errors) ** alpha) / (
        order * arb.const_log2()
    )


@pytest.mark.parametrize("order", [0, 1e-15, 1e-6, 0.9])
def test_the_tangent_touches_the_closed_form_and_stays_below_it(order):
    forecast, order = forecast_at_start(Settings("qubit-bb84", gamma=0.25), BALLS), arb(order)
    block = BlockWitness((np.eye(2), bell_diagonal(1 / 8, 1 / 16)), np.eye(2))
    tangent = key_tangent(forecast.round, [block], order, np.ones(len(forecast.distribution), int))
    assert tangent.estimate == pytest.approx(
        0.75**2 * float(bb84_entropy(1 / 16, order)), rel=1e-12
    )
    for phase_error in (1 / 1024, 1 / 16, 1 / 2):
        linear = (tangent.operators[0][1] * bell_diagonal(1 / 8, phase_error)).sum().real
        gap = 0.75**2 * bb84_entropy(phase_error, order) - linear
        assert not gap < 0
        # Eigenvectors are guessed in doubles, and Gershgorin's bound pays their error in full.
        assert gap < np.finfo(float).eps if phase_error == 1 / 16 else gap > 1e-3


@pytest.mark.parametrize(
    "settings",
    [
        Settings("six-state", misalignment_rad=0.1, dark_count_probability=0.01, loss_db=7),
        Settings("decoy-bb84", detection="passive", dark_count_probability=0.01, loss_db=7),
        Settings("decoy-bb84", depolarization=0.1, key_photon_numbers=(0, 1, 3)),
    ],
)
def test_rounds_enclose_their_identities_in_narrow_balls(settings):
    forecast = forecast_at_start(settings, BALLS)
    round_, blocks = forecast.round, forecast.round.blocks
    weights = round_.keyless[0].sum(axis=0) + sum(block.weights[0] for block in blocks)
    residues = [forecast.distribution.sum() - 1, *(weights[round_.labels.is_counted] - 1)]
    residues += [state.trace() - 1 for state in blocks[-1].states]
    for povm, *_ in round_.sectors:
        residues += list((povm.sum(axis=0) - np.eye(povm.shape[-1], dtype=int)).flat)
    assert all(residue.contains(0) and abs(residue) < 1e-90 for residue in residues)


@pytest.mark.parametrize(
    "choice",
    [
        {"analysis": "geat"},
        {"analysis": "geat", "acceptance": "threshold"},
        {"analysis": "renyi"},
        {"analysis": "renyi", "acceptance": "variable", "statistics": "all"},
        {"analysis": "renyi-vn", "acceptance": "unique"},
        {"analysis": "asymptotic"},
    ],
    ids=lambda keys: "-".join(keys.values()),
)
@pytest.mark.parametrize(
    ("config", "keys"),
    [
        ("qubit-bb84", {}),
        ("six-state", {"misalignment_rad": 0.1}),
        ("qutrit", {}),
        ("decoy-bb84", {"key_photon_numbers": [0, 1], "dark_count_probability": 1e-5}),
        ("decoy-bb84", {"detection": "passive", "splitting_ratio": 0.2}),
        ("quantum-dot", {"optimize_intensities": False, "acceptance": "entrywise"}),
    ],
    ids=["qubit", "six-state", "qutrit", "decoy", "passive", "quantum-dot"],
)
def test_the_kernel_and_the_floating_point_bound_agree(config, keys, choice):
    """Two implementations of each theorem give one witness the same worth, to a bit in 1e10."""
    fixed = {"gamma": 0.1, "alpha_minus_1": 1e-5, "loss_db": 3, "depolarization": 0.01}
    settings = point(config, **fixed | keys | choice)
    analysis, parameters = settings.chosen_analysis, settings.parameters()
    method, values = analysis.method(settings), start_values(parameters)
    proposal = method.propose(values, method.solve(values))
    proof = prove(settings, proposal.witness)
    assert proof.key_rate > 0
    assert proof.key_rate == pytest.approx(proposal.terms.total, abs=2e-10)
    assert vars(proof.terms) == pytest.approx(vars(proposal.terms), abs=1e-10)


@pytest.mark.parametrize("q", [0, Fraction(1, 1024), Fraction(5, 16), Fraction(63, 64), 1])
def test_the_tail_bound_is_within_one_count_of_the_exact_tail(q):
    rounds = 40
    masses = [math.comb(rounds, k) * q**k * (1 - q) ** (rounds - k) for k in range(rounds + 1)]
    for count in range(-1, rounds + 1):
        bound = excess_bound(count, rounds, arb(float(q)))
        tails = (Fraction(sum(masses[max(k, 0) :])) for k in (count + 1, count))
        above, at_least = (arb(fmpq(*tail.as_integer_ratio())) for tail in tails)
        assert not bound < above
        if count >= rounds * q:  # a limit below the mean is of no use, and gets the bound 1
            assert not bound > at_least


def test_the_tail_bound_is_normal_at_the_largest_number_of_rounds():
    bound = excess_bound(5 * 10**17 + 15 * 10**8, 10**18, arb(0.5))
    assert float(bound) == pytest.approx(math.erfc(3 / math.sqrt(2)) / 2, rel=1e-12)


def test_the_worst_accepted_counts_match_brute_force():
    random = np.random.default_rng(1)
    for _ in range(100):
        f, limits = random.integers(-3, 4, 4), np.sort(random.integers(0, 6, (4, 2))).tolist()
        boxed = list(product(*(range(lower, upper + 1) for lower, upper in limits)))
        rounds = sum(boxed[random.integers(len(boxed))])
        accepted = [counts for counts in boxed if sum(counts) == rounds]
        worst = worst_counts(f, Limits(*zip(*limits, strict=True)), rounds)
        assert tuple(worst) in accepted
        assert f @ worst == min(f @ counts for counts in accepted)
