"""The rate for infinitely many rounds: the least entropy that explains the honest statistics.

For every f,  min { W(x) : p(x) = q }  ≥  f·q + min_x [ W(x) − f·p(x) ].
"""

import math
from dataclasses import dataclass

import numpy as np

from qkdrate.errors import NumericalError
from qkdrate.solvers import newton
from qkdrate.solvers.attack import Attack
from qkdrate.solvers.certified import DualPoint, rounded_down
from qkdrate.solvers.game import Solution
from qkdrate.solvers.games.constraint_game import ConstraintGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.objective import Entropy, Objective
from qkdrate.solvers.rates.problem import Problem


@dataclass(frozen=True)
class EntropyBound:
    """A certified entropy per round, and what a perfect minimisation for that f could add."""

    entropy: float
    gap: float
    multipliers: Array
    attack: Attack
    point: DualPoint
    solve: Solution | None = None  # for warm starts


def least_entropy(
    problem: Problem,
    radii: Array | None = None,
    tolerance: float = newton.TOLERANCE,
    max_steps: int = newton.MAX_STEPS,
    warm: EntropyBound | None = None,
) -> EntropyBound:
    """A lower bound on W(x) over attacks with p(x) = q, or with |p(x) − q| ≤ `radii`."""
    slack = problem.honest_error + (0.0 if radii is None else radii)
    bounds, start = [], warm.solve if warm else None
    for solution in newton.solve(ConstraintGame(problem, radii), tolerance, max_steps, start):
        f, minimum = solution.variables, solution.certified_minimum
        entropy = rounded_down(np.append(f * problem.honest, [minimum, -np.abs(f) @ slack]))
        entropy, gap = max(entropy, 0.0), max(solution.gap, 0.0)
        bounds.append(EntropyBound(entropy, gap, f, solution.attack, solution.point, solution))
    best = max(reversed(bounds), key=lambda bound: bound.entropy)
    # A minimum over no attack at all would be infinite. The honest channel must be among them.
    if best.entropy > problem.scale * math.log2(problem.key_alphabet_size) * (1 + 1e-9):
        raise NumericalError("no attack explains the honest statistics")
    return best


def uncertified_entropy(problem: Problem, near: EntropyBound) -> float:
    """To first order, the least entropy of a problem close to the one that gave `near`."""
    f = near.multipliers
    objective = Objective(problem.model, Entropy(problem.generation_probability), f)
    return float(f @ problem.honest) + objective.value_at(near.attack)
