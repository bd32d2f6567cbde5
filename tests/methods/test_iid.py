"""The analysis `iid`, against exact binomial limits, explicit attacks and the trusted kernel."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import beta

from qkdrate import Settings, key_rate
from qkdrate.methods.iid.collective import margins
from qkdrate.methods.iid.method import IidMethod
from qkdrate.methods.proving import prove
from qkdrate.methods.unknown_results import cover_unknown_results
from qkdrate.proof.kernel import CLAIM_RESERVE
from qkdrate.proof.witness import BlockWitness, Witness
from qkdrate.schema.parameters import start_values
from tests.physics import binary_entropy, point, rate


def clopper_pearson(count, rounds, eps):
    lowest = beta.ppf(eps, count, rounds - count + 1) if count > 0 else 0.0
    highest = beta.isf(eps, count + 1, rounds - count) if count < rounds else 1.0
    return lowest, highest


@pytest.mark.parametrize("eps", [0.3, 1e-8, 1e-40])
@pytest.mark.parametrize("rounds", [10, 10**4, 10**9])
def test_the_intervals_hold_the_exact_ones_and_err_by_less_than_a_count(rounds, eps):
    counts = np.array([0, 1, 2, 7, rounds // 3, rounds - 1, rounds])
    for count, below, above in zip(counts, *margins(counts / rounds, rounds, eps), strict=True):
        fewer, exact, more = (clopper_pearson(count + k, rounds, eps) for k in (-1, 0, 1))
        assert fewer[0] - 1e-15 <= count / rounds - below <= exact[0] + 1e-15
        assert exact[1] - 1e-15 <= count / rounds + above <= more[1] + 1e-15


def length_against_a_pauli_attack(rounds, transmittance, qber, gamma, eps_ev, eps_pa):
    """Eve passes as few qubits, and flips as many phases, as the exact intervals allow."""

    def limits(probability):
        return clopper_pearson(rounds * probability, rounds, 1e-8 - eps_ev)

    in_x, in_z = gamma**2 / 2, gamma * (1 - gamma) / 4  # of one signal and one result
    flipped = limits(in_x * transmittance * qber)[1] / in_x
    passed = max(
        limits(in_x * transmittance * (1 - qber))[0] / in_x + flipped,
        limits(in_z * transmittance)[0] / in_z,
        1 - limits(gamma / 2 * (1 - transmittance))[1] / (gamma / 2),
    )
    entropy = (1 - gamma) ** 2 * passed * (1 - binary_entropy(flipped / passed))
    kept = (1 - gamma) ** 2 * transmittance
    eps_bar = (1e-8 - eps_ev - eps_pa) / 2
    return (
        math.floor(rounds * kept) * entropy / limits(kept)[1]
        - math.sqrt(rounds * kept) * 2 * math.log2(5) * math.sqrt(1 - 2 * math.log2(eps_bar))
        - 1.16 * rounds * kept * binary_entropy(qber)
        - math.log2(2 / eps_ev)
        - 2 * math.log2(1 / (2 * eps_pa))
    )


@pytest.mark.parametrize(
    ("rounds", "loss_db", "qber"),
    [(1e6, 0, 0.005), (1e8, 20, 0.03), (1e10, 30, 0), (1e12, 3, 0.08)],
)
def test_the_qubit_length_is_that_of_the_best_explicit_attack(rounds, loss_db, qber):
    found = key_rate(Settings("qubit-bb84", rounds, "iid", loss_db=loss_db, qber=qber))
    eps_ev = 2 * 2 ** -(found.terms.verification * rounds)
    eps_pa = 2 ** -(found.terms.privacy_amplification * rounds / 2) / 2
    link = (rounds, 10 ** (-loss_db / 10), qber)
    attacked = length_against_a_pauli_attack(*link, found.gamma, eps_ev, eps_pa)
    assert 0.995 * attacked < found.key_length <= attacked
    others = [
        length_against_a_pauli_attack(*link, gamma, eps, 2 * eps)
        for gamma in np.geomspace(found.gamma / 2, min(2 * found.gamma, 0.6), 7)
        for eps in (1e-9, 1e-11, 1e-13)
    ]
    assert max(others) < 1.001 * attacked


@pytest.mark.parametrize(
    "flaws",
    [
        {"intensity_tolerance": 0.02, "leak_probability": 1e-5},
        {"detection": "passive", "dark_counts": "bounded"},
    ],
    ids=["source", "receiver"],
)
def test_ball_arithmetic_confirms_the_minimum_over_attacks(flaws):
    link = {"loss_db": 20, "qber": 0.01, "dark_count_probability": 1e-6, "gamma": 0.2}
    settings = point("lim-2014", analysis="iid", **link, **flaws)
    values = start_values(settings.parameters())
    method = IidMethod(settings)
    solved = method.solve(values)
    saddle = solved.iterates[-1]
    f = cover_unknown_results(method.forecast(values).round, saddle.variables, lambda f: f)
    in_floats = f @ method.problem(values).honest + saddle.certified_minimum

    limit = replace(settings, analysis="asymptotic")
    witness = Witness(
        values, f, tuple(map(BlockWitness, saddle.point.choi, saddle.point.multipliers))
    )
    proved = prove(limit, witness, CLAIM_RESERVE).terms.entropy
    assert 0 < in_floats <= proved * (1 + 1e-9)
    assert 0.8 * proved < method.propose(values, solved).terms.entropy < proved


@pytest.mark.parametrize("protocol", ["decoy-bb84", "six-state", "quantum-dot"])
def test_the_asymptotic_rate_is_approached_from_below(protocol):
    link = {"loss_db": 10, "qber": 0.01}
    limit = rate(protocol, analysis="asymptotic", **link)
    short, long = (rate(protocol, analysis="iid", rounds=n, **link) for n in (1e9, 1e18))
    assert 0 < short < 0.99 * limit < long < limit
