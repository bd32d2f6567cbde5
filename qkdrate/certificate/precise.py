"""High-precision numbers, and matrices of them as NumPy arrays of objects."""

from functools import reduce
from typing import Any, TypeAlias

import mpmath
import numpy as np

from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.solvers.linalg import Array

Real: TypeAlias = Any

mp = mpmath.MPContext()  # private, so that it neither follows nor changes the global precision
mp.dps = 150

# Charged against a bound, relative to its largest term. Dividing by ν costs 15 digits and nearly
# singular states up to 35, so true rounding errors are at least 1e30 times smaller.
ALLOWANCE = mp.mpf("1e-70")


def exactly(floats: Array) -> Array:
    """Each float, real or complex, with its exact binary value."""
    return np.array([mp.convert(x) for x in floats.ravel().tolist()]).reshape(floats.shape)


def log2(number: Real) -> Real:
    return mp.log(number) / mp.ln2


def adjoint(matrix: Array) -> Array:
    return matrix.conj().T


def identity(size: int) -> Array:
    return exactly(np.eye(size))


def product(*matrices: Array) -> Array:
    def times(left: Array, right: Array) -> Array:
        columns = right.T.tolist()
        return np.array([[mp.fdot(row, column) for column in columns] for row in left.tolist()])

    return reduce(times, matrices)


def eigh(hermitian: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues, and the eigenvectors as columns."""
    values, vectors = mp.eigh(_mp_matrix(hermitian))
    return np.array(list(values)), np.array(vectors.tolist())


def lowest_eigenvalue(hermitian: Array) -> Real:
    return min(mp.eigh(_mp_matrix(hermitian), eigvals_only=True))


def isometric_factors(matrix: Array) -> tuple[Array, Array]:
    """V and B with V†V = I and V B = `matrix`, where B has no more rows than columns."""
    rows, columns = matrix.shape
    if rows <= columns:
        return identity(rows), matrix
    isometry = np.array(mp.svd(_mp_matrix(matrix))[0].tolist())
    return isometry, product(adjoint(isometry), matrix)


def _mp_matrix(matrix: Array) -> Any:
    """Real where it can be, which is several times faster."""
    is_real = not any(entry.imag for entry in matrix.flat)
    return mp.matrix((_real_part(matrix) if is_real else matrix).tolist())


def _real_part(array: Array) -> Array:
    return np.array([mp.re(entry) for entry in array.flat]).reshape(array.shape)


PRECISE = Arithmetic(mp, mp, mp.mpf, eigh, _real_part)
