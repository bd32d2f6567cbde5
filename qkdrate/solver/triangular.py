"""Triangular square roots U of positive matrices UᵀU, and division by them.

Small ones are inverted outright, since numpy has no triangular solve and the cost of a call
dominates. Large ones go to LAPACK through SciPy, which is slow to import.
"""

import numpy as np

from qkdrate.solver.linalg import Array

_LARGE = 128  # columns
_MUCH_WORK = 5e6  # rows · columns², from which LAPACK's blocked QR repays that import
_BLOCK = 16  # columns that it treats at a time
_PROXIMAL = 1e-13  # relative to a column's norm; pins the directions that change nothing


class Roots:
    """A stack [root, n, n] of upper triangular U. It divides arrays [root · n, ...]."""

    def __init__(self, upper: Array) -> None:
        self._is_large = upper.shape[-1] >= _LARGE
        self._stack = upper if self._is_large else np.linalg.inv(upper)

    def divide(self, array: Array, *, transposed: bool = False) -> Array:
        """U⁻¹, or U⁻ᵀ, times `array`."""
        parts = array.reshape(*self._stack.shape[:2], -1)
        if not self._is_large:
            inverses = self._stack.swapaxes(1, 2) if transposed else self._stack
            return (inverses @ parts).reshape(array.shape)
        from scipy.linalg import solve_triangular

        solved = [
            solve_triangular(upper, part, trans=int(transposed), check_finite=False)
            for upper, part in zip(self._stack, parts, strict=True)
        ]
        return np.reshape(solved, array.shape)


def cholesky_roots(matrices: Array) -> Roots:
    """The roots of a stack [matrix, n, n], which may be overwritten."""
    if matrices.shape[-1] < _LARGE:
        return Roots(np.linalg.cholesky(matrices).swapaxes(1, 2))
    from scipy.linalg import cholesky

    for matrix in matrices:  # its transpose has LAPACK's order in memory, which spares two copies
        matrix.T[:] = cholesky(matrix.T, overwrite_a=True, check_finite=False)
    return Roots(matrices.swapaxes(1, 2))


def gram_root(dense: Array, sparse: Array, leading: int) -> Roots:
    """The root of AᵀA, for the A with all these rows, by QR: AᵀA itself would lose half the digits.

    The `sparse` rows lack the last columns. Most of them have a single entry in the first
    `leading` columns, which makes them nearly triangular already.
    """
    width = dense.shape[1]
    squares = np.einsum("ij,ij->j", dense, dense)
    squares[: sparse.shape[1]] += np.einsum("ij,ij->j", sparse, sparse)
    proximal = _PROXIMAL * np.sqrt(np.where(squares > 0, squares, 1.0))
    if not leading or (len(dense) + len(sparse)) * width**2 < _MUCH_WORK:
        rows = np.concatenate([dense, _widened(sparse, width), np.diag(proximal)])
        return Roots(np.array([np.linalg.qr(rows, mode="r")]))
    from scipy.linalg.lapack import dtpqrt

    upper, rest = _merged(sparse, leading, proximal)
    upper = dtpqrt(0, min(_BLOCK, width), upper, np.concatenate([dense, _widened(rest, width)]))[0]
    return Roots(upper[None])


def _merged(rows: Array, leading: int, diagonal: Array) -> tuple[Array, Array]:
    """A triangle and a few other rows, with the same Gram matrix as `rows` and diag(`diagonal`).

    This is Gram-Schmidt on the `leading` columns, which are orthogonal among the single rows.
    """
    is_nonzero = rows[:, :leading] != 0
    is_single = is_nonzero.sum(axis=1) == 1
    columns = is_nonzero.argmax(axis=1)[is_single]
    entries, tails = rows[np.flatnonzero(is_single), columns], rows[is_single, leading:]
    norms = np.sqrt(np.bincount(columns, entries**2, leading) + diagonal[:leading] ** 2)
    units = (entries / norms[columns])[:, None]
    overlaps = np.zeros((leading, tails.shape[1]))
    np.add.at(overlaps, columns, units * tails)

    upper = np.diag(np.append(norms, diagonal[leading:]))
    upper[:leading, leading : rows.shape[1]] = overlaps
    left = [tails - units * overlaps[columns], (diagonal[:leading] / norms)[:, None] * overlaps]
    corner = np.pad(np.linalg.qr(np.concatenate(left), mode="r"), ((0, 0), (leading, 0)))
    return upper, np.concatenate([rows[~is_single], corner])


def _widened(rows: Array, width: int) -> Array:
    return np.concatenate([rows, np.zeros((len(rows), width - rows.shape[1]))], axis=1)
