"""The paper's two convex problems as conic programs, with all variables scaled to order one."""

import math

import numpy as np

from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.surrogate import range_penalties
from qkdrate.solver.frank_wolfe.space import AttackSpace
from qkdrate.solver.linalg import Array

from .conic import ConicProgram


def modified_problem(bound: GeatBound) -> ConicProgram:
    """Minimise W(x) + w²/4φ0, subject to ‖q − p(x)‖₁/2 ≤ φ1 + w."""
    problem, space = bound.problem, AttackSpace(bound.problem.model)
    program = ConicProgram(bound, space, space.model.plausible_arrivals(problem.scale))
    quadratic, linear = range_penalties(bound)
    unit = problem.scale * problem.honest[:-1].sum()
    miss = (np.outer(problem.honest_change, program.one) - program.change)[:-1] / unit
    above, below = program.nonnegative(len(miss)), program.nonnegative(len(miss))
    program.require_zero(*(miss - above + below))
    square, root = program.parabola()
    allowed = (linear * program.one + math.sqrt(4 * quadratic * problem.scale) * root) / unit
    program.require_zero(allowed - (above + below).sum(axis=0) / 2 - program.nonnegative(1)[0])
    program.objective = program.entropy + problem.scale * square
    return program


def final_bound(bound: GeatBound, values: Array) -> ConicProgram:
    """Minimise W(x) + f·(q − p(x)) − c·(a² + 2a·r + z), subject to r² ≤ z ≤ 2 + Var_p f."""
    problem, space = bound.problem, AttackSpace(bound.problem.model)
    # Here it pays Eve to let all signals arrive.
    everything = np.ones((len(space.blocks), len(problem.model.round.branches)))
    program = ConicProgram(bound, space, everything)
    f, idle = values - problem.honest @ values, problem.model.idle_probabilities
    distribution = np.outer(idle, program.one) + program.change
    unit = 2 + (idle + space.white_noise(everything) @ space.outcome_map) @ f**2
    z, r = program.parabola()
    squared_mean, mean = program.parabola()
    program.require_zero(
        mean - f @ distribution / math.sqrt(unit),
        z + squared_mean - (2 * program.one + f**2 @ distribution) / unit,
    )
    c, a = bound.c, bound.a
    variance_term = c * (a * a * program.one + 2 * a * math.sqrt(unit) * r + unit * z)
    program.objective = program.entropy - f @ distribution - variance_term
    return program
