"""Hermitian matrices, singly or stacked along leading axes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EPSILON = float(np.finfo(float).eps)
_LONG_STACK = 60  # of 2×2 matrices, from which closed forms beat one LAPACK call for each


def dagger(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def cast(array: Array, is_complex: bool) -> Array:
    """A copy in complex numbers, or in real ones if no imaginary part is needed."""
    return array.astype(complex) if is_complex else array.real.astype(float)


def kron(left: Array, right: Array) -> Array:
    """The Kronecker product over the last two axes; the leading ones broadcast."""
    product = left[..., :, None, :, None] * right[..., None, :, None, :]
    *stack, rows, inner_rows, columns, inner_columns = product.shape
    return product.reshape(*stack, rows * inner_rows, columns * inner_columns)


def least_eigenvalues(matrices: Array) -> Array:
    if not _is_long_stack_of_pairs(matrices):
        return np.linalg.eigvalsh(matrices)[..., 0]
    top, bottom = matrices[..., 0, 0].real, matrices[..., 1, 1].real
    return (top + bottom) / 2 - np.sqrt((top - bottom) ** 2 / 4 + np.abs(matrices[..., 1, 0]) ** 2)


def eigensystems(matrices: Array) -> tuple[Array, Array]:
    """Eigenvalues, in no particular order, and eigenvectors as columns."""
    if not _is_long_stack_of_pairs(matrices):
        return np.linalg.eigh(matrices)
    # One Jacobi rotation, by an angle whose tangent is `ratio`·|corner|.
    top, bottom, corner = matrices[..., 0, 0].real, matrices[..., 1, 1].real, matrices[..., 1, 0]
    half_gap, square = (top - bottom) / 2, np.abs(corner) ** 2
    ratio = 1 / (half_gap + np.copysign(np.sqrt(half_gap**2 + square) + 1e-150, half_gap))
    cosine = 1 / np.sqrt(1 + ratio * square * ratio)
    sine = cosine * ratio * corner
    values = np.stack([top + ratio * square, bottom - ratio * square], axis=-1)
    return values, np.stack([cosine, -sine.conj(), sine, cosine], axis=-1).reshape(matrices.shape)


def _is_long_stack_of_pairs(matrices: Array) -> bool:
    return matrices.shape[-1] == 2 and matrices.size > 4 * _LONG_STACK
