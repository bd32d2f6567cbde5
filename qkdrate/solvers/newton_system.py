"""The Newton equations at one iterate, reduced to the space of outcomes.

    H Δx − M Δw = r,        Mᵀ Δx + Q Δw = g,        and each owner's trace stays one.

Here w is the game's v followed by the multipliers Λ. H is diagonal except on the matrices that
carry key. Δx is eliminated, and what remains is factorised by QR of its square root, since its
condition number is beyond Cholesky near the optimum.
"""

import numpy as np

from qkdrate.solvers.linalg import Array

_PROXIMAL = 1e-13  # relative to a column's norm; pins the directions that change nothing


def _apply(blocks: Array, vectors: Array) -> Array:
    return (blocks @ vectors.reshape(*blocks.shape[:2], -1)).reshape(vectors.shape)


class NewtonSystem:
    def __init__(
        self,
        stiffness: Array,
        hessians: list[tuple[slice, Array]],
        coupling: Array,
        traces: Array,
        ownership: Array,
        curvature: Array,
    ) -> None:
        self._scales = stiffness**-0.5
        self._dense = []
        for rows, hessian in hessians:
            diagonal = stiffness[rows].reshape(len(hessian), -1, 1) * np.eye(hessian.shape[-1])
            self._dense.append((rows, np.linalg.inv(np.linalg.cholesky(hessian + diagonal))))
        normals = ownership * (traces * self._scales)
        self._normals = normals / np.sqrt((normals * normals).sum(axis=1))[:, None]
        whitened = coupling * self._scales[:, None]
        for rows, inverse in self._dense:
            whitened[rows] = _apply(inverse, coupling[rows])
        self._coupling = self._project(whitened)

        count, width = coupling.shape
        root = np.zeros((count + len(curvature) + width, width))
        root[:count] = self._coupling
        root[count:-width, : curvature.shape[1]] = curvature
        self._curvature = root[count:-width].copy()
        norms = np.sqrt(np.einsum("ij,ij->j", root, root))
        norms[norms == 0] = 1.0
        root /= norms
        root[-width:] = _PROXIMAL * np.eye(width)
        self._inverse_root = np.linalg.inv(np.linalg.qr(root, mode="r")) / norms[:, None]

    def solve(self, force: Array, residual: Array) -> tuple[Array, Array]:
        """(Δx, Δw) for r = `force` and g = `residual`."""
        whitened = force * self._scales
        for rows, inverse in self._dense:
            whitened[rows] = _apply(inverse, force[rows])
        whitened = self._project(whitened)
        dual_step = np.zeros(len(residual))
        for _ in range(2):  # the second pass is iterative refinement
            miss = residual - whitened @ self._coupling
            miss -= (self._curvature @ dual_step) @ self._curvature
            correction = self._inverse_root @ (miss @ self._inverse_root)
            dual_step += correction
            whitened = self._project(whitened + self._coupling @ correction)
        step = whitened * self._scales
        for rows, inverse in self._dense:
            step[rows] = _apply(inverse.swapaxes(1, 2), whitened[rows])
        return step, dual_step

    def dense_norm(self, force: Array) -> float:
        """rᵀH⁻¹r on the matrices that carry key."""
        return sum(float(np.sum(_apply(root, force[rows]) ** 2)) for rows, root in self._dense)

    def _project(self, vectors: Array) -> Array:
        return vectors - self._normals.T @ (self._normals @ vectors)
