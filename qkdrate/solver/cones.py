"""Stacks of positive matrices X with dual slacks S, in the frame where X = I and S is diagonal.

With X = T T†, a step is T ΔX T†. Linearising X S = μ I there (the HKM direction) gives
ΔS = μ I − S − (ΔX S + S ΔX)/2, which is diagonal in the coordinates of a Hermitian basis.
Steps are flat vectors [cone · coordinate]. No array is ever changed in place.
"""

import numpy as np

from qkdrate.solver.basis import hermitian_basis
from qkdrate.solver.linalg import Array, dagger, eigensystems, least_eigenvalues


class Matrices:
    """Cones of one size: `factor` [cone, n, n] is T, and `slack` [cone, n] is S."""

    def __init__(self, factor: Array, slack: Array) -> None:
        self.factor, self.slack = factor, slack
        self.basis = hermitian_basis(factor.shape[-1], bool(np.iscomplexobj(factor)))

    def values(self) -> Array:
        return self.factor @ dagger(self.factor)

    def scaled(self, cones: slice, maps: Array) -> Array:
        """Linear functions of X, the columns of `maps` [cone, coordinate, column], in the frame."""
        return self.basis.congruent(self.factor[cones], maps)

    def stiffness(self) -> Array:
        """The map ΔX ↦ (ΔX S + S ΔX)/2. On diagonal coordinates it equals S."""
        pairs = self.slack.take(self.basis.rows, 1) + self.slack.take(self.basis.columns, 1)
        return pairs.ravel() / 2

    def shrinkage(self, steps: Array) -> Array:
        """For (ΔX/X, ΔS/S), the reciprocals of the longest steps that keep X, and S, positive."""
        return -least_eigenvalues(self._matrices(steps)).min(axis=1)

    def product(self, steps: Array) -> Array:
        """The Hermitian part of ΔX ΔS."""
        step, slack_step = self._matrices(steps)
        product = step @ slack_step
        return self.basis.coordinates(product + dagger(product)).ravel() / 2

    def advanced(self, targets: Array, slack_floor: float) -> "Matrices":
        """The cones with (X, S) = `targets`, given in the present frame."""
        value, slack = self._matrices(targets)
        root = np.linalg.cholesky(value)
        slacks, rotation = eigensystems(dagger(root) @ slack @ root)
        return Matrices(self.factor @ root @ rotation, np.maximum(slacks, slack_floor))

    def slack_means(self) -> Array:
        """√(S_i·S_j) for each coordinate, which divides ΔS to give S^{−1/2} ΔS S^{−1/2}."""
        roots = np.sqrt(self.slack)
        return (roots.take(self.basis.rows, 1) * roots.take(self.basis.columns, 1)).ravel()

    def _matrices(self, steps: Array) -> Array:
        return self.basis.matrices(steps.reshape(len(steps), len(self.slack), -1))


class Scalars(Matrices):
    """`Matrices` of size one, without the linear algebra."""

    def scaled(self, cones: slice, maps: Array) -> Array:
        return self.factor[cones] ** 2 * maps

    def stiffness(self) -> Array:
        return self.slack.ravel()

    def shrinkage(self, steps: Array) -> Array:
        return -steps.min(axis=1)

    def product(self, steps: Array) -> Array:
        return steps[0] * steps[1]

    def advanced(self, targets: Array, slack_floor: float) -> "Scalars":
        value, slack = targets[:, :, None]
        factor = self.factor * np.sqrt(value)[:, None]
        return Scalars(factor, np.maximum(value * slack, slack_floor))

    def slack_means(self) -> Array:
        return self.slack.ravel()


def centred(values: Array, barrier: float) -> Matrices:
    """The cones at X = `values` and S = μ·X⁻¹."""
    slack = np.full(values.shape[:2], barrier)
    if values.shape[-1] == 1:
        return Scalars(np.sqrt(values.real), slack)
    return Matrices(np.linalg.cholesky(values), slack)
