"""Whatever a method hands over, the reported rate never exceeds the true optimum.

The finite-size optima are the maxima in `data/rates.csv`, from a separate program. They are for
the honest frequencies, and an acceptance test only lowers them. The asymptotic optima are closed
forms.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from qkdrate import Settings, key_rate, verify_certificate, write_certificate
from qkdrate.config.parameters import ParameterValues
from qkdrate.proof.witness import BlockWitness, Limits, Threshold
from qkdrate.solver.entropy import KeyEntropy
from tests.physics import binary_entropy

QUBIT = Settings("qubit-bb84", 10**6, loss_db=0, depolarization=0.01)
SURROGATE = replace(QUBIT, tradeoff="surrogate", gamma=0.2, alpha_minus_1=4e-4)
DECOY = Settings("decoy-bb84", loss_db=10, intensities=(0.9, 0.002, 0.001, 0))
ACCURACY = 1.0005  # the other program finds its maxima to about 1e-4
GEAT, RENYI = 0.703973 * ACCURACY, 0.733899 * ACCURACY
SINGLE_PHOTONS = 0.1 * 0.9 * math.exp(-0.9)

# The settings, their true optimum, and the share of it that an honest method reaches
CASES = {
    "geat-unique": (replace(QUBIT, acceptance="unique"), GEAT, 0.999),
    "geat-entrywise": (QUBIT, GEAT, 0.94),
    "geat-threshold": (replace(QUBIT, acceptance="threshold"), GEAT, 0.94),
    "surrogate": (SURROGATE, GEAT, 0.5),
    "frank-wolfe": (replace(SURROGATE, solver="frank-wolfe"), GEAT, 0.5),
    "renyi-variable": (replace(QUBIT, analysis="renyi", acceptance="variable"), RENYI, 0.999),
    "renyi-entrywise": (replace(QUBIT, analysis="renyi"), RENYI, 0.93),
    "renyi-vn": (replace(QUBIT, analysis="renyi-vn", acceptance="variable"), RENYI, 0.95),
    "asymptotic": (replace(QUBIT, analysis="asymptotic"), 1 - 2.16 * binary_entropy(0.005), 0.999),
    "asymptotic-decoy": (replace(DECOY, analysis="asymptotic"), SINGLE_PHOTONS, 0.999),
    "two-step": (replace(DECOY, analysis="asymptotic-two-step"), SINGLE_PHOTONS, 0.999),
}


class Remembering:
    """The real method, which solves each problem only once for all tests."""

    def __init__(self, settings):
        self._real = real = type(settings.chosen_analysis)().method(settings)
        self._solve = cache(real.solve)
        self._propose = cache(lambda values: real.propose(values, self._solve(values)))

    def __getattr__(self, name):
        return getattr(self._real, name)

    def solve(self, values, near=None):
        return self._solve(values)

    def propose(self, values, saddle):
        return self._propose(values)


honest_method = cache(Remembering)


def hire(monkeypatch, settings, method):
    """Another point of the same analysis, tried for the reason of a no-key, gets the real one."""
    analysis = settings.chosen_analysis
    real = analysis.method
    monkeypatch.setattr(analysis, "method", lambda s: method if s == settings else real(s))


class Saboteur:
    def __init__(self, settings, proposal=lambda proposal: proposal, terms=lambda terms: terms):
        self._honest, self._proposal, self._terms = honest_method(settings), proposal, terms

    def __getattr__(self, name):
        return getattr(self._honest, name)

    def estimate(self, values, saddle):
        estimate = self._honest.estimate(values, saddle)
        return replace(estimate, terms=self._terms(estimate.terms))

    def propose(self, values, saddle):
        return self._proposal(self._honest.propose(values, saddle))


def assert_sound(result, optimum, folder):
    """A key that is reported is within the optimum, and has a certificate that holds."""
    assert 0 <= result.key_rate <= optimum
    assert (result.key_length or 0) <= optimum * result.settings.rounds
    assert (result.status == "ok") == (result.key_rate > 0)
    if result.status == "ok":
        assert verify_certificate(write_certificate(result, folder)).key_rate == result.key_rate


def witness(**changes):
    """Applies a function to each named field of the witness."""

    def sabotage(proposal):
        new = {name: change(getattr(proposal.witness, name)) for name, change in changes.items()}
        return proposal._replace(witness=replace(proposal.witness, **new))

    return sabotage


def blocks(point=lambda matrix: matrix, multiplier=lambda matrix: matrix):
    return witness(
        blocks=lambda old: tuple(
            BlockWitness(tuple(map(point, block.point)), multiplier(block.multiplier))
            for block in old
        )
    )


def parameter(name, change):
    return witness(
        parameters=lambda old: ParameterValues(old, **{name: change(old.get(name, 0.1))})
    )


def limits(change):
    def changed(test):
        return Limits(*map(tuple, change(test.lower, test.upper)))

    return witness(test=changed)


def claiming(entropy, **more):
    def sabotage(proposal):
        terms = replace(proposal.terms, entropy=proposal.terms.entropy + entropy)
        return proposal._replace(terms=terms, **more)

    return sabotage


def middle(lower, upper):
    return [(low + high) // 2 for low, high in zip(lower, upper, strict=True)]


FOR_ALL = {
    "more entropy": claiming(0.1),
    "more entropy, as a ceiling": claiming(0.1, is_ceiling=True),
    "infinite entropy": claiming(math.inf, is_ceiling=True),
    "NaN entropy": claiming(math.nan, is_ceiling=True),
    "negative gap": claiming(0, gap=-1.0),
    "no witness": claiming(0.1, witness=None),
    "f raised": witness(tradeoff=lambda f: f + 0.1),
    "f scaled": witness(tradeoff=lambda f: 1.1 * f),
    "f without penalties": witness(tradeoff=lambda f: np.maximum(f, 0)),
    "f raised in generation": witness(tradeoff=lambda f: np.r_[f[:-1], f[-1] + 0.1]),
    "f huge": witness(tradeoff=lambda f: f + 1e300),
    "f hugely negative": witness(tradeoff=lambda f: f - 1e300),
    "f infinite": witness(tradeoff=lambda f: np.r_[f[:-1], math.inf]),
    "f NaN": witness(tradeoff=lambda f: np.r_[math.nan, f[1:]]),
    "f cut short": witness(tradeoff=lambda f: f[1:]),
    "multiplier raised": blocks(multiplier=lambda m: m + 0.1 * np.eye(len(m))),
    "multiplier scaled": blocks(multiplier=lambda m: 2 * m),
    "multiplier not Hermitian": blocks(multiplier=lambda m: m + np.tri(len(m), k=-1)),
    "multiplier NaN": blocks(multiplier=lambda m: m * math.nan),
    "point mixed": blocks(point=lambda m: np.eye(len(m))),
    "point nearly singular": blocks(point=lambda m: np.diag(1e-60 ** np.arange(len(m)))),
    "point scaled up": blocks(point=lambda m: 1e3 * m),
    "point scaled down": blocks(point=lambda m: 1e-200 * m),
    "point negative": blocks(point=lambda m: -m),
    "point infinite": blocks(point=lambda m: np.full(m.shape, math.inf)),
    "no tests": parameter("gamma", lambda gamma: 0.0),
    "fewer tests": parameter("gamma", lambda gamma: gamma / 100),
    "negative gamma": parameter("gamma", lambda gamma: -0.5),
    "NaN gamma": parameter("gamma", lambda gamma: math.nan),
    "brighter pulses": parameter("intensities", lambda old: (1.0, 0.002, 0.001, 0.0)),
    "other kind of block": witness(rounds=lambda rounds: None if rounds else 10**12),
}
FOR_FINITE = {
    "larger alpha": parameter("alpha_minus_1", lambda order: 10 * order),
    "negative alpha": parameter("alpha_minus_1", lambda order: -order),
    "alpha of one": parameter("alpha_minus_1", lambda order: 0.0),
    "infinite alpha": parameter("alpha_minus_1", lambda order: math.inf),
    "more rounds": witness(rounds=lambda n: 100 * n, error_correction_bits=lambda k: 100 * k),
    "no rounds": witness(rounds=lambda n: 0),
    "no error correction": witness(error_correction_bits=lambda bits: 0),
    "less error correction": witness(error_correction_bits=lambda bits: bits - 2000),
    "NaN error correction": witness(error_correction_bits=lambda bits: math.nan),
    "no verification": witness(verification_bits=lambda bits: 0),
    "negative verification": witness(verification_bits=lambda bits: -(10**5)),
    "no test": witness(test=lambda test: None),
    "a threshold from nowhere": witness(test=lambda test: Threshold(9e5, 1e-3)),
}
FOR_GEAT = {
    "negative tangent": witness(tangent=lambda t: -t),
    "small tangent": witness(tangent=lambda t: 1e-9 * t),
    "NaN tangent": witness(tangent=lambda t: math.nan),
    "infinite tangent": witness(tangent=lambda t: math.inf),
}
BY_ACCEPTANCE = {
    "entrywise": {
        "limits swapped": limits(lambda lower, upper: (upper, lower)),
        "limits closed": limits(lambda lower, upper: (middle(lower, upper),) * 2),
        "limits halved": limits(lambda lower, upper: (lower, middle(lower, upper))),
        "limits doubled": limits(lambda *ends: ([2 * count for count in end] for end in ends)),
        "limits cut short": limits(lambda lower, upper: (lower[1:], upper[1:])),
    },
    "threshold": {
        "threshold raised": witness(test=lambda test: replace(test, score=test.score + 1e5)),
        "threshold infinite": witness(test=lambda test: replace(test, score=math.inf)),
        "threshold NaN": witness(test=lambda test: replace(test, score=math.nan)),
        "tilt negative": witness(test=lambda test: Threshold(test.score + 1e5, -test.tilt)),
    },
}


def sabotages():
    for case, (settings, *_) in CASES.items():
        kinds = FOR_ALL
        if settings.is_finite:
            kinds = kinds | FOR_FINITE | BY_ACCEPTANCE.get(settings.acceptance, {})
            kinds |= FOR_GEAT if settings.analysis == "geat" else {}
        for name, sabotage in kinds.items():
            yield pytest.param(case, sabotage, id=f"{case}: {name}")


@cache
def found(case):
    """The honest result. Its values stand in for a search, where only the proposal is at issue."""
    return key_rate(CASES[case][0])


@pytest.mark.parametrize("case", CASES)
def test_an_honest_proposer_comes_close_to_the_optimum(case, tmp_path):
    _, optimum, share = CASES[case]
    assert_sound(found(case), optimum, tmp_path)
    assert found(case).key_rate > share * optimum


@pytest.mark.parametrize(("case", "sabotage"), list(sabotages()))
def test_a_sabotaged_proposal_gives_no_more_than_the_optimum(case, sabotage, monkeypatch, tmp_path):
    settings, optimum, _ = CASES[case]
    best, sabotaged = found(case).witness.parameters, []

    def recorded(proposal):
        sabotaged.append(sabotage(proposal))
        return sabotaged[-1]

    for search in ("finite.FiniteSearch", "asymptotic.AsymptoticSearch"):
        monkeypatch.setattr(f"qkdrate.optimise.{search}.best", lambda *_: best)
    monkeypatch.setattr("qkdrate.point.reason", lambda result: "")
    hire(monkeypatch, settings, Saboteur(settings, proposal=recorded))
    assert_sound(key_rate(settings), optimum, tmp_path)
    assert sabotaged


@pytest.mark.parametrize(
    "change",
    [
        lambda terms: replace(terms, entropy=terms.entropy + 0.1),
        lambda terms: replace(terms, error_correction=0.0, acceptance=0.0, variance=0.0),
        lambda terms: replace(terms, entropy=math.inf),
        lambda terms: replace(terms, entropy=math.nan),
    ],
    ids=["more entropy", "no costs", "infinite", "NaN"],
)
@pytest.mark.parametrize("case", CASES)
def test_false_estimates_only_mislead_the_search(case, change, monkeypatch, tmp_path):
    settings, optimum, _ = CASES[case]
    hire(monkeypatch, settings, Saboteur(settings, terms=change))
    assert_sound(key_rate(settings), optimum, tmp_path)


@pytest.mark.parametrize("case", CASES)
def test_a_proposer_that_solves_a_better_link_gains_nothing(case, monkeypatch, tmp_path):
    settings, optimum, _ = CASES[case]
    hire(monkeypatch, settings, honest_method(replace(settings, depolarization=0, loss_db=0)))
    assert_sound(key_rate(settings), optimum, tmp_path)


@pytest.mark.parametrize("case", CASES)
def test_a_tenth_of_a_bit_added_to_the_solvers_entropy_gains_nothing(case, monkeypatch, tmp_path):
    """The gradient gains 0.1·K†K, and so the entropy 0.1 bits in every kept round."""
    (settings, optimum, _), honest, gradient = CASES[case], found(case), KeyEntropy.gradient
    monkeypatch.setattr(
        KeyEntropy, "gradient", lambda self, penalty=0.0: gradient(self, penalty - 0.1)
    )
    result = key_rate(settings)
    assert_sound(result, optimum, tmp_path)
    assert result != honest
