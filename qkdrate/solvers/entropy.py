"""The key entropy of one kept announcement, with its first two derivatives.

For the subnormalised state σ = K J K† and the pinching Z onto the key values, in bits:

    R_ν(σ) = ( Tr σ − Tr[(Z(σ^{1/α}))^α] ) / (ν ln 2),    α = 1 + ν,    R_0(σ) = D(σ ‖ Z(σ)).

R_ν is convex and homogeneous of degree one. No formula here divides a difference by ν.
"""

import math
from dataclasses import dataclass

import numpy as np

from qkdrate.solvers.linalg import EPSILON, Array, dagger

LN2 = math.log(2)


@dataclass(frozen=True)
class KeyMap:
    """G and Z in reduced form, so that a positive J gives positive states.

    `kraus` is K, of full row rank. Z(σ) is the direct sum of P σ P† over the P in `pinches`,
    which have full row rank and satisfy Σ P†P = I. They are stacked in groups of equal shape.
    """

    kraus: Array
    pinches: tuple[Array, ...]


def deformed_log(log_x: Array, order: float) -> Array:
    """(x^order − 1)/order, which tends to ln x."""
    return np.expm1(order * log_x) / order if order else log_x


def _divided_differences(log_x: Array, order: float) -> Array:
    """The first divided differences of the deformed logarithm, between all pairs of x."""
    left, right = log_x[..., :, None], log_x[..., None, :]
    gap = -np.abs(left - right) - 1e-100
    larger = np.maximum(left, right)
    return np.exp((order - 1) * larger) * deformed_log(gap, order) / np.expm1(gap)


def _second_divided_differences(x: Array, beta: float) -> Array:
    """Those of (x − x^{1−β})/β, which are sinc β · ∫ t^{1−β} dt / ((a+t)(b+t)(c+t)).

    The trapezoidal rule in ln t is good to 1e-13, however close the arguments are.
    """
    step = 0.55
    t = np.exp(np.arange(math.log(x[-1]) - 21, 32, step))
    resolvent = 1 / (x[:, None] + t)
    sinc = math.sin(math.pi * beta) / (math.pi * beta) if beta else 1.0
    weighted = resolvent * (step * sinc * t ** (2 - beta))
    return (resolvent[:, None] * resolvent) @ weighted.T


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
        self.trace = float(roots @ roots)
        self._spectrum = np.maximum(roots**2 / self.trace, max(margin, 1e-60))
        log_spectrum = np.log(self._spectrum)
        root_power = np.exp(0.5 * (1 - self._beta) * log_spectrum)
        self._slopes = _divided_differences(log_spectrum, 1 - self._beta)

        self._pinched = []
        self._pinched_log = np.zeros_like(vectors)
        for stack in key_map.pinches:
            rotated = stack @ vectors
            bases, singular, _ = np.linalg.svd(rotated * root_power, full_matrices=False)
            rotated = dagger(bases) @ rotated
            logs = np.log(singular**2 + (margin + 1e-60))
            self._pinched.append((rotated, logs))
            rows = rotated.reshape(-1, len(roots))
            self._pinched_log += (dagger(rows) * deformed_log(logs, order).ravel()) @ rows

        own_log = deformed_log(log_spectrum, -self._beta) / (1 + order)
        own_log = own_log - margin * self._slopes.diagonal() / self._spectrum
        self._gradient = (np.diag(own_log) - self._slopes * self._pinched_log) / LN2
        self.value = self.trace * float(self._gradient.diagonal().real @ self._spectrum)

    def gradient(self, penalty: float = 0.0) -> Array:
        """G with R_ν(σ′) − `penalty`·Tr σ′ ≥ Tr[G J′] for every J′ ≥ 0, and equality at J."""
        pulled_back = self._gradient @ self._kraus - penalty * self._kraus
        return dagger(self._kraus) @ pulled_back

    def gradient_scale(self, penalty: float = 0.0) -> float:
        """A bound on the operators that were added up in `gradient`, for rounding allowances."""
        logs = -math.log(self._spectrum[-1]) - min(logs.min() for _, logs in self._pinched)
        largest = self._slopes.max() * (1 + logs) / LN2 + penalty
        return float(np.linalg.norm(self._kraus) ** 2 * largest)

    def hessian(self, directions: Array) -> Array:
        """The second derivatives along T E T†, for the Hermitian E stacked in `directions`."""
        count, size = len(directions), len(self._spectrum)
        frame = self._kraus @ self._factor / math.sqrt(self.trace)
        moves = frame @ directions @ dagger(frame)

        outer = np.eye(size) + self._order * self._pinched_log
        kernel = _second_divided_differences(self._spectrum, self._beta) * outer.T
        half = (moves.transpose(2, 0, 1) @ kernel).transpose(1, 0, 2)
        hessian = (half.reshape(count, -1) @ moves.reshape(count, -1).T).real
        hessian = hessian + hessian.T
        # The terms cancel along some directions; the ridge outweighs their rounding errors.
        hessian += np.diag(2**12 * EPSILON * np.abs(hessian.diagonal()))

        power_moves = (moves * self._slopes)[:, None]
        for rotated, logs in self._pinched:
            weights = np.sqrt(_divided_differences(logs, self._order) / (1 + self._order))
            rows = (rotated @ power_moves @ dagger(rotated) * weights).reshape(count, -1)
            hessian -= (rows @ dagger(rows)).real
        return hessian * (self.trace / LN2)
