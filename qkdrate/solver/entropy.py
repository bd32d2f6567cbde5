"""The key entropy of one kept announcement, with its first two derivatives.

For the subnormalised state σ = K J K† and the pinching Z onto the key values, in bits:

    R_ν(σ) = ( Tr σ − Tr[(Z(σ^{1/α}))^α] ) / (ν ln 2),    α = 1 + ν,    R_0(σ) = D(σ ‖ Z(σ)).

R_ν is convex and homogeneous of degree one. No formula here divides a difference by ν.
With ln_a x = (x^a − 1)/a, β = ν/α, Y = Z(σ^{1/α}), and D the derivative of σ ↦ α·σ^{1/α}:

    gradient · ln 2 = ln_{−β}(σ)/α − D[ln_ν Y],
    Hessian · ln 2  = −Tr[Y^ν · D′(M, M)] − Tr[Z(D M) · ln_ν′(Y)(Z(D M))]/α,    along a move M of σ.

In the eigenbasis of σ or Y, derivatives of matrix functions are products with divided differences.
All arrays may have leading axes, which stack independent problems of one shape.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qkdrate.solver.basis import HermitianBasis, hermitian_basis
from qkdrate.solver.linalg import EPSILON, Array, dagger

LN2 = math.log(2)
_LEAST_EIGENVALUE = 1e-60  # of the trace: keeps the logarithms of a singular σ finite
_RIDGE = 2**12 * EPSILON  # outweighs rounding where the Hessian's two terms cancel
# The quadrature in ln t: its step, and how far it runs below the least eigenvalue and above 1.
# The error falls as e^(−2π²/step), and each tail of the integrand is cut where it is below 1e-13.
_QUADRATURE_STEP, _BELOW, _ABOVE = 0.55, 21, 32


@dataclass(frozen=True)
class KeyMap:
    """G and Z in reduced form, so that a positive J gives positive states.

    `kraus` is K, of full row rank. Z(σ) is the direct sum of P σ P† over the P in `pinches`,
    which have full row rank and satisfy Σ P†P = I. They are stacked in groups of equal shape.
    """

    kraus: Array  # [rank, size of J]
    pinches: tuple[Array, ...]  # each [key value, rank of P, rank]

    @property
    def shape(self) -> tuple[tuple[int, ...], ...]:
        return (self.kraus.shape, *(stack.shape for stack in self.pinches))

    @staticmethod
    def stacked(key_maps: Sequence["KeyMap"]) -> "KeyMap":
        """Key maps of one shape, along a new first axis."""
        pinches = zip(*(key_map.pinches for key_map in key_maps), strict=True)
        return KeyMap(np.array([key.kraus for key in key_maps]), tuple(map(np.array, pinches)))


def deformed_log(log_x: Array, order: float) -> Array:
    """(x^order − 1)/order, which tends to ln x."""
    return np.expm1(order * log_x) / order if order else log_x


def _divided_differences(log_x: Array, order: float) -> Array:
    """The first divided differences of the deformed logarithm, between all pairs of x."""
    left, right = log_x[..., :, None], log_x[..., None, :]
    gap = -np.abs(left - right) - 1e-100  # never zero, so that equal x give the derivative
    larger = np.maximum(left, right)
    return np.exp((order - 1) * larger) * deformed_log(gap, order) / np.expm1(gap)


def _second_divided_differences(x: Array, beta: float) -> Array:
    """Those of (x − x^{1−β})/β, which are sinc β · ∫ t^{1−β} dt / ((a+t)(b+t)(c+t)).

    The trapezoidal rule in ln t is good to 1e-13, however close the arguments are.
    """
    t = np.exp(np.arange(math.log(x.min()) - _BELOW, _ABOVE, _QUADRATURE_STEP))
    resolvent = 1 / (x[..., None] + t)
    sinc = math.sin(math.pi * beta) / (math.pi * beta) if beta else 1.0
    weighted = (resolvent * (_QUADRATURE_STEP * sinc * t ** (2 - beta))).swapaxes(-1, -2)
    return (resolvent[..., :, None, :] * resolvent[..., None, :, :]) @ weighted[..., None, :, :]


class KeyEntropy:
    """R_ν around the Choi matrix J = T T†, where T is `factor`.

    A `margin` makes `gradient` a lower bound in operator order despite eigenvalue errors of that
    size: powers below one and their derivatives are operator monotone.
    """

    def __init__(self, key_map: KeyMap, factor: Array, order: float, margin: float = 0.0) -> None:
        self._order, self._beta = order, order / (1 + order)
        vectors, roots, _ = np.linalg.svd(key_map.kraus @ factor, full_matrices=False)
        self._kraus = dagger(vectors) @ key_map.kraus  # into the eigenbasis of σ
        self._factor = factor
        squares = roots * roots
        self.trace = squares.sum(axis=-1) + 1e-300
        least = max(margin, _LEAST_EIGENVALUE)
        self._spectrum = np.maximum(squares / self.trace[..., None], least)
        log_spectrum = np.log(self._spectrum)
        root_power = np.exp(0.5 * (1 - self._beta) * log_spectrum)[..., None, None, :]
        self._slopes = _divided_differences(log_spectrum, 1 - self._beta)

        self._pinched = []
        self._pinched_log = np.zeros_like(vectors)
        for stack in key_map.pinches:
            rotated = stack @ vectors[..., None, :, :]
            bases, singular, _ = np.linalg.svd(rotated * root_power, full_matrices=False)
            rotated = dagger(bases) @ rotated
            logs = np.log(singular**2 + (margin + _LEAST_EIGENVALUE))
            self._pinched.append((rotated, logs))
            weighted = rotated * deformed_log(logs, order)[..., None]
            self._pinched_log = self._pinched_log + (dagger(rotated) @ weighted).sum(axis=-3)

        own_log = deformed_log(log_spectrum, -self._beta) / (1 + order)
        if margin:
            own_log = own_log - margin * self._slopes.diagonal(0, -2, -1) / self._spectrum
        own_log = own_log[..., None] * np.eye(roots.shape[-1])
        self._gradient = (own_log - self._slopes * self._pinched_log) / LN2
        self.value = self.trace * (self._gradient.diagonal(0, -2, -1).real * self._spectrum).sum(-1)

    def gradient(self, penalty: float = 0.0) -> Array:
        """G with R_ν(σ′) − `penalty`·Tr σ′ ≥ Tr[G J′] for every J′ ≥ 0, and equality at J."""
        pulled_back = self._gradient @ self._kraus - penalty * self._kraus
        return dagger(self._kraus) @ pulled_back

    def gradient_scale(self, penalty: float = 0.0) -> Array:
        """A bound on the operators that were added up in `gradient`, for rounding allowances."""
        least_log = np.min([logs.min(axis=(-1, -2)) for _, logs in self._pinched], axis=0)
        logs = -np.log(self._spectrum[..., -1]) - least_log
        largest = self._slopes.max(axis=(-1, -2)) * (1 + logs) / LN2 + penalty
        return (np.abs(self._kraus) ** 2).sum(axis=(-1, -2)) * largest

    def hessian(self, directions: Array) -> Array:
        """The second derivatives along T E T†, for the Hermitian E stacked in `directions`."""
        frame = self._frame()[..., None, :, :]
        moves = frame @ directions @ dagger(frame)
        flat = (*moves.shape[:-2], -1)
        half = (np.moveaxis(moves, -1, -3) @ self._kernel()).swapaxes(-2, -3)
        hessian = (half.reshape(flat) @ moves.reshape(flat).swapaxes(-1, -2)).real
        hessian = _with_ridge(hessian + hessian.swapaxes(-1, -2))

        power_moves = (moves * self._slopes[..., None, :, :])[..., None, :, :]
        for rotated, logs in self._pinched:
            weights = np.sqrt(_divided_differences(logs, self._order) / (1 + self._order))
            rotated, weights = rotated[..., None, :, :, :], weights[..., None, :, :, :]
            rows = (rotated @ power_moves @ dagger(rotated) * weights).reshape(flat)
            hessian -= (rows @ dagger(rows)).real
        return hessian * (self.trace[..., None, None] / LN2)

    def hessian_factors(self, basis: HermitianBasis, weight: Array) -> tuple[Array, Array, Array]:
        """P, Q and C, such that `weight` times the second derivative along T E T† and T E′ T† is

            Σ_j Tr[E P_j E′ Q_j + E Q_j E′ P_j] − (C e)·(C e′),    e being the coordinates of E.

        For J of size n there are n terms and about n^{3/2} rows, against n² directions.
        """
        frame, size = self._frame(), (weight * self.trace / LN2)[..., None, None]
        stacked = frame[..., None, :, :]
        own = frame.conj()[..., None] * (size * frame)[..., None, :]
        mixed = dagger(stacked) @ self._kernel().conj() @ stacked

        rows = []
        for rotated, logs in self._pinched:  # a row for each coordinate of each block of Z(D M)
            block = hermitian_basis(logs.shape[-1], basis.is_complex)
            weights = _divided_differences(logs, self._order)[..., block.rows, block.columns]
            rotated = rotated[..., None, :, :]
            pulled = dagger(rotated) @ block.elements @ rotated
            pulled = pulled.reshape(*frame.shape[:-2], -1, *pulled.shape[-2:])
            pulled = dagger(stacked) @ (pulled * self._slopes[..., None, :, :]) @ stacked
            weights = weights.reshape(*pulled.shape[:-2], 1) * size / (1 + self._order)
            rows.append(np.sqrt(weights) * basis.coordinates(pulled))
        return own, mixed, np.concatenate(rows, axis=-2)

    def _frame(self) -> Array:
        """F, with which T E T† moves σ/Tr σ by F E F†."""
        return self._kraus @ self._factor / np.sqrt(self.trace[..., None, None])

    def _kernel(self) -> Array:
        """W[j, i, k], with which the Hessian's first term is 2·Σ W[j, i, k]·M[i, j]·M[j, k]."""
        power = np.eye(self._spectrum.shape[-1]) + self._order * self._pinched_log  # Y^ν
        differences = _second_divided_differences(self._spectrum, self._beta)
        return differences * power.conj()[..., None, :, :]


def total_hessian(terms: Sequence[KeyEntropy], weights: Array, basis: HermitianBasis) -> Array:
    """The Hessian of Σ weight·R_ν in the coordinates of E, for entropies of one J = T T†."""
    factors = [term.hessian_factors(basis, w) for term, w in zip(terms, weights, strict=True)]
    own, mixed, rows = zip(*factors, strict=True)
    pairs = np.concatenate(own + mixed, axis=-3), np.concatenate(mixed + own, axis=-3)
    hessian, root = _with_ridge(basis.sandwich(*pairs)), np.concatenate(rows, axis=-2)
    hessian -= root.swapaxes(-1, -2) @ root
    return hessian


def _with_ridge(matrices: Array) -> Array:
    diagonal = np.einsum("...ii->...i", matrices)  # a view
    diagonal += _RIDGE * np.abs(diagonal)
    return matrices
