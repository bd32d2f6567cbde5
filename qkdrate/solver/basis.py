"""Real coordinates for Hermitian matrices, in which Tr[A B] is the dot product."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from qkdrate.solver.linalg import Array, dagger, kron

_SMALL = 4  # up to this size, a product with a table of n⁴ entries beats indexing


class HermitianBasis(ABC):
    """Element a is supported on the entry (`rows[a]`, `columns[a]`) and its mirror image.

    All methods take stacks along leading axes.
    """

    is_complex: bool

    def __init__(self, size: int, rows: Array, columns: Array) -> None:
        self.size, self.rows, self.columns = size, rows, columns
        self.identity = (rows == columns).astype(float)

    @cached_property
    def elements(self) -> Array:
        return self.matrices(np.eye(len(self.rows)))

    @abstractmethod
    def coordinates(self, matrices: Array) -> Array:
        """The coordinates of Hermitian matrices."""

    @abstractmethod
    def matrices(self, coordinates: Array) -> Array: ...

    @abstractmethod
    def sandwich(self, left: Array, right: Array) -> Array:
        """The matrix of the form (E, E′) ↦ Σ_j Tr[E L_j E′ R_j], which must be real and symmetric.

        `left` and `right` are Hermitian, and stacked as [..., j, n, n].
        """

    def congruent(self, factors: Array, vectors: Array) -> Array:
        """For each column of `vectors` [..., coordinate, column], from C to T†CT."""
        if self.size <= _SMALL:
            flat = self.elements.reshape(len(self.rows), -1)
            products = kron(factors.conj(), factors).reshape(-1, self.size**2) @ dagger(flat)
            products = products.reshape(*factors.shape[:-2], self.size**2, -1)
            return (products.swapaxes(-1, -2) @ flat.T).real @ vectors
        factors = factors[..., None, :, :]
        moved = dagger(factors) @ self.matrices(vectors.swapaxes(-1, -2)) @ factors
        return self.coordinates(moved).swapaxes(-1, -2)

    def _outer(self, left: Array, right: Array) -> Array:
        """Σ_j left[j, a, b]·right[j, c, d], as [a, b, c, d]."""
        flat = (*left.shape[:-2], -1)
        outer = left.reshape(flat).swapaxes(-1, -2) @ right.reshape(flat)
        return outer.reshape(*outer.shape[:-2], *(self.size,) * 4)


class _RealBasis(HermitianBasis):
    """The lower triangle, with √2 on the entries that stand for two.

    It also serves the 1 × 1 matrices of a complex model, whose imaginary parts are zero.
    """

    is_complex = False

    def __init__(self, size: int) -> None:
        super().__init__(size, *np.tril_indices(size))
        self._weights = np.where(self.identity, 1.0, 2**0.5)
        self._positions = np.zeros((size, size), int)
        self._positions[self.rows, self.columns] = np.arange(len(self.rows))
        self._positions = np.maximum(self._positions, self._positions.T)

    def coordinates(self, matrices: Array) -> Array:
        return matrices.real[..., self.rows, self.columns] * self._weights

    def matrices(self, coordinates: Array) -> Array:
        return (coordinates / self._weights).take(self._positions, axis=-1)

    def sandwich(self, left: Array, right: Array) -> Array:
        outer = self._outer(right, left).real  # E[a, b]·E′[c, d] has the factor outer[a, d, b, c]
        a, b, c, d = self.rows[:, None], self.columns[:, None], self.rows, self.columns
        form = outer[..., a, d, b, c] + outer[..., a, c, b, d]
        return form * np.outer(self._weights, self._weights / 2)


class _ComplexBasis(HermitianBasis):
    """Re M + Im M, row by row. Its symmetric part is Re M and the rest is Im M."""

    is_complex = True

    def __init__(self, size: int) -> None:
        super().__init__(size, *np.divmod(np.arange(size**2), size))

    def coordinates(self, matrices: Array) -> Array:
        return (matrices.real + matrices.imag).reshape(*matrices.shape[:-2], self.size**2)

    def matrices(self, coordinates: Array) -> Array:
        half = coordinates.reshape(*coordinates.shape[:-1], self.size, self.size) / 2
        matrices = np.empty(half.shape, complex)
        matrices.real, matrices.imag = half + half.swapaxes(-1, -2), half - half.swapaxes(-1, -2)
        return matrices

    def sandwich(self, left: Array, right: Array) -> Array:
        # If E[a, b]·E′[c, d] has the factor S[a, d, b, c], then the coordinates (a, b) and (c, d)
        # have Re S[a, c, b, d] − Im S[a, d, b, c].
        parts = np.concatenate([right.real, right.imag], axis=-3)  # Rᵀ is the conjugate of R
        real = self._outer(parts, np.concatenate([left.real, left.imag], axis=-3))
        imaginary = self._outer(parts, np.concatenate([left.imag, -left.real], axis=-3))
        form = np.subtract(real.swapaxes(-2, -3), np.moveaxis(imaginary, -3, -1), order="C")
        return form.reshape(*form.shape[:-4], self.size**2, self.size**2)


@lru_cache(maxsize=64)
def hermitian_basis(size: int, is_complex: bool) -> HermitianBasis:
    """A basis of the complex Hermitian, or of the real symmetric, matrices of one size."""
    return _ComplexBasis(size) if is_complex else _RealBasis(size)
