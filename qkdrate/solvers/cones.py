"""Stacks of positive matrices X with dual slacks S, in the frame where X = I and S is diagonal.

With X = T T†, a step is T ΔX T†. Linearising X S = μ I there (the HKM direction) gives
ΔS = μ I − S − (ΔX S + S ΔX)/2, which is diagonal in the coordinates of a Hermitian basis.
"""

import numpy as np

from qkdrate.solvers.linalg import Array, dagger, hermitian_basis


class Matrices:
    """Cones of one size. `maps[k]` has the coordinates of linear functions of X_k as columns."""

    def __init__(self, start: Array, maps: Array, barrier: float) -> None:
        self.basis = hermitian_basis(start.shape[-1], bool(np.iscomplexobj(start)))
        self.factor = np.linalg.cholesky(start)
        self.identity = np.tile(self.basis.identity, len(start))
        self._slack = np.full(start.shape[:2], barrier)
        self._maps = maps

    def values(self) -> Array:
        return self.factor @ dagger(self.factor)

    def scaled_maps(self) -> Array:
        scaled = self.basis.congruence(self.factor) @ self._maps
        return scaled.reshape(-1, scaled.shape[-1])

    def stiffness(self) -> Array:
        """The map ΔX ↦ (ΔX S + S ΔX)/2. On diagonal coordinates it equals S."""
        pairs = self._slack[:, self.basis.rows] + self._slack[:, self.basis.columns]
        return pairs.ravel() / 2

    def shrinkage(self, step: Array, slack_step: Array) -> tuple[float, float]:
        """The reciprocals of the longest steps that keep X, and S, positive."""
        self._step = self.basis.matrices(step.reshape(len(self._slack), -1))
        self._slack_step = self.basis.matrices(slack_step.reshape(len(self._slack), -1))
        root = self._slack**-0.5
        relative = self._slack_step * root[:, :, None] * root[:, None, :]
        primal, dual = np.linalg.eigvalsh(np.array([self._step, relative])).min(axis=(1, 2))
        return -primal, -dual

    def second_order(self) -> Array:
        """The product ΔX ΔS of the step last given to `shrinkage`."""
        return self.basis.coordinates(self._step @ self._slack_step).ravel()

    def advance(self, length: float, slack_floor: float) -> None:
        """Take the step last given to `shrinkage`."""
        eye = np.eye(self.basis.size)
        root = np.linalg.cholesky(eye + length * self._step)
        slack = self._slack[:, :, None] * eye + length * self._slack_step
        values, rotation = np.linalg.eigh(dagger(root) @ slack @ root)
        self._slack = np.maximum(values, slack_floor)
        self.factor = self.factor @ root @ rotation


class Scalars:
    """`Matrices` of size one, without the linear algebra."""

    def __init__(self, start: Array, maps: Array, barrier: float) -> None:
        self.levels = start.real.ravel()
        self.identity = np.ones(len(start))
        self._slack = np.full(len(start), barrier)
        self._maps = maps[:, 0]

    def values(self) -> Array:
        return self.levels[:, None, None]

    def scaled_maps(self) -> Array:
        return self.levels[:, None] * self._maps

    def stiffness(self) -> Array:
        return self._slack

    def shrinkage(self, step: Array, slack_step: Array) -> tuple[float, float]:
        self._step, self._slack_step = step, slack_step
        return -step.min(), -(slack_step / self._slack).min()

    def second_order(self) -> Array:
        return self._step * self._slack_step

    def advance(self, length: float, slack_floor: float) -> None:
        growth = 1 + length * self._step
        self._slack = np.maximum((self._slack + length * self._slack_step) * growth, slack_floor)
        self.levels = self.levels * growth
