"""Marginal-constrained entropy accumulation (arXiv:2502.02563, as applied in arXiv:2504.12248).

With β = ν/α, the entropy per round is f·q̃ + κ, where

    κ = −(1/β)·log max_x Σ_c p̃_c(x)·2^{βf_c},        p̃ = p, except p̃_j = p_j − β ln 2·Φ_j(x)

for the keyed outcomes j. Writing 2^{βf} = 1 + β ln 2·h turns the maximum into
1 − β ln 2·min_x [Σ_j 2^{βf_j} Φ_j(x) − h·p(x)], in which nothing cancels as ν → 0.
"""

import math

import numpy as np

from qkdrate.methods.finite.bound import Accumulation, Bound, Tradeoff
from qkdrate.methods.problem import Problem
from qkdrate.solver.certified import ROUNDING
from qkdrate.solver.entropy import LN2
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Entropy, Objective


class RenyiBound(Bound):
    """p̃_⊥ = (1 − γ)·Ψ^{1/α}, from the sandwiched Rényi entropy of a generation round.

    If generation rounds are counted, each keyed outcome gets the tangent of that power at Ψ = 1.
    """

    def __init__(self, problem: Problem, order: float) -> None:
        super().__init__(problem, order)
        self.rate = LN2 * order / (1 + order)  # β ln 2
        round_ = problem.forecast.round
        known = float(round_.uncounted_probability) if round_.labels.key_is_uncounted else 0.0
        self.entropy = Entropy(order=order, known_probability=known)

    def coefficients(self, values: Array) -> Array:
        return np.expm1(self.rate * values) / self.rate

    def key_weights(self, values: Array) -> Array:
        return np.exp(self.rate * values[self.problem.model.keyed_outcomes])

    def objective(self, tradeoff: Tradeoff) -> Objective:
        f = tradeoff.values
        return Objective(
            self.problem.model, self.entropy, self.coefficients(f), self.key_weights(f)
        )

    def accumulation(self, tradeoff: Tradeoff, minimum: float, reference: Array) -> Accumulation:
        return Accumulation(
            -math.log1p(-self.rate * (minimum - ROUNDING * abs(minimum))) / self.rate
        )


class VonNeumannBound(RenyiBound):
    """Appendix C of the paper: the Rényi entropy H of a generation round is at least

        H_low = (1 − Δ)·(W − w·ν·log²(1 + 2d_A)),        Δ = β·(ln 2/2)·log d_A,

    with w the probability of a kept key-block round. Then 2^{−βH} lies below its chord on
    [0, log d_A], and p̃_⊥ = (1 − γ)·(1 − H_low·(1 − d_A^{−β})/log d_A).
    """

    def __init__(self, problem: Problem, order: float) -> None:
        super().__init__(problem, order)
        exponent = self.rate * math.log2(problem.key_alphabet_size)
        chord = -math.expm1(-exponent) / exponent
        self.entropy = Entropy(
            (1 - exponent / 2) * chord,
            kept_penalty=order * math.log2(1 + 2 * problem.key_alphabet_size) ** 2,
        )
