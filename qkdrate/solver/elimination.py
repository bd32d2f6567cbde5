"""The equations H Δx = r + M Δw, solved for Δx on each kind of cone.

Each class holds a map Z with ZᵀHZ = I, onto the steps that keep its traces fixed. Then

    Δx = Z u,    u = Zᵀr + A Δw,    A = ZᵀM.

`rows` is A, `enter` gives Zᵀr, and `leave` writes Z u into the long vector.
"""

import numpy as np

from qkdrate.solver.linalg import Array
from qkdrate.solver.triangular import cholesky_roots


class ChoiElimination:
    """The Choi matrices. Their constraints are left to Λ, so Z is an inverse square root of H."""

    def __init__(
        self, places: Array, stiffness: Array, hessians: list[Array], coupling: Array
    ) -> None:
        """`hessians` are those of the stacks with key, each [cone, coordinate, coordinate]."""
        self._places, self._keyed, end = places, [], 0
        for hessian in hessians:
            diagonal = np.einsum("sii->si", hessian)  # a view
            own = slice(end, end := end + diagonal.size)
            diagonal += stiffness[own].reshape(diagonal.shape)
            self._keyed.append((own, cholesky_roots(hessian)))
        self.keyed_size, self._scales = end, stiffness[places] ** -0.5
        self.rows = self._whitened(coupling, self._scales[:, None])

    def enter(self, force: Array) -> Array:
        return self._whitened(force[self._places], self._scales)

    def leave(self, reduced: Array, step: Array) -> None:
        step[self._places] = reduced * self._scales
        for own, roots in self._keyed:
            step[own] = roots.divide(reduced[own])

    def _whitened(self, array: Array, scales: Array) -> Array:
        whitened = array * scales
        for own, roots in self._keyed:
            whitened[own] = roots.divide(array[own], transposed=True)
        return whitened


class StateElimination:
    """The state blocks. Z scales by H^{−1/2} and projects out the normal of each block's trace.

    However many branches a corner has, they act only through Bob's results and the trace. A QR
    factorisation finds that subspace, and A has rows for it alone.
    """

    def __init__(self, places: Array, stiffness: Array, maps: Array, coupling: Array) -> None:
        """`maps` is [block, corner, row, y and trace], and `coupling` is [block, corner, y, w]."""
        self._places, self._scales = places, np.append(stiffness, 1.0)[places] ** -0.5
        maps = maps * self._scales[..., None]
        self._normals = _unit(maps[..., -1])
        self._subspace = None
        if maps.shape[2] > maps.shape[3]:
            self._subspace, maps = np.linalg.qr(maps)
        rows = (maps[..., :-1] @ coupling).reshape(len(maps), -1, coupling.shape[-1])
        normals = self._normals if self._subspace is None else _unit(maps[..., -1])
        rows -= normals.swapaxes(1, 2) * (normals @ rows)
        self.rows = rows.reshape(-1, rows.shape[-1])

    def enter(self, force: Array) -> Array:
        # The normal part is far larger than the rest, so one projection leaves too much of it.
        whitened = self._projected(self._projected(force[self._places] * self._scales))
        if self._subspace is None:
            return whitened.ravel()
        reduced = whitened[:, :, None] @ self._subspace
        self._outside = whitened - (reduced @ self._subspace.swapaxes(2, 3))[:, :, 0]
        return reduced.ravel()

    def leave(self, reduced: Array, step: Array) -> None:
        whitened = reduced.reshape(*self._places.shape[:2], -1)
        if self._subspace is not None:
            whitened = self._outside + (self._subspace @ whitened[..., None])[..., 0]
        step[self._places] = self._projected(whitened) * self._scales

    def _projected(self, vectors: Array) -> Array:
        along = self._normals @ vectors.reshape(len(vectors), -1, 1)
        return vectors - (along * self._normals).reshape(vectors.shape)


class ScalarElimination:
    """The problem's scalars z. A pair keeps its sum, which leaves it one direction, (z₂, −z₁).

    M is −z·`links`. It has no columns for Λ, and so neither has A.
    """

    def __init__(
        self, places: slice, stiffness: Array, values: Array, links: Array, pairs: int
    ) -> None:
        self._places = places
        # Scalar i moves along the direction `_owners[i]`, by `_shares[i]`.
        self._owners = np.arange(len(values)) - np.minimum(
            np.arange(1, len(values) + 1) // 2, pairs
        )
        shares = np.ones(len(values))
        first, second = slice(0, 2 * pairs, 2), slice(1, 2 * pairs, 2)
        shares[first], shares[second] = values[second], -values[first]
        lengths = np.sqrt(np.bincount(self._owners, stiffness[places] * shares**2))
        self._shares = shares / lengths[self._owners]
        rows = (-self._shares * values)[:, None] * links
        self.rows = np.concatenate([rows[first] + rows[second], rows[2 * pairs :]])

    def enter(self, force: Array) -> Array:
        return np.bincount(self._owners, self._shares * force[self._places])

    def leave(self, reduced: Array, step: Array) -> None:
        step[self._places] = self._shares * reduced[self._owners]


def _unit(vectors: Array) -> Array:
    """Each block's vector, flattened to [block, 1, entry] and normalised."""
    flat = vectors.reshape(len(vectors), 1, -1)
    return flat / np.sqrt(flat @ flat.swapaxes(1, 2))
