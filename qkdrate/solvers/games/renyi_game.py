"""The f that maximises the Rényi bound, together with the acceptance box."""

import numpy as np

from qkdrate.solvers.game import Expansion
from qkdrate.solvers.games.tradeoff_game import TradeoffGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.acceptance import AcceptanceTest
from qkdrate.solvers.rates.renyi import Renyi


class RenyiGame(TradeoffGame):
    """L = f·q̃ + Σ_j 2^{βf_j}·Φ_j(x) − h·p(x), which at the best shift of f is f·q̃ + κ."""

    def __init__(self, theorem: Renyi, test: AcceptanceTest | None) -> None:
        super().__init__(theorem.problem, theorem.entropy, test)
        self._theorem, self._rate = theorem, theorem.rate

    def prices(self, variables: Array) -> Array:
        return self._theorem.prices(variables[: self.outcomes])

    def key_weights(self, variables: Array) -> Array:
        return self._theorem.key_weights(variables)

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        keyed, exponents = self.model.keyed_outcomes, self._rate * variables[: self.outcomes]
        hidden = self._rate * np.bincount(keyed, entropy, self.outcomes)  # p − p̃
        growth, tilted = np.exp(exponents), self.distribution(change) - hidden
        gradient = self.problem.honest_change - change - np.expm1(exponents) * tilted + hidden
        return Expansion(
            gradient @ self.select,
            np.sqrt(self._rate * growth * np.abs(tilted))[:, None] * self.select,
            growth[:, None] * self.select,
            self._rate * growth[keyed, None] * self.select[keyed],
        )

    def longest_step(self, variables: Array, direction: Array) -> float:
        return 0.95 / max(-self._rate * direction[: self.outcomes].min(), 1e-9)

    def advance(self, variables: Array, step: Array) -> Array:
        """Move in a straight line in h, in which L is bilinear with x."""
        curved = step.copy()
        curved[: self.outcomes] = np.log1p(self._rate * step[: self.outcomes]) / self._rate
        return super().advance(variables, curved)
