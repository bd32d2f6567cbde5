"""The paper's choice of tradeoff function, in two steps: first g, then the bound for that g."""

import math
from dataclasses import dataclass

import numpy as np

from qkdrate.methods.finite.bound import Candidate, Tradeoff, candidates_of
from qkdrate.methods.finite.saddle import TradeoffSaddle
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.saddle import (
    longest_tangent_step,
    settled_tangent,
    variance_expansion,
)
from qkdrate.solver import newton
from qkdrate.solver.linalg import Array
from qkdrate.solver.saddle import Expansion, SaddleProblem, WarmStart
from qkdrate.solver.settings import DEFAULT_SETTINGS, SolverSettings

RIDGE = 1e-2  # of the variance term: among equally good g, prefer one of small variance


def range_penalties(bound: GeatBound) -> tuple[float, float]:
    """The paper's φ0 and φ1, for the range of f = g/γ."""
    gamma = float(bound.problem.honest[:-1].sum())
    return bound.c * gamma, 2 * bound.c * bound.a * math.sqrt(gamma)


def from_crossover(values: Array) -> Array:
    """The paper's f, which has f(⊥) = max g, from g/γ on the test outcomes; up to a constant."""
    return np.append(values, values.max()) - values.max()


class CrossoverSaddle(TradeoffSaddle):
    """L = W(x) + f·(q − p(x)) − φ0·(u − l)² − φ1·(u − l), with l ≤ f ≤ u."""

    def __init__(self, bound: GeatBound) -> None:
        super().__init__(bound.problem, bound.entropy, None, extras=2)
        self._quadratic, self._linear = range_penalties(bound)
        self._ridge = RIDGE * bound.c
        top, bottom = np.eye(self.size)[-2:]
        self._range = top - bottom
        self.links = np.vstack([top - self.select, self.select - bottom])

    def crossover(self, variables: Array) -> Array:
        return from_crossover(variables[: self.outcomes - 1])

    def start(self, barrier: float) -> Array:
        pressure = 2 * self.outcomes * barrier
        width = min(math.sqrt(pressure / (2 * self._quadratic)), pressure / self._linear)
        return self._range * width / 2

    def coefficients(self, variables: Array) -> Array:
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


class VarianceSaddle(SaddleProblem):
    """The bound for a given f with its true variance: v is a shift of f, and t."""

    def __init__(self, bound: GeatBound, values: Array) -> None:
        problem = bound.problem
        super().__init__(problem.model, bound.entropy, problem.scale, 2)
        self._bound, self._values = bound, values - problem.honest @ values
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

    def coefficients(self, variables: Array) -> Array:
        return self._bound.objective(self.tradeoff(variables)).coefficients

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        f, tangent = self._values + variables[0], variables[1]
        full = variance_expansion(self._bound, f, tangent, self.distribution(change))
        slopes = np.column_stack([full.own_slopes, full.extra_slopes])
        return Expansion(full.gradient @ self._embed, full.curvature @ self._embed, f[:0], slopes)

    def longest_step(self, variables: Array, direction: Array) -> float:
        return longest_tangent_step(variables[1], direction[1])


@dataclass(frozen=True)
class NewtonSolver:
    """The paper's two convex problems, solved by Newton's method."""

    settings: SolverSettings = DEFAULT_SETTINGS

    def crossover(self, bound: GeatBound) -> Array:
        """The f of the paper's best g, from the dual of its modified problem.

        This always starts cold. Many g are almost equally good, so the one found depends on the
        path to it, and a search needs it to vary smoothly with the bound.
        """
        problem = CrossoverSaddle(bound)
        return problem.crossover(newton.solve(problem, self.settings).iterates[-1].variables)

    def minimise(
        self, bound: GeatBound, values: Array, warm: WarmStart | None = None
    ) -> list[Candidate]:
        """Points at which to certify the bound for that f, up to a shift; the best come last."""
        problem = VarianceSaddle(bound, values)
        return candidates_of(newton.solve(problem, self.settings, warm), problem.tradeoff)
