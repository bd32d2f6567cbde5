"""The f that maximises the Rényi bound, together with the acceptance test."""

import numpy as np

from qkdrate.solvers.game import Expansion
from qkdrate.solvers.games.tradeoff_game import TradeoffGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.acceptance import AcceptanceTest
from qkdrate.solvers.rates.renyi import Renyi

_LARGEST_FALL = 0.95  # of an exponential in one step; it must stay positive


def exponential_step(step: Array) -> Array:
    """The change of x that moves e^x along its tangent. L is bilinear in e^x and the attack."""
    return np.log1p(step)


def longest_exponential_step(direction: Array) -> float:
    return _LARGEST_FALL / max(-direction.min(), 1e-9)


class RenyiGame(TradeoffGame):
    """L = f·q̃ + Σ_j 2^{βf_j}·Φ_j(x) − h·p(x), which at the best shift of f is f·q̃ + κ."""

    def __init__(
        self, theorem: Renyi, test: AcceptanceTest | None, tilt: float | None = None
    ) -> None:
        super().__init__(theorem.problem, theorem.entropy, test, tilt=tilt)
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
        expansion = Expansion(
            self.widened(gradient),
            np.sqrt(self._rate * growth * np.abs(tilted))[:, None] * self.select,
            growth,
            self.select[:, self.outcomes :],
            self._rate * growth[keyed, None] * self.select[keyed],
        )
        return self.with_threshold(expansion, variables)

    def longest_step(self, variables: Array, direction: Array) -> float:
        own = longest_exponential_step(self._rate * direction[: self.outcomes])
        return min(own, super().longest_step(variables, direction))

    def advance(self, variables: Array, step: Array) -> Array:
        curved = step.copy()
        curved[: self.outcomes] = exponential_step(self._rate * step[: self.outcomes]) / self._rate
        return super().advance(variables, curved)
