"""The rate for infinitely many rounds: the least entropy that explains the honest statistics.

For every f,  min { W(x) : p(x) = q }  ≥  f·q + min_x [ W(x) − f·p(x) ].
"""

import math
from dataclasses import dataclass

import numpy as np

from qkdrate.errors import NumericalError
from qkdrate.methods.finite.saddle import TradeoffSaddle
from qkdrate.methods.problem import Problem
from qkdrate.solver import newton
from qkdrate.solver.attack import Attack
from qkdrate.solver.certified import DualPoint, rounded_down
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Entropy, Objective
from qkdrate.solver.saddle import Expansion, WarmStart
from qkdrate.solver.settings import DEFAULT_SETTINGS, SolveReport, SolverSettings

_RIDGE = 1e-17  # keeps f below the size at which rounding would cost more than f gains
_LEAST_WEIGHT = 1e-3  # of the scale, added to q so that the ridge holds for outcomes with q = 0


class ConstraintSaddle(TradeoffSaddle):
    """L = Φ(x) + f·(q − p(x)), less `radii`·|f| if p(x) may differ from q by that much."""

    def __init__(self, problem: Problem, radii: Array | None = None) -> None:
        super().__init__(problem, Entropy(), None)
        if radii is not None:
            self.pairs = self.outcomes
            self.links = np.outer(radii, [-1, 1]).reshape(-1, 1) * self.select.repeat(2, axis=0)

    def coefficients(self, variables: Array) -> Array:
        return variables

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        ridge = _RIDGE * (np.abs(self.problem.honest) + _LEAST_WEIGHT * self.scale)
        gradient = self.problem.honest_change - change - ridge * variables
        return Expansion(gradient, np.diag(np.sqrt(ridge)), *self.unit_slopes)


@dataclass(frozen=True)
class EntropyBound:
    """A certified entropy per round, and what a perfect minimisation for that f could add."""

    entropy: float
    gap: float
    multipliers: Array
    attack: Attack
    point: DualPoint
    report: SolveReport | None = None
    warm_start: WarmStart | None = None


def least_entropy(
    problem: Problem,
    radii: Array | None = None,
    settings: SolverSettings = DEFAULT_SETTINGS,
    warm: EntropyBound | None = None,
) -> EntropyBound:
    """A lower bound on W(x) over attacks with p(x) = q, or with |p(x) − q| ≤ `radii`."""
    slack = problem.honest_error + (0.0 if radii is None else radii)
    start = warm.warm_start if warm else None
    result, bounds = newton.solve(ConstraintSaddle(problem, radii), settings, start), []
    for solution in result.iterates:
        f, minimum = solution.variables, solution.certified_minimum
        entropy = rounded_down(np.append(f * problem.honest, [minimum, -np.abs(f) @ slack]))
        entropy, gap = max(entropy, 0.0), max(solution.gap, 0.0)
        bounds.append(
            EntropyBound(
                entropy, gap, f, solution.attack, solution.point, result.report, result.warm_start
            )
        )
    best = max(reversed(bounds), key=lambda bound: bound.entropy)
    # A minimum over no attack at all would be infinite. The honest channel must be among them.
    if best.entropy > problem.scale * math.log2(problem.key_alphabet_size) * (1 + 1e-9):
        raise NumericalError("no attack explains the honest statistics")
    return best


def uncertified_entropy(problem: Problem, near: EntropyBound) -> float:
    """To first order, the least entropy of a problem close to the one that gave `near`."""
    f = near.multipliers
    objective = Objective(problem.model, Entropy(), f)
    return float(f @ problem.honest) + objective.value_at(near.attack)
