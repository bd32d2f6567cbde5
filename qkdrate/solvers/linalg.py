"""Hermitian matrices, singly or stacked along leading axes."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EPSILON = float(np.finfo(float).eps)


def dagger(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def kron(left: Array, right: Array) -> Array:
    """The Kronecker product over the last two axes; the leading ones broadcast."""
    product = left[..., :, None, :, None] * right[..., None, :, None, :]
    *stack, rows, inner_rows, columns, inner_columns = product.shape
    return product.reshape(*stack, rows * inner_rows, columns * inner_columns)


class HermitianBasis:
    """An orthonormal basis of the real symmetric, or complex Hermitian, matrices of one size.

    Element a is supported on the entries (`rows[a]`, `columns[a]`) and their mirror image.
    """

    def __init__(self, size: int, is_complex: bool) -> None:
        pairs = [(row, column) for row in range(size) for column in range(row)]
        entries: list[tuple[int, int, complex]] = [(index, index, 1) for index in range(size)]
        entries += [(row, column, 0.5**0.5) for row, column in pairs]
        if is_complex:
            entries += [(row, column, 0.5**0.5 * 1j) for row, column in pairs]
        self.size = size
        self.elements = np.zeros((len(entries), size, size), complex if is_complex else float)
        for element, (row, column, value) in zip(self.elements, entries, strict=True):
            element[row, column], element[column, row] = value, value.conjugate()
        self.rows, self.columns = np.array([entry[:2] for entry in entries]).T
        self.identity = (self.rows == self.columns).astype(float)
        self._flat = self.elements.reshape(len(entries), -1)
        self._dual = np.ascontiguousarray(self._flat.conj().T)

    def coordinates(self, matrices: Array) -> Array:
        """The coordinates of the Hermitian part of each matrix."""
        flat = matrices.reshape(-1, self.size**2) @ self._dual
        return flat.real.reshape(*matrices.shape[:-2], len(self.elements))

    def matrices(self, coordinates: Array) -> Array:
        flat = coordinates @ self._flat
        return flat.reshape(*coordinates.shape[:-1], self.size, self.size)

    def congruence(self, factors: Array) -> Array:
        """For each T, the real matrix that takes the coordinates of C to those of T†CT."""
        moved = self._flat @ kron(factors, factors.conj()).swapaxes(-1, -2) @ self._dual
        return moved.real


@lru_cache(maxsize=64)
def hermitian_basis(size: int, is_complex: bool) -> HermitianBasis:
    return HermitianBasis(size, is_complex)
