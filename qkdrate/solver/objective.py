"""The convex function of Eve's attack that every analysis minimises."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qkdrate.solver.attack import Attack, AttackSet
from qkdrate.solver.entropy import LN2, KeyEntropy
from qkdrate.solver.linalg import Array


@dataclass(frozen=True)
class Entropy:
    """Φ_j(x) = `weight` · ϕ(r_j), for each keyed outcome j, with ν = `order` and

        r_j = Σ share_j · (R_ν(σ) − `kept_penalty` · Tr σ),    summed over all key maps.

    The outer function is ϕ(r) = r, unless the only keyed outcome has a `known_probability` p. Then,
    with α = 1 + ν and β = ν/α, it is ϕ(r) = p·(1 − (1 − ν ln 2 · r/p)^{1/α}) / (β ln 2), which is
    convex and increasing.
    """

    weight: float = 1.0
    order: float = 0.0
    kept_penalty: float = 0.0
    known_probability: float = 0.0

    def inner(self, terms: Sequence[KeyEntropy], shares: Array) -> Array:
        """What one batch adds to r, given its `shares` [key map, branch, keyed outcome]."""
        values = np.array([term.value - self.kept_penalty * term.trace for term in terms])
        return values.ravel() @ shares.reshape(-1, shares.shape[-1])

    def outer(self, inner: Array) -> tuple[Array, Array]:
        """Φ and its slopes, at r = `inner`."""
        if not self.known_probability:
            return self.weight * inner, np.full(len(inner), self.weight)
        alpha = 1 + self.order
        beta = self.order / alpha
        log_psi = math.log1p(-self.order * LN2 * inner.item() / self.known_probability)
        value, slope = -math.expm1(log_psi / alpha) / (beta * LN2), math.exp(-beta * log_psi)
        return np.array([self.weight * self.known_probability * value]), np.array(
            [self.weight * slope]
        )


@dataclass(frozen=True)
class Objective:
    """x ↦ Σ_j ω_j·Φ_j(x) − h·p(x), where h is `coefficients` and ω is `key_weights`."""

    model: AttackSet
    entropy: Entropy
    coefficients: Array  # [outcome]
    key_weights: Array | float = 1.0  # [keyed outcome]

    def value_at(self, attack: Attack) -> float:
        """The value at one attack, which is no less than the minimum."""
        entropies, _ = self.entropy.outer(self.key_terms(attack.choi)[0])
        entropy = float(np.sum(self.key_weights * entropies))
        return entropy - float(self.coefficients @ self.model.probabilities(attack))

    def key_terms(
        self, choi: Sequence[Sequence[Array]], margin: float = 0.0
    ) -> tuple[Array, list[list[KeyEntropy]]]:
        """r, and for each of the model's Choi batches the entropies of its key maps."""
        inner, terms = np.zeros(len(self.model.keyed_outcomes)), []
        for batch in self.model.choi_batches:
            found = []
            if batch.key_maps:
                factor, order = square_root(batch.stack(choi)), self.entropy.order
                found = [KeyEntropy(key_map, factor, order, margin) for key_map in batch.key_maps]
                inner += self.entropy.inner(found, batch.key_shares)
            terms.append(found)
        return inner, terms


def square_root(matrices: Array) -> Array:
    """For each matrix a factor T with T T† equal to it. Negative eigenvalues count as zero."""
    values, vectors = np.linalg.eigh(matrices)
    return vectors * np.sqrt(np.maximum(values, 0.0))[..., None, :]
