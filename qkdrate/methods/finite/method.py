"""Proposals for the finite-size theorems: a tradeoff function, a test and the message lengths."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.methods.acceptance import ACCEPTANCES
from qkdrate.methods.acceptance.plans import AcceptancePlan
from qkdrate.methods.finite.bound import Accumulation, Bound, Candidate, Tradeoff, candidates_of
from qkdrate.methods.finite.costs import Costs, smooth_costs, whole_costs
from qkdrate.methods.finite.saddle import TradeoffSaddle
from qkdrate.methods.method import Estimate, Method, Proposal
from qkdrate.methods.problem import Problem
from qkdrate.methods.unknown_results import cover_unknown_results
from qkdrate.proof.witness import BlockWitness, Witness
from qkdrate.solver import newton
from qkdrate.solver.certified import certified_minimum, dual_point, rounded_down
from qkdrate.solver.settings import SolveReport
from qkdrate.terms import Terms

_STUCK_GAP = 1e-4  # of the scale; a solve that converges ends near 1e-7
_ROUNDING_IN_ROUNDS = 1e-3  # a planned number of rounds this far above a whole one is that one


class AccumulationMethod(Method[list[Candidate]]):
    """A saddle is a list of good tradeoff functions with dual points, the most converged last."""

    @abstractmethod
    def bound(self, problem: Problem, order: float) -> Bound:
        """The floating-point twin of the theorem that will prove the key."""

    @abstractmethod
    def saddle_problem(self, values: ParameterValues) -> TradeoffSaddle:
        """The choice of f, together with the acceptance test."""

    def plan(self, values: ParameterValues, problem: Problem | None = None) -> AcceptancePlan:
        acceptance = ACCEPTANCES[self.settings.acceptance]
        return acceptance.plan(self.settings, problem or self.problem(values), values)

    def is_hopeless(self, values: ParameterValues) -> bool:
        """Whether not even one raw key symbol is expected."""
        problem = self.problem(values)
        return problem.rounds * problem.scale < 1

    def solve(
        self, values: ParameterValues, near: list[Candidate] | None = None
    ) -> list[Candidate]:
        if self.is_hopeless(values):
            return [_empty_candidate(self.problem(values))]
        problem = self.saddle_problem(values)
        warm = near[-1].warm_start if near else None
        if problem.is_adaptive and not problem.model.is_large:
            # A cold start makes the rate a function of the values alone, as `check` needs it.
            result = newton.solve(problem)
            if warm and _is_stuck(result.report):
                result = newton.solve(problem, warm=warm)
        else:
            result = newton.solve(problem, warm=warm)
        return candidates_of(result, problem.tradeoff)

    def estimate(self, values: ParameterValues, saddle: list[Candidate]) -> Estimate:
        """The terms if the last candidate's attack were Eve's best, with nothing rounded."""
        problem, tradeoff = self.problem(values), saddle[-1].tradeoff
        bound = self.bound(problem, values["alpha_minus_1"])
        value = bound.objective(tradeoff).value_at(saddle[-1].attack)
        terms = _terms(
            float(tradeoff.values @ problem.honest),
            self.plan(values).smooth_penalty(tradeoff.values),
            bound.accumulation(tradeoff, value, problem.honest),
            smooth_costs(self.settings, problem, bound.order),
            problem.rounds,
        )
        return Estimate(terms, problem.scale)

    def propose(self, values: ParameterValues, saddle: list[Candidate]) -> Proposal:
        problem = self.problem(values)
        if not isinstance(problem.rounds, int):
            problem = replace(problem, rounds=math.ceil(problem.rounds - _ROUNDING_IN_ROUNDS))
        bound = self.bound(problem, values["alpha_minus_1"])
        report = saddle[-1].report
        if report and report.is_warm and self.saddle_problem(values).is_adaptive:  # see `solve`
            cold = self.solve(values)
            saddle = saddle if _is_stuck(cold[-1].report) else cold
        proposals = [self._proposal(values, bound, candidate) for candidate in saddle]
        return max(proposals, key=lambda proposal: proposal.terms.total)

    def _proposal(self, values: ParameterValues, bound: Bound, candidate: Candidate) -> Proposal:
        """The terms come from the floating-point bound, which picks among the candidates."""
        problem, tradeoff, point = bound.problem, candidate.tradeoff, candidate.point
        objective = bound.objective(tradeoff)
        minimum = certified_minimum(objective, point)
        f = cover_unknown_results(
            problem.forecast.round,
            tradeoff.values,
            lambda scores: bound.objective(replace(tradeoff, values=scores)).coefficients,
        )
        honest = rounded_down(np.append(f * problem.honest, -np.abs(f) @ problem.honest_error))
        test, score = self.plan(values, problem).test(f, honest)
        costs = whole_costs(self.settings, problem, bound.order)
        witness = Witness(
            values,
            f,
            tuple(map(BlockWitness, point.choi, point.multipliers)),
            tradeoff.tangent,
            int(problem.rounds),
            test,
            int(costs.error_correction),
            int(costs.verification),
        )
        accumulation = bound.accumulation(tradeoff, minimum, problem.honest)
        terms = _terms(honest, honest - score, accumulation, costs, problem.rounds)
        gap = max(0.0, objective.value_at(candidate.attack) - minimum)
        return Proposal(witness, terms, gap, solve=candidate.report)


def _is_stuck(report: SolveReport | None) -> bool:
    return report is not None and report.gap > _STUCK_GAP


def _terms(
    honest_score: float, penalty: float, accumulation: Accumulation, costs: Costs, rounds: float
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


def _empty_candidate(problem: Problem) -> Candidate:
    """f = 0, which proves nothing, for a problem that is not worth solving."""
    attack = problem.model.uniform_attack(1e-30)
    multipliers = [np.zeros((block.input_size,) * 2) for block in problem.model.choi_blocks]
    tradeoff = Tradeoff(np.zeros(len(problem.honest)), math.sqrt(2))
    return Candidate(tradeoff, attack, dual_point(attack.choi, multipliers))
