"""The paper's two convex problems, solved by the paper's method."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from qkdrate.methods.finite.bound import Candidate, Tradeoff
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.range_program import RangePenalty, RangeProgram
from qkdrate.methods.geat.surrogate import RIDGE, from_crossover, range_penalties
from qkdrate.solver.certified import dual_point
from qkdrate.solver.frank_wolfe.descent import descend
from qkdrate.solver.frank_wolfe.outcome_program import OutcomeProgram
from qkdrate.solver.frank_wolfe.program import Cost
from qkdrate.solver.linalg import Array

TOLERANCE = 1e-5  # of the scale; the subproblems are not accurate enough for less
MAX_STEPS = 120  # subproblems; most problems take 5 to 40
_OFFERED = 3  # iterates, in case rounding allowances reorder the best ones


@dataclass(frozen=True)
class FrankWolfeSolver:
    """Each problem ends at a gap of `tolerance`·scale, or after `max_steps` linear subproblems."""

    tolerance: float = TOLERANCE
    max_steps: int = MAX_STEPS

    def crossover(self, bound: GeatBound) -> Array:
        penalty = RangePenalty(*range_penalties(bound), RIDGE * bound.c)
        program = RangeProgram(bound.problem, bound.entropy, penalty)
        iterates, _, _ = descend(program, self.tolerance, self.max_steps)
        return from_crossover(iterates[-1].duals[0])

    def minimise(self, bound: GeatBound, values: Array) -> list[Candidate]:
        problem = bound.problem
        f = values - problem.honest @ values
        cost = partial(variance_cost, bound, f)
        program = OutcomeProgram(problem.model, bound.entropy, problem.scale, cost)
        iterates, lowest, report = descend(program, self.tolerance, self.max_steps)
        candidates = []
        for iterate in iterates[-_OFFERED:]:
            point = dual_point(program.space.attack(iterate.point).choi, iterate.duals)
            tradeoff = Tradeoff(*_centred(f, program.distribution(iterate.point)))
            candidates.append(Candidate(tradeoff, program.space.attack(lowest), point, report))
        return candidates


def variance_cost(bound: GeatBound, f: Array, distribution: Array) -> Cost:
    """ψ(p) = −f·p − c·(a + √(2 + Var_p f))², with derivatives that hold along Σ p = 1."""
    centred, tangent = _centred(f, distribution)
    c, a, weight = bound.c, bound.a, bound.variance_weight(tangent)
    curvature = [math.sqrt(2 * weight) * centred, math.sqrt(c * a / 2 / tangent**3) * centred**2]
    value = -float(f @ distribution) - c * (a + tangent) ** 2
    return Cost(value, -centred - weight * centred**2, np.array(curvature))


def _centred(f: Array, distribution: Array) -> tuple[Array, float]:
    """The shift of f and the t = √(2 + Var) that make the theorem's bounds tight."""
    centred = f - distribution @ f
    return centred, math.sqrt(2 + max(0.0, distribution @ centred**2))
