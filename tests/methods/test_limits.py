"""The acceptance test against an LP solver, exact binomial tails and simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.stats import binom, poisson

from qkdrate import key_rate
from qkdrate.forecast.assembly import forecast_of
from qkdrate.methods.acceptance.limits import AcceptanceTest, worst_score
from qkdrate.methods.acceptance.tails import excess_for_score, normal_tail, score
from qkdrate.proof.acceptance import worst_counts
from qkdrate.proof.witness import Limits
from tests.physics import point

OUTCOME = st.tuples(
    st.integers(-50, 50), st.integers(0, 99), st.integers(0, 99), st.integers(0, 99)
)


def exact_union_bound(honest, limits, rounds):
    lower, upper = np.array(limits.lower), np.array(limits.upper)
    return (binom.cdf(lower - 1, rounds, honest) + binom.sf(upper, rounds, honest)).sum()


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(OUTCOME, min_size=1, max_size=9))
def test_greedy_filling_solves_the_linear_program(outcomes):
    f, lower, above, further = np.array([*outcomes, (3, 1, 0, 0)]).T
    rounds, upper = int((lower + above).sum()), lower + above + further
    limits = Limits(tuple(lower.tolist()), tuple(upper.tolist()))
    solved = linprog(f, A_eq=[np.ones(len(f))], b_eq=[rounds], bounds=np.c_[lower, upper])
    assert sum(worst_counts(f, limits, rounds)) == rounds
    assert worst_score(f, limits, rounds) == pytest.approx(solved.fun / rounds, abs=1e-9)


@pytest.mark.parametrize("rounds", [10, 1000, 10**6, 10**10])
@pytest.mark.parametrize("q", [1e-9, 1e-4, 0.3, 0.999])
def test_tail_bound_is_within_one_count_of_the_exact_tail(rounds, q):
    mean, rest = np.array(rounds * q), np.array(rounds * (1 - q))
    excess = np.sqrt(mean * (1 - q)) * np.array([0, 1, 3, 6]) + [0, 1, 2, 3]
    high, low = np.ceil(mean + excess), np.floor(mean - excess)
    high, low = high[high < rounds], low[low > 0]
    counts = np.r_[high, low]
    beyond = np.r_[binom.sf(high, rounds, q), binom.cdf(low - 1, rounds, q)]
    bounds = normal_tail(score(counts - mean, mean, rest))
    assert len(counts) > 0
    assert (beyond <= bounds).all()
    assert (bounds <= beyond + binom.pmf(counts, rounds, q)).all()


def test_tail_bound_at_the_largest_number_of_rounds():
    bound = normal_tail(score(np.array(400.0), np.array(1e4), np.array(1e18)))
    assert poisson.sf(10_400, 1e4) < bound < poisson.sf(10_399, 1e4)
    half = np.array(5e17)
    assert score(np.array(2e9), half, half) == pytest.approx(4, rel=1e-12)


def test_excess_inverts_the_score():
    mean = np.geomspace(1e-3, 1e17, 21)
    excess = excess_for_score(np.full(21, 5.0), mean, 1e18 - mean)
    assert score(excess, mean, 1e18 - mean) == pytest.approx(5, rel=1e-6)


@pytest.mark.parametrize("rounds", [1, 30, 10**4, 10**9])
@pytest.mark.parametrize("budget", [0.9, 1e-3, 1e-40])
def test_limits_keep_the_exact_abort_probability_within_the_budget(rounds, budget):
    rng = np.random.default_rng(rounds)
    honest = np.array([0, 1e-13, 1e-7, 1e-4, 0.01, 0.2, 0])
    honest[-1] = 1 - honest.sum()
    test = AcceptanceTest(honest, 1e-15 * honest, rounds, budget)
    limits = test.limits(rng.normal(size=7) / np.sqrt(honest + 1e-9))
    assert exact_union_bound(honest, limits, rounds) <= test.abort_bound(limits) <= budget
    assert limits.upper[0] == 0


@pytest.mark.parametrize("configs", [("qubit-bb84", "depolarizing"), ("decoy-bb84", "misaligned")])
def test_simulated_runs_abort_within_the_budget_and_use_most_of_it(configs):
    chosen = point(*configs, rounds=1e8, loss_db=3, eps_complete=0.05)
    result = key_rate(chosen)
    honest = forecast_of(chosen, result.witness.parameters).distribution
    counts = np.random.default_rng(11).multinomial(chosen.rounds, honest, size=40_000)
    limits = result.witness.test
    aborts = ((counts < limits.lower) | (counts > limits.upper)).any(axis=1).mean()
    assert 0.035 < aborts <= 0.05 + 3 * (0.05 / 40_000) ** 0.5
