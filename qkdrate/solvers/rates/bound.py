"""From a tradeoff function to a key length: certified, or as a quick estimate for searches."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qkdrate.settings import Settings
from qkdrate.solvers.certified import DualPoint, certified_minimum, rounded_down
from qkdrate.solvers.rates.acceptance import AcceptanceTest, Limits, worst_score
from qkdrate.solvers.rates.costs import Costs, smooth_costs, whole_costs
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.theorem import Accumulation, Candidate, Theorem, Tradeoff
from qkdrate.terms import Terms


@dataclass(frozen=True)
class Witness:
    """With the settings and the parameters used, all that is needed to recheck a key length."""

    tradeoff: Tradeoff
    point: DualPoint
    limits: Limits | None
    error_correction_bits: int
    verification_bits: int


@dataclass(frozen=True)
class Bound:
    """A certified key length. `gap` is what a perfect minimisation could add to `terms.entropy`."""

    key_length: int
    terms: Terms
    gap: float
    witness: Witness


def acceptance_test(settings: Settings, problem: Problem) -> AcceptanceTest | None:
    """The entrywise test, or `None` if the key length is that of the honest frequencies."""
    if settings.acceptance != "entrywise":
        return None
    error = problem.honest_error
    return AcceptanceTest(problem.honest, error, settings.rounds, settings.eps_complete)


def certified_bound(settings: Settings, theorem: Theorem, candidate: Candidate) -> Bound:
    """The key length that `candidate` proves. Its attack serves only to measure the gap."""
    tradeoff, attack, point = candidate.tradeoff, candidate.attack, candidate.point
    problem, rounds, f = theorem.problem, settings.rounds, tradeoff.values
    objective = theorem.objective(tradeoff)
    minimum = certified_minimum(objective, point)
    accumulation = theorem.accumulation(tradeoff, minimum, problem.model.probabilities(attack))
    honest = rounded_down(np.append(f * problem.honest, -np.abs(f) @ problem.honest_error))
    test = acceptance_test(settings, problem)
    limits = test.limits(f) if test else None
    score = worst_score(f, limits, rounds) if limits else honest

    costs = whole_costs(settings, problem, theorem.order)
    parts = [score, accumulation.offset, -accumulation.variance, -accumulation.k_alpha]
    entropy = max(0.0, rounded_down(np.array(parts)))
    whole = int(costs.error_correction), int(costs.verification)
    bits = Fraction(entropy) * rounds - Fraction(costs.privacy_amplification) - sum(whole)
    return Bound(
        max(0, math.floor(bits)),
        _terms(honest, honest - score, accumulation, costs, rounds),
        max(0.0, objective.value_at(attack) - minimum),
        Witness(tradeoff, point, limits, *whole),
    )


def uncertified_terms(settings: Settings, theorem: Theorem, candidate: Candidate) -> Terms:
    """The terms if the candidate's attack were Eve's best, with nothing rounded."""
    problem, tradeoff, f = theorem.problem, candidate.tradeoff, candidate.tradeoff.values
    value = theorem.objective(tradeoff).value_at(candidate.attack)
    test = acceptance_test(settings, problem)
    return _terms(
        float(f @ problem.honest),
        test.smooth_penalty(f) if test else 0.0,
        theorem.accumulation(tradeoff, value, problem.honest),
        smooth_costs(settings, problem, theorem.order),
        settings.rounds,
    )


def _terms(
    honest_score: float, penalty: float, accumulation: Accumulation, costs: Costs, rounds: int
) -> Terms:
    return Terms(
        honest_score + accumulation.offset,
        accumulation.variance,
        accumulation.k_alpha,
        penalty,
        costs.error_correction / rounds,
        costs.verification / rounds,
        costs.privacy_amplification / rounds,
    )
