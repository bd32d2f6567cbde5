"""The paper's two convex problems, solved by the paper's method."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from qkdrate.solvers.certified import dual_point
from qkdrate.solvers.frank_wolfe.descent import descend
from qkdrate.solvers.frank_wolfe.outcome_program import OutcomeProgram
from qkdrate.solvers.frank_wolfe.program import Cost
from qkdrate.solvers.frank_wolfe.range_program import RangePenalty, RangeProgram
from qkdrate.solvers.games.surrogate_game import RIDGE, from_crossover, range_penalties
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.surrogate import SurrogateSolver
from qkdrate.solvers.rates.theorem import Candidate, Tradeoff

TOLERANCE = 1e-5  # of the scale; the subproblems are not accurate enough for less
MAX_STEPS = 120  # subproblems; most problems take 5 to 40
_OFFERED = 3  # iterates, in case rounding allowances reorder the best ones


@dataclass(frozen=True)
class FrankWolfeSolver(SurrogateSolver):
    """Each problem ends at a gap of `tolerance`·scale, or after `max_steps` linear subproblems."""

    tolerance: float = TOLERANCE
    max_steps: int = MAX_STEPS

    def crossover(self, theorem: Geat) -> Array:
        penalty = RangePenalty(*range_penalties(theorem), RIDGE * theorem.c)
        program = RangeProgram(theorem.problem, theorem.entropy, penalty)
        iterates, _ = descend(program, self.tolerance, self.max_steps)
        return from_crossover(iterates[-1].duals[0])

    def minimise(self, theorem: Geat, values: Array) -> list[Candidate]:
        problem = theorem.problem
        f = values - problem.honest @ values
        cost = partial(variance_cost, theorem, f)
        program = OutcomeProgram(problem.model, theorem.entropy, problem.scale, cost)
        iterates, lowest = descend(program, self.tolerance, self.max_steps)
        candidates = []
        for iterate in iterates[-_OFFERED:]:
            point = dual_point(program.space.attack(iterate.point).choi, iterate.duals)
            tradeoff = Tradeoff(*_centred(f, program.distribution(iterate.point)))
            candidates.append(Candidate(tradeoff, program.space.attack(lowest), point))
        return candidates


def variance_cost(theorem: Geat, f: Array, distribution: Array) -> Cost:
    """ψ(p) = −f·p − c·(a + √(2 + Var_p f))², with derivatives that hold along Σ p = 1."""
    centred, tangent = _centred(f, distribution)
    c, a, weight = theorem.c, theorem.a, theorem.variance_weight(tangent)
    curvature = [math.sqrt(2 * weight) * centred, math.sqrt(c * a / 2 / tangent**3) * centred**2]
    value = -float(f @ distribution) - c * (a + tangent) ** 2
    return Cost(value, -centred - weight * centred**2, np.array(curvature))


def _centred(f: Array, distribution: Array) -> tuple[Array, float]:
    """The shift of f and the t = √(2 + Var) that make the theorem's bounds tight."""
    centred = f - distribution @ f
    return centred, math.sqrt(2 + max(0.0, distribution @ centred**2))
