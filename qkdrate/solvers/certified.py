"""Lower bounds on a minimum over all attacks. Every reported rate rests on this file.

1. A convex objective lies above its tangent at any strictly positive point.
2. For any Hermitian Λ and Choi matrix J,  Tr[C J] ≥ Tr Λ + d_in · λ_min(C − Λ ⊗ I).
3. Each computed quantity is lowered by an allowance for rounding.

The point and the multipliers Λ may come from anywhere; poor ones give a poor, valid bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qkdrate.solvers.attack import AttackModel
from qkdrate.solvers.entropy import KeyEntropy
from qkdrate.solvers.linalg import EPSILON, Array, dagger, kron
from qkdrate.solvers.objective import Objective, square_root

ROUNDING = 256 * EPSILON  # allowed relative to the sum of the magnitudes in a result
_EIGENVALUE_MARGIN = 32 * EPSILON
_FLOOR = 2e-13  # of the trace: keeps eigenvalues at the point well above their margin


@dataclass(frozen=True)
class DualPoint:
    """Where to linearise, and Λ, for each Choi block.

    Λ belongs to the relative operators of `AttackModel.test_operators`.
    """

    choi: tuple[tuple[Array, ...], ...]
    multipliers: tuple[Array, ...]


def dual_point(choi: Sequence[Sequence[Array]], multipliers: Sequence[Array]) -> DualPoint:
    """Make a solver's output exactly Hermitian, and its point strictly positive."""

    def hermitian(matrix: Array) -> Array:
        return (matrix + dagger(matrix)) / 2

    def positive(matrix: Array) -> Array:
        values = np.linalg.eigvalsh(matrix)
        floor = _FLOOR * np.abs(values).sum() + 1e-150
        return matrix + max(0.0, floor - values[0]) * np.eye(len(matrix))

    return DualPoint(
        tuple(tuple(positive(hermitian(matrix)) for matrix in block) for block in choi),
        tuple(hermitian(multiplier) for multiplier in multipliers),
    )


def certified_minimum(objective: Objective, point: DualPoint) -> float:
    """A number that `objective` does not fall below, whatever the attack."""
    model, entropy = objective.model, objective.entropy
    terms = [
        [
            [
                KeyEntropy(key_map, square_root(matrix), entropy.order, _EIGENVALUE_MARGIN)
                for key_map in key_maps
            ]
            for key_maps, matrix in zip(block.key_maps, matrices, strict=True)
        ]
        for block, matrices in zip(model.choi_blocks, point.choi, strict=True)
    ]
    # R_ν is homogeneous, so only the tangent of the outer function has a constant part.
    inner = entropy.inner([term for block in terms for sector in block for term in sector])
    if entropy.order:  # a tangent anywhere in the outer function's domain will do
        inner = min(inner, 1.44 / entropy.order)
    value, slope = entropy.outer(inner)
    parts = [value, -slope * inner]

    costs = -objective.prices
    parts.append(_minimum_on_states(model, costs, model.state_weights))
    for block, block_terms, multiplier in zip(
        model.choi_blocks, terms, point.multipliers, strict=True
    ):
        setting_sizes = np.einsum("gii->g", block.inputs).real
        lowest = []
        for sector, sector_terms in enumerate(block_terms):
            operator = np.tensordot(costs[:-1], model.test_operators(block, sector), 1)
            operator = operator - kron(multiplier, np.eye(model.povms[sector].shape[-1]))
            size = setting_sizes @ _cost_sizes(model, costs, sector) + np.linalg.norm(multiplier)
            for term in sector_terms:
                operator = operator + slope * term.gradient(entropy.kept_penalty)
                size += slope * term.gradient_scale(entropy.kept_penalty)
            lowest.append(np.linalg.eigvalsh(operator)[0] - ROUNDING * size)
        parts += [*multiplier.diagonal().real, block.input_size * np.min(lowest)]
    return rounded_down(np.array(parts))


def certified_linear_minimum(model: AttackModel, costs: Array) -> float:
    """A lower bound on `costs` · p(x), which lets Eve tell apart the inputs of a Choi block.

    That loses nothing when the test states are orthogonal, as in BB84.
    """
    return _minimum_on_states(model, costs, model.separated_weights)


def rounded_down(parts: Array) -> float:
    """A lower bound on the exact sum of `parts`, each of which carries rounding errors."""
    return float(parts.sum() - ROUNDING * np.abs(parts).sum())


def _minimum_on_states(model: AttackModel, costs: Array, weights: Array) -> float:
    """The cost of the idle attack, plus the least that the state blocks `weights` add to it."""
    lowest = np.zeros(len(weights))
    for sector in range(1, len(model.povms)):
        operators = np.tensordot(weights @ model.table(costs), model.relative_povms[sector], 1)
        allowance = ROUNDING * (weights @ _cost_sizes(model, costs, sector))
        lowest = np.minimum(lowest, np.linalg.eigvalsh(operators)[:, 0] - allowance)
    return rounded_down(np.append(costs * model.idle_probabilities, lowest))


def _cost_sizes(model: AttackModel, costs: Array, sector: int) -> Array:
    """For each setting, the summed norms of the terms of Bob's cost operator on a sector."""
    norms = np.einsum("yii->y", model.povms[sector]).real + model.povms[0].real.ravel()
    sizes = np.abs(model.table(costs)) @ norms
    return sizes if sector else np.zeros_like(sizes)  # relative operators vanish when idle
