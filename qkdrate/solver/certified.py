"""Floating-point lower bounds on a minimum over all attacks.

They steer the solver and cross-check the proof. None of them is ever reported: `qkdrate.proof`
repeats the argument in ball arithmetic, from the same `DualPoint`.

1. A convex objective lies above its tangent at any strictly positive point.
2. For any Hermitian Λ and Choi matrix J,  Tr[C J] ≥ Tr Λ + d_in · λ_min(C − Λ ⊗ I).
3. Each computed quantity is lowered by an allowance for rounding, which is generous but unproved.

The point and the multipliers Λ may come from anywhere; poor ones give a poor, valid bound.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qkdrate.solver.attack import AttackSet
from qkdrate.solver.batches import StateBatch
from qkdrate.solver.entropy import LN2
from qkdrate.solver.linalg import EPSILON, Array, dagger
from qkdrate.solver.objective import Objective

ROUNDING = 256 * EPSILON  # allowed relative to the sum of the magnitudes in a result
_EIGENVALUE_MARGIN = 32 * EPSILON  # of the trace: the error allowed in a computed eigenvalue
_FLOOR = 2e-13  # of the trace: keeps eigenvalues at the point well above their margin
# The curved outer function ends at ν·r/p = 1/ln 2. A tangent anywhere before that will do.
_LAST_TANGENT = 0.998 / LN2


@dataclass(frozen=True)
class DualPoint:
    """Where to linearise, as `choi[block][branch]`, and Λ for each Choi block.

    Λ belongs to Bob's operators relative to the idle ones.
    """

    choi: tuple[tuple[Array, ...], ...]
    multipliers: tuple[Array, ...]


def dual_point(choi: Sequence[Sequence[Array]], multipliers: Sequence[Array]) -> DualPoint:
    """Make a solver's output exactly Hermitian, and its point strictly positive."""
    return DualPoint(tuple(map(_positive, choi)), tuple(map(_hermitian, multipliers)))


def certified_minimum(objective: Objective, point: DualPoint) -> float:
    """A number that `objective` does not fall below, whatever the attack."""
    model, entropy = objective.model, objective.entropy
    inner, terms = objective.key_terms(point.choi, _EIGENVALUE_MARGIN)
    if entropy.known_probability:
        inner = np.minimum(inner, entropy.known_probability * _LAST_TANGENT / entropy.order)
    values, slopes = (objective.key_weights * part for part in entropy.outer(inner))
    # R_ν is homogeneous, so only the tangent of the outer function has a constant part.
    parts = [*values, *(-slopes * inner)]

    costs = model.table(-objective.coefficients)
    parts.append(_minimum_on_states(model, -objective.coefficients, model.state_batches))
    lowest = np.full(len(model.choi_blocks), np.inf)  # λ_min(C − Λ ⊗ I), over all branches
    for batch, batch_terms in zip(model.choi_batches, terms, strict=True):
        multiplier = point.multipliers[batch.block]
        operators = batch.cost_operators(costs) - batch.lifted(multiplier)
        sizes = (batch.weights @ np.abs(costs) * _norms(batch.povms)).sum(axis=1)
        sizes += np.linalg.norm(multiplier)
        for term, weights in zip(batch_terms, batch.key_shares @ slopes, strict=True):
            operators = operators + weights[:, None, None] * term.gradient(entropy.kept_penalty)
            sizes += weights * term.gradient_scale(entropy.kept_penalty)
        least = np.min(np.linalg.eigvalsh(operators)[:, 0] - ROUNDING * sizes)
        lowest[batch.block] = np.minimum(lowest[batch.block], least)
    for multiplier, least in zip(point.multipliers, lowest, strict=True):
        parts += [*multiplier.diagonal().real, len(multiplier) * least]
    return rounded_down(np.array(parts))


def certified_linear_minimum(model: AttackSet, costs: Array) -> float:
    """A lower bound on `costs` · p(x), which lets Eve tell apart the inputs of a Choi block.

    That loses nothing when the test states are orthogonal, as in BB84.
    """
    return _minimum_on_states(model, costs, model.separated_batches)


def rounded_down(parts: Array) -> float:
    """A lower bound on the exact sum of `parts`, each of which carries rounding errors."""
    return float(parts.sum() - ROUNDING * np.abs(parts).sum())


def _minimum_on_states(model: AttackSet, costs: Array, batches: list[StateBatch]) -> float:
    """The cost of the idle attack, plus the least that each state block adds to it."""
    table, lowest = model.table(costs), []
    for batch in batches:
        sizes = (batch.weights @ np.abs(table) * _norms(batch.povms)[:, None]).sum(axis=2)
        least = np.linalg.eigvalsh(batch.cost_operators(table))[..., 0]
        lowest.append((least - ROUNDING * sizes).min(axis=0))
    return rounded_down(np.append(costs * model.idle_probabilities, np.min(lowest, axis=0)))


def _norms(operators: Array) -> Array:
    return np.abs(operators).sum(axis=(-1, -2))


def _hermitian(matrices: Array) -> Array:
    return (matrices + dagger(matrices)) / 2


def _positive(matrices: Sequence[Array]) -> tuple[Array, ...]:
    by_size, lifted = defaultdict(list), list(matrices)
    for index, matrix in enumerate(matrices):
        by_size[len(matrix)].append(index)
    for size, indices in by_size.items():
        stack = _hermitian(np.array([matrices[index] for index in indices]))
        values = np.linalg.eigvalsh(stack)
        floor = _FLOOR * np.abs(values).sum(axis=1) + 1e-150
        stack = stack + np.maximum(0.0, floor - values[:, 0])[:, None, None] * np.eye(size)
        for index, matrix in zip(indices, stack, strict=True):
            lifted[index] = matrix
    return tuple(lifted)
