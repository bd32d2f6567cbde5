"""The f that maximises the Rényi bound, together with the acceptance test."""

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.methods.acceptance.limits import AcceptanceTest
from qkdrate.methods.finite.method import AccumulationMethod
from qkdrate.methods.finite.saddle import TradeoffSaddle
from qkdrate.methods.problem import Problem
from qkdrate.methods.renyi.bound import RenyiBound, VonNeumannBound
from qkdrate.solver.linalg import Array
from qkdrate.solver.saddle import Expansion, exponential_step, longest_exponential_step


class RenyiSaddle(TradeoffSaddle):
    """L = f·q̃ + Σ_j 2^{βf_j}·Φ_j(x) − h·p(x), which at the best shift of f is f·q̃ + κ."""

    def __init__(
        self, bound: RenyiBound, test: AcceptanceTest | None, tilt: float | None = None
    ) -> None:
        super().__init__(bound.problem, bound.entropy, test, tilt=tilt)
        self._bound, self._rate = bound, bound.rate

    def coefficients(self, variables: Array) -> Array:
        return self._bound.coefficients(variables[: self.outcomes])

    def key_weights(self, variables: Array) -> Array:
        return self._bound.key_weights(variables)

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


class RenyiMethod(AccumulationMethod):
    def bound(self, problem: Problem, order: float) -> RenyiBound:
        return RenyiBound(problem, order)

    def saddle_problem(self, values: ParameterValues) -> RenyiSaddle:
        plan, bound = self.plan(values), self.bound(self.problem(values), values["alpha_minus_1"])
        return RenyiSaddle(bound, plan.box, tilt=plan.tilt)


class VonNeumannMethod(RenyiMethod):
    def bound(self, problem: Problem, order: float) -> RenyiBound:
        return VonNeumannBound(problem, order)
