"""Marginal-constrained entropy accumulation (arXiv:2502.02563, as applied in arXiv:2504.12248).

With β = ν/α, the entropy per round is f·q̃ + κ, where

    κ = −(1/β)·log max_x Σ_c p̃_c(x)·2^{βf_c},        p̃ = p, except p̃_⊥ = p_⊥ − β ln 2·Φ(x).

Writing 2^{βf} = 1 + β ln 2·h turns the maximum into 1 − β ln 2·min_x [2^{βf_⊥} Φ(x) − h·p(x)],
in which nothing cancels as ν → 0.
"""

import math
from dataclasses import replace

import numpy as np

from qkdrate.solvers.certified import ROUNDING
from qkdrate.solvers.entropy import LN2
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.objective import Entropy, Objective
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.theorem import Accumulation, Theorem, Tradeoff


class Renyi(Theorem):
    """p̃_⊥ = (1 − γ)·Ψ^{1/α}, from the sandwiched Rényi entropy of a generation round."""

    def __init__(self, problem: Problem, order: float) -> None:
        super().__init__(problem, order)
        self.rate = LN2 * order / (1 + order)  # β ln 2
        self.entropy = Entropy(problem.generation_probability, order)

    def prices(self, values: Array) -> Array:
        return np.expm1(self.rate * values) / self.rate

    def objective(self, tradeoff: Tradeoff) -> Objective:
        weight = self.entropy.weight * math.exp(self.rate * tradeoff.values[-1])
        entropy = replace(self.entropy, weight=weight)
        return Objective(self.problem.model, entropy, self.prices(tradeoff.values))

    def accumulation(self, tradeoff: Tradeoff, minimum: float, reference: Array) -> Accumulation:
        return Accumulation(
            -math.log1p(-self.rate * (minimum - ROUNDING * abs(minimum))) / self.rate
        )


class RenyiViaVonNeumann(Renyi):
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
            problem.generation_probability * (1 - exponent / 2) * chord,
            kept_penalty=order * math.log2(1 + 2 * problem.key_alphabet_size) ** 2,
        )
