"""The rate against collective attacks, whose formula is in `collective`.

For every f,  W_min  ≥  min { f·p : p within the intervals } + min_x [ W(x) − f·p(x) ].
"""

import math

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import NumericalError
from qkdrate.methods.asymptotic.bound import ConstraintSaddle
from qkdrate.methods.finite.costs import leakage
from qkdrate.methods.iid.collective import Budget, budget, margins
from qkdrate.methods.method import Estimate, Method, Proposal
from qkdrate.methods.problem import Problem
from qkdrate.methods.unknown_results import cover_unknown_results
from qkdrate.solver import newton
from qkdrate.solver.certified import rounded_down
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Entropy, Objective
from qkdrate.solver.saddle import Solution, SolveResult
from qkdrate.terms import Terms


class Intervals:
    """The probabilities that the expected counts leave open: q − `below` to q + `above`."""

    def __init__(self, problem: Problem, eps_secure: float) -> None:
        self.problem = problem
        self.kept_rounds = problem.rounds * problem.scale
        self.budget: Budget = budget(self.kept_rounds, problem.key_alphabet_size, eps_secure)
        frequencies = np.append(problem.honest, problem.scale)
        below, above = margins(frequencies, problem.rounds, self.budget.eps_test)
        self.below, self.above = below[:-1], above[:-1]
        self.most_kept = problem.scale + float(above[-1])  # p_s⁺

    def least_score(self, f: Array) -> float:
        """A lower bound on f·p."""
        shifts = np.minimum(-f * self.below, f * self.above) - np.abs(f) * self.problem.honest_error
        return rounded_down(np.append(f * self.problem.honest, shifts))

    def best(self, result: SolveResult) -> Solution:
        """The iterate with the highest bound."""
        return max(
            result.iterates, key=lambda s: self.least_score(s.variables) + s.certified_minimum
        )


class IntervalSaddle(ConstraintSaddle):
    """A pair of scalars for each outcome moves its probability between the interval's ends."""

    def __init__(self, intervals: Intervals) -> None:
        super().__init__(intervals.problem)
        ends = np.column_stack([-intervals.below, intervals.above])
        self.pairs = self.outcomes
        self.links = ends.reshape(-1, 1) * self.select.repeat(2, axis=0)


class IidMethod(Method[SolveResult | None]):
    """There is no saddle where not even one raw key symbol is expected."""

    def solve(self, values: ParameterValues, near: SolveResult | None = None) -> SolveResult | None:
        intervals = self._intervals(values)
        if intervals.kept_rounds < 1:
            return None
        return newton.solve(IntervalSaddle(intervals))

    def estimate(self, values: ParameterValues, saddle: SolveResult | None) -> Estimate:
        intervals, problem, entropy = self._intervals(values), self.problem(values), 0.0
        if saddle:
            best = intervals.best(saddle)
            f = best.variables
            objective = Objective(problem.model, Entropy(), f)
            entropy = intervals.least_score(f) + objective.value_at(best.attack)
        return Estimate(self._terms(intervals, intervals.kept_rounds, entropy), problem.scale)

    def propose(self, values: ParameterValues, saddle: SolveResult | None) -> Proposal:
        intervals, entropy = self._intervals(values), 0.0
        if saddle:
            best = intervals.best(saddle)
            f = cover_unknown_results(self.forecast(values).round, best.variables, lambda f: f)
            entropy = max(intervals.least_score(f) + best.certified_minimum, 0.0)
        # A minimum over no attack at all would be infinite. The honest channel must be among them.
        if entropy > intervals.problem.scale * math.log2(intervals.problem.key_alphabet_size):
            raise NumericalError("no attack explains the honest statistics")
        terms = self._terms(intervals, math.floor(intervals.kept_rounds), entropy)
        return Proposal(None, terms, solve=saddle.report if saddle else None)

    def _intervals(self, values: ParameterValues) -> Intervals:
        return Intervals(self.problem(values), self.settings.eps_secure)

    def _terms(self, intervals: Intervals, kept_rounds: float, least_entropy: float) -> Terms:
        rounds, costs = intervals.problem.rounds, intervals.budget
        return Terms(
            entropy=kept_rounds / rounds * least_entropy / intervals.most_kept,
            variance=costs.equipartition / rounds,
            error_correction=leakage(self.settings, intervals.problem),
            verification=costs.verification / rounds,
            privacy_amplification=costs.privacy_amplification / rounds,
        )
