"""The convex function of Eve's attack that every analysis minimises."""

import math
from dataclasses import dataclass

import numpy as np

from qkdrate.solvers.attack import Attack, AttackModel
from qkdrate.solvers.entropy import LN2, KeyEntropy
from qkdrate.solvers.linalg import Array


@dataclass(frozen=True)
class Entropy:
    """Φ(x) = `weight` · ϕ( Σ (R_ν(σ) − `kept_penalty` · Tr σ) ), summed over all key maps.

    With ν = `order`, α = 1 + ν and β = ν/α, the outer function is
    ϕ(r) = (1 − (1 − ν ln 2 · r)^{1/α}) / (β ln 2). It is convex and increasing; at ν = 0 it is r.
    """

    weight: float
    order: float = 0.0
    kept_penalty: float = 0.0

    def inner(self, terms: list[KeyEntropy]) -> float:
        return sum(term.value - self.kept_penalty * term.trace for term in terms)

    def outer(self, inner: float) -> tuple[float, float]:
        """Φ and its slope, at the given argument of ϕ."""
        if not self.order:
            return self.weight * inner, self.weight
        alpha = 1 + self.order
        beta = self.order / alpha
        log_psi = math.log1p(-self.order * LN2 * inner)
        value = -math.expm1(log_psi / alpha) / (beta * LN2)
        return self.weight * value, self.weight * math.exp(-beta * log_psi)


@dataclass(frozen=True)
class Objective:
    """x ↦ Φ(x) − `prices` · p(x)."""

    model: AttackModel
    entropy: Entropy
    prices: Array

    def value_at(self, attack: Attack) -> float:
        """The value at one attack, which is no less than the minimum."""
        terms = [
            KeyEntropy(key_map, square_root(matrix), self.entropy.order)
            for block, matrices in zip(self.model.choi_blocks, attack.choi, strict=True)
            for key_maps, matrix in zip(block.key_maps, matrices, strict=True)
            for key_map in key_maps
            if np.any(key_map.kraus @ matrix)
        ]
        entropy, _ = self.entropy.outer(self.entropy.inner(terms))
        return entropy - float(self.prices @ self.model.probabilities(attack))


def square_root(matrix: Array) -> Array:
    """A factor T with T T† = `matrix`, whose negative eigenvalues count as zero."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0.0))
