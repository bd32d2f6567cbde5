"""Rounds with two receivers or two senders go through the same solver and the same proof."""

import math

import numpy as np
import pytest

from qkdrate.config.parameters import ParameterValues
from qkdrate.config.security import Security
from qkdrate.methods.renyi.bound import RenyiBound
from qkdrate.methods.renyi.method import RenyiSaddle
from qkdrate.proof.kernel import Proof
from qkdrate.proof.theorems.renyi import Renyi
from qkdrate.proof.witness import Witness
from qkdrate.solver import newton
from tests.physics import binary_entropy
from tests.proof.rounds import (
    X_SHARE,
    EntangledPairs,
    Relay,
    asymptotic_proof,
    asymptotic_witness,
    block_witnesses,
    expectation_of,
    problem_of,
)

BOTH_IN_Z = (1 - X_SHARE) ** 2
# Each setup, with the share of arrivals in Z that it keeps. The relay sees half the Bell states.
SHAPES = pytest.mark.parametrize(("shape", "kept"), [(EntangledPairs, 1), (Relay, 1 / 2)])


@SHAPES
@pytest.mark.parametrize(("survival", "qber"), [(1, 0.01), (0.1, 0.05), (1e-6, 0.1)])
def test_the_asymptotic_rate_is_the_closed_form(shape, kept, survival, qber):
    setup = shape(survival, qber)
    exact = survival * kept * BOTH_IN_Z * (1 - 2 * binary_entropy(qber))
    assert exact * (1 - 2e-5) < asymptotic_proof(setup, asymptotic_witness(setup)).key_rate <= exact


def test_telling_eve_the_errors_costs_qubits_nothing():
    """Her best attack knows them already. Each key value then has columns of its own."""
    setup = EntangledPairs(0.1, 0.05, tells_errors=True)
    exact = 0.1 * BOTH_IN_Z * (1 - 2 * binary_entropy(0.05))
    assert exact * (1 - 2e-5) < asymptotic_proof(setup, asymptotic_witness(setup)).key_rate <= exact


@SHAPES
def test_a_long_block_nearly_reaches_that_rate_and_its_counts_are_judged(shape, kept):
    setup, rounds, order = shape(0.1, 0.03), 10**12, 1e-5
    problem = problem_of(setup, rounds)
    solution = newton.solve(RenyiSaddle(RenyiBound(problem, order), None)).iterates[-1]
    disclosed = math.ceil(rounds * problem.forecast.key_uncertainty) + 1
    witness = Witness(
        ParameterValues(alpha_minus_1=order),
        solution.variables,
        block_witnesses(solution.point),
        rounds=rounds,
        error_correction_bits=disclosed,
        verification_bits=40,
    )
    security = Security(acceptance="variable")
    proof = Proof(setup, Renyi(), security, witness, expectation_of(setup, rounds))
    limit = 0.1 * kept * BOTH_IN_Z * (1 - 2 * binary_entropy(0.03))
    assert 0.995 * limit < proof.key_rate < limit

    noisier = problem_of(shape(0.1, 0.04))
    counts = np.random.default_rng(0).multinomial(rounds, noisier.honest).tolist()
    entropy = rounds * 0.1 * kept * BOTH_IN_Z * (1 - binary_entropy(0.04))
    assert 0.99 * entropy < proof.judge(counts, disclosed).key_length + disclosed < entropy
