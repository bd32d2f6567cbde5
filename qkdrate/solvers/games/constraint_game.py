"""The least entropy of any attack that explains given statistics: f holds the multipliers."""

import numpy as np

from qkdrate.solvers.game import Expansion
from qkdrate.solvers.games.tradeoff_game import TradeoffGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.objective import Entropy
from qkdrate.solvers.rates.problem import Problem

_RIDGE = 1e-17  # keeps f below the size at which rounding would cost more than f gains
_LEAST_WEIGHT = 1e-3  # of the scale, added to q so that the ridge holds for outcomes with q = 0


class ConstraintGame(TradeoffGame):
    """L = Φ(x) + f·(q − p(x)), less `radii`·|f| if p(x) may differ from q by that much."""

    def __init__(self, problem: Problem, radii: Array | None = None) -> None:
        super().__init__(problem, Entropy(problem.generation_probability), None)
        if radii is not None:
            self.pairs = self.outcomes
            self.links = np.outer(radii, [-1, 1]).reshape(-1, 1) * self.select.repeat(2, axis=0)

    def prices(self, variables: Array) -> Array:
        return variables

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        ridge = _RIDGE * (np.abs(self.problem.honest) + _LEAST_WEIGHT * self.scale)
        gradient = self.problem.honest_change - change - ridge * variables
        return Expansion(gradient, np.diag(np.sqrt(ridge)), *self.unit_slopes)
