"""Bounds on Hermitian matrices of balls, in operator order.

No eigenvalue problem is solved exactly. Floating point guesses a frame in which the matrix is
nearly diagonal, and Gershgorin's theorem pays for what is left off the diagonal.
"""

from functools import reduce
from operator import mul

import numpy as np
from flint import acb, acb_mat, arb

from qkdrate.devices.arithmetic import Array, dagger, identity
from qkdrate.proof.balls import BALLS, Ball, frobenius_norm

_NEGLIGIBLE = 1e-14  # of the greatest eigenvalue; directions below this earn no entropy


def product(*factors: Array) -> Array:
    """The product of matrices of balls, floats or whole numbers."""
    result = reduce(mul, (acb_mat(factor.tolist()) for factor in factors))
    return np.array(result.entries(), dtype=object).reshape(result.nrows(), result.ncols())


def kron(left: Array, right: Array) -> Array:
    rows, columns = np.multiply(left.shape, right.shape)
    return (left[:, None, :, None] * right[None, :, None, :]).reshape(rows, columns)


def sum_of_krons(left: Array, right: Array) -> Array:
    """Σ_i `left[i]` ⊗ `right[i]`."""
    count, outer, inner = len(left), left.shape[-1], right.shape[-1]
    pairs = product(left.reshape(count, -1).T, right.reshape(count, -1))
    return pairs.reshape(outer, outer, inner, inner).swapaxes(1, 2).reshape(outer * inner, -1)


def midpoints(matrix: Array) -> Array:
    """The matrix in floating point, for guessing."""
    floats = np.nan_to_num(matrix.astype(complex), posinf=0, neginf=0)
    return floats if floats.imag.any() else floats.real


def unitary_near(guess: Array) -> Array:
    """Balls that hold an exactly unitary matrix: the polar factor of a refined `guess`.

    For singular values s of V, that factor is within max |s − 1| ≤ ‖V†V − I‖ of V.
    """
    frame, eye = acb_mat(guess.tolist()), acb_mat(identity(len(guess)).tolist())
    for _ in range(2):  # Newton's method takes 16 digits to 64
        frame = (frame * (3 * eye - frame.conjugate().transpose() * frame) / 2).mid()
    excess = frame.conjugate().transpose() * frame - eye
    noise = arb(0, frobenius_norm(np.array(excess.entries())))
    return np.array(frame.entries()).reshape(guess.shape) + acb(noise, noise)


def diagonal_above(hermitian: Array) -> Array:
    """Exact numbers y with diag(y) ≥ `hermitian`, since the difference is diagonally dominant."""
    sizes = np.abs(hermitian)
    np.fill_diagonal(sizes, BALLS.real(hermitian.diagonal()))
    return BALLS.upper(sizes.sum(axis=1))


def spectrum_above(hermitian: Array) -> tuple[Array, Array]:
    """Exact numbers y and a unitary W with W·diag(y)·W† ≥ `hermitian`."""
    frame = unitary_near(np.linalg.eigh(midpoints(hermitian))[1])
    return diagonal_above(product(dagger(frame), hermitian, frame)), frame


def least_eigenvalue(hermitian: Array) -> Ball:
    """A ball whose lower end is no greater than any eigenvalue."""
    if len(hermitian) == 1:
        return hermitian[0, 0].real
    if len(hermitian) == 2:
        first, corner, _, last = hermitian.flat
        half_gap = acb((first - last).real / 2, abs(corner))
        return (first + last).real / 2 - half_gap.abs_upper()
    return -reduce(arb.max, spectrum_above(-hermitian)[0])


def factor_below(positive: Array) -> Array:
    """K with K†K ≤ N for N = `positive`, and few rows; equality nearly holds.

    For any V with V†NV ≤ diag(y), the matrix diag(y)^(−½)·V†·√N is a contraction. So
    K = diag(y)^(−½)·V†·N will do, and needs no square root of N.
    """
    values, vectors = np.linalg.eigh(midpoints(positive))
    rows = dagger(vectors[:, values > max(_NEGLIGIBLE * values[-1], 1e-90)])
    if not len(rows):
        return rows
    ceilings = diagonal_above(product(rows, positive, dagger(rows)))
    return product(rows, positive) / np.sqrt(ceilings)[:, None]
