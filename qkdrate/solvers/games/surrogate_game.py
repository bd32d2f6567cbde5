"""The paper's choice of tradeoff function, in two steps: first g, then the bound for that g."""

import math

import numpy as np

from qkdrate.solvers.game import Expansion, Game
from qkdrate.solvers.games.geat_game import (
    longest_tangent_step,
    settled_tangent,
    variance_expansion,
)
from qkdrate.solvers.games.tradeoff_game import TradeoffGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.theorem import Tradeoff

RIDGE = 1e-2  # of the variance term: among equally good g, prefer one of small variance


def range_penalties(theorem: Geat) -> tuple[float, float]:
    """The paper's φ0 and φ1, for the range of f = g/γ."""
    gamma = float(theorem.problem.honest[:-1].sum())
    return theorem.c * gamma, 2 * theorem.c * theorem.a * math.sqrt(gamma)


def from_crossover(values: Array) -> Array:
    """The paper's f, which has f(⊥) = max g, from g/γ on the test outcomes; up to a constant."""
    return np.append(values, values.max()) - values.max()


class CrossoverGame(TradeoffGame):
    """L = W(x) + f·(q − p(x)) − φ0·(u − l)² − φ1·(u − l), with l ≤ f ≤ u."""

    def __init__(self, theorem: Geat) -> None:
        super().__init__(theorem.problem, theorem.entropy, None, extras=2)
        self._quadratic, self._linear = range_penalties(theorem)
        self._ridge = RIDGE * theorem.c
        top, bottom = np.eye(self.size)[-2:]
        self._range = top - bottom
        self.links = np.vstack([top - self.select, self.select - bottom])

    def crossover(self, variables: Array) -> Array:
        return from_crossover(variables[: self.outcomes - 1])

    def start(self, barrier: float) -> Array:
        pressure = 2 * self.outcomes * barrier
        width = min(math.sqrt(pressure / (2 * self._quadratic)), pressure / self._linear)
        return self._range * width / 2

    def prices(self, variables: Array) -> Array:
        return variables[: self.outcomes]

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        ridge = 2 * self._ridge * self.problem.honest
        gradient = self.problem.honest_change - change - ridge * variables[: self.outcomes]
        slope = 2 * self._quadratic * (self._range @ variables) + self._linear
        curvature = [
            np.sqrt(ridge)[:, None] * self.select,
            (2 * self._quadratic) ** 0.5 * self._range,
        ]
        return Expansion(
            gradient @ self.select - slope * self._range, np.vstack(curvature), *self.unit_slopes
        )


class VarianceGame(Game):
    """The bound for a given f with its true variance: v is a shift of f, and t."""

    def __init__(self, theorem: Geat, values: Array) -> None:
        problem = theorem.problem
        super().__init__(problem.model, theorem.entropy, problem.scale, 2)
        self._theorem, self._values = theorem, values - problem.honest @ values
        self._embed = np.zeros((len(values) + 1, 2))
        self._embed[:-1, 0] = self._embed[-1, 1] = 1

    def tradeoff(self, variables: Array) -> Tradeoff:
        return Tradeoff(self._values + variables[0], float(variables[1]))

    def start(self, barrier: float) -> Array:
        return np.array([0.0, math.sqrt(2)])

    def settle(self, variables: Array, change: Array) -> Array:
        shift, tangent = variables
        f = self._values + shift
        return np.array([shift, settled_tangent(tangent, f, self.distribution(change))])

    def prices(self, variables: Array) -> Array:
        return self._theorem.objective(self.tradeoff(variables)).prices

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        f, tangent = self._values + variables[0], variables[1]
        full = variance_expansion(self._theorem, f, tangent, self.distribution(change))
        slopes = np.column_stack([full.own_slopes, full.extra_slopes])
        return Expansion(full.gradient @ self._embed, full.curvature @ self._embed, f[:0], slopes)

    def longest_step(self, variables: Array, direction: Array) -> float:
        return longest_tangent_step(variables[1], direction[1])
