"""Proposals for the finite-size theorems: a tradeoff function, a test and the message lengths."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from qkdrate.analyses import ACCEPTANCES
from qkdrate.config.parameters import Tuning
from qkdrate.proof.witness import Block, Witness
from qkdrate.solvers import newton
from qkdrate.solvers.blur import covering_blur
from qkdrate.solvers.certified import certified_minimum, dual_point, rounded_down
from qkdrate.solvers.game import Solution
from qkdrate.solvers.games.tradeoff_game import TradeoffGame
from qkdrate.solvers.proposers import Estimate, Proposal, Proposer
from qkdrate.solvers.proposers.acceptance import AcceptancePlan
from qkdrate.solvers.rates.costs import Costs, smooth_costs, whole_costs
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.theorem import Accumulation, Candidate, Theorem, Tradeoff
from qkdrate.terms import Terms

_STUCK_GAP = 1e-4  # of the scale; a solve that converges ends near 1e-7
_ROUNDING_IN_ROUNDS = 1e-3  # a planned number of rounds this far above a whole one is that one


class AccumulationProposer(Proposer[list[Candidate]]):
    """A saddle is a list of good tradeoff functions with dual points, the most converged last."""

    @abstractmethod
    def theorem(self, problem: Problem, order: float) -> Theorem:
        """The floating-point twin of the theorem that will prove the key."""

    @abstractmethod
    def game(self, tuning: Tuning) -> TradeoffGame:
        """The choice of f, together with the acceptance test."""

    def plan(self, tuning: Tuning, problem: Problem | None = None) -> AcceptancePlan:
        acceptance = ACCEPTANCES[self.settings.acceptance]
        return acceptance.plan(self.settings, problem or self.problem(tuning), tuning)

    def is_hopeless(self, tuning: Tuning) -> bool:
        """Whether not even one raw key symbol is expected."""
        problem = self.problem(tuning)
        return problem.rounds * problem.scale < 1

    def solve(self, tuning: Tuning, near: list[Candidate] | None = None) -> list[Candidate]:
        if self.is_hopeless(tuning):
            return [_empty_candidate(self.problem(tuning))]
        game = self.game(tuning)
        warm = near[-1].solves[0] if near and near[-1].solves else None
        if game.is_retuned and not game.model.is_large:
            # A cold start makes the rate a function of the tuning alone, as `check` needs it.
            solutions = newton.solve(game)
            if warm and _is_stuck(solutions[-1], game.scale):
                solutions = newton.solve(game, warm=warm)
        else:
            solutions = newton.solve(game, warm=warm)
        return [Candidate(game.tradeoff(s.variables), s.attack, s.point, (s,)) for s in solutions]

    def estimate(self, tuning: Tuning, saddle: list[Candidate]) -> Estimate:
        """The terms if the last candidate's attack were Eve's best, with nothing rounded."""
        problem, tradeoff = self.problem(tuning), saddle[-1].tradeoff
        theorem = self.theorem(problem, tuning["alpha_minus_1"])
        value = theorem.objective(tradeoff).value_at(saddle[-1].attack)
        terms = _terms(
            float(tradeoff.values @ problem.honest),
            self.plan(tuning).smooth_penalty(tradeoff.values),
            theorem.accumulation(tradeoff, value, problem.honest),
            smooth_costs(self.settings, problem, theorem.order),
            problem.rounds,
        )
        return Estimate(terms, problem.scale)

    def propose(self, tuning: Tuning, saddle: list[Candidate]) -> Proposal:
        problem = self.problem(tuning)
        if not isinstance(problem.rounds, int):
            problem = replace(problem, rounds=math.ceil(problem.rounds - _ROUNDING_IN_ROUNDS))
        theorem = self.theorem(problem, tuning["alpha_minus_1"])
        is_warm = any(solve.is_warm for solve in saddle[-1].solves)
        if is_warm and self.game(tuning).is_retuned:  # see `solve`
            cold = self.solve(tuning)
            saddle = saddle if _is_stuck(cold[-1].solves[0], problem.scale) else cold
        proposals = [self._proposal(tuning, theorem, candidate) for candidate in saddle]
        return max(proposals, key=lambda proposal: proposal.terms.total)

    def _proposal(self, tuning: Tuning, theorem: Theorem, candidate: Candidate) -> Proposal:
        """The terms come from the floating-point bound, which picks among the candidates."""
        problem, tradeoff, point = theorem.problem, candidate.tradeoff, candidate.point
        objective = theorem.objective(tradeoff)
        minimum = certified_minimum(objective, point)
        f = covering_blur(
            self.description(tuning),
            tradeoff.values,
            lambda values: theorem.objective(replace(tradeoff, values=values)).prices,
        )
        honest = rounded_down(np.append(f * problem.honest, -np.abs(f) @ problem.honest_error))
        test, score = self.plan(tuning, problem).test(f, honest)
        costs = whole_costs(self.settings, problem, theorem.order)
        witness = Witness(
            tuning,
            f,
            tuple(map(Block, point.choi, point.multipliers)),
            tradeoff.tangent,
            int(problem.rounds),
            test,
            int(costs.error_correction),
            int(costs.verification),
        )
        accumulation = theorem.accumulation(tradeoff, minimum, problem.honest)
        terms = _terms(honest, honest - score, accumulation, costs, problem.rounds)
        return Proposal(witness, terms, max(0.0, objective.value_at(candidate.attack) - minimum))


def _is_stuck(solution: Solution, scale: float) -> bool:
    return solution.gap > _STUCK_GAP * scale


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
