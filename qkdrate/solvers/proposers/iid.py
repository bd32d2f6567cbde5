"""The rate against collective attacks, whose formula is in `comparisons/collective.py`.

For every f,  W_min  ≥  min { f·p : p within the intervals } + min_x [ W(x) − f·p(x) ].
"""

import math

import numpy as np

from qkdrate.comparisons.collective import Budget, budget, margins
from qkdrate.config.parameters import Tuning
from qkdrate.errors import NumericalError
from qkdrate.solvers import newton
from qkdrate.solvers.blur import covering_blur
from qkdrate.solvers.certified import rounded_down
from qkdrate.solvers.game import Solution
from qkdrate.solvers.games.constraint_game import ConstraintGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.objective import Entropy, Objective
from qkdrate.solvers.proposers import Estimate, Proposal, Proposer
from qkdrate.solvers.rates.costs import leakage
from qkdrate.solvers.rates.problem import Problem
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


class IntervalGame(ConstraintGame):
    """A pair of scalars for each outcome moves its probability between the interval's ends."""

    def __init__(self, intervals: Intervals) -> None:
        super().__init__(intervals.problem)
        ends = np.column_stack([-intervals.below, intervals.above])
        self.pairs = self.outcomes
        self.links = ends.reshape(-1, 1) * self.select.repeat(2, axis=0)


class IidProposer(Proposer[Solution | None]):
    """There is no saddle where not even one raw key symbol is expected."""

    def solve(self, tuning: Tuning, near: Solution | None = None) -> Solution | None:
        intervals = self._intervals(tuning)
        if intervals.kept_rounds < 1:
            return None
        solutions = newton.solve(IntervalGame(intervals))
        return max(
            solutions, key=lambda s: intervals.least_score(s.variables) + s.certified_minimum
        )

    def estimate(self, tuning: Tuning, saddle: Solution | None) -> Estimate:
        intervals, problem, entropy = self._intervals(tuning), self.problem(tuning), 0.0
        if saddle:
            f = saddle.variables
            objective = Objective(problem.model, Entropy(problem.generation_probability), f)
            entropy = intervals.least_score(f) + objective.value_at(saddle.attack)
        return Estimate(self._terms(intervals, intervals.kept_rounds, entropy), problem.scale)

    def propose(self, tuning: Tuning, saddle: Solution | None) -> Proposal:
        intervals, entropy = self._intervals(tuning), 0.0
        if saddle:
            f = covering_blur(self.description(tuning), saddle.variables, lambda values: values)
            entropy = max(intervals.least_score(f) + saddle.certified_minimum, 0.0)
        # A minimum over no attack at all would be infinite. The honest channel must be among them.
        if entropy > intervals.problem.scale * math.log2(intervals.problem.key_alphabet_size):
            raise NumericalError("no attack explains the honest statistics")
        return Proposal(None, self._terms(intervals, math.floor(intervals.kept_rounds), entropy))

    def _intervals(self, tuning: Tuning) -> Intervals:
        return Intervals(self.problem(tuning), self.settings.eps_secure)

    def _terms(self, intervals: Intervals, kept_rounds: float, least_entropy: float) -> Terms:
        rounds, costs = intervals.problem.rounds, intervals.budget
        return Terms(
            entropy=kept_rounds / rounds * least_entropy / intervals.most_kept,
            variance=costs.equipartition / rounds,
            error_correction=leakage(self.settings, intervals.problem),
            verification=costs.verification / rounds,
            privacy_amplification=costs.privacy_amplification / rounds,
        )
