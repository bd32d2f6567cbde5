"""What the threshold test does to a problem: it replaces the honest score f·q by

    G(f) = −(1/s)·ln Σ_c q_c·e^{−s·f_c},

the score that an honest run rarely falls below. With the tilted distribution
q^s = q·e^{−s·f} / Σ q·e^{−s·f}, its gradient is q^s and its Hessian is −s·(diag q^s − q^s q^sᵀ).
That is the largest value over m of −s·Σ q^s_c·(Δf_c − m)², so one more variable makes it sparse.
"""

import math

import numpy as np

from qkdrate.solver.linalg import Array

_NEVER = 1e-300  # a rarer outcome is left out, so that 1/q cannot overflow
_TRUSTED_GROWTH = 2.0  # of ln q^s in one step; a parabola follows the exponential no further
_HARMLESS = 1e-9  # of the scale: an outcome that costs G less than this may grow freely


class Threshold:
    """G for the honest distribution q = `honest` and the fixed s = `tilt`."""

    def __init__(self, honest: Array, tilt: float, scale: float) -> None:
        self._occurs = honest > _NEVER
        self._honest = np.where(self._occurs, honest, 0.0)
        self._log_honest = np.log(np.maximum(honest, _NEVER))
        self._tilt, self._log_harmless = tilt, math.log(_HARMLESS * tilt) + math.log(scale)

    def expand(self, f: Array) -> tuple[Array, Array]:
        """q^s − q, and √(s·q^s)."""
        log_ratios = self._log_ratios(f)
        tilted = self._honest * np.exp(log_ratios)
        return self._honest * np.expm1(log_ratios), np.sqrt(self._tilt * tilted)

    def longest_step(self, f: Array, direction: Array) -> float:
        log_tilted = self._log_honest + self._log_ratios(f)
        allowed = np.maximum(self._log_harmless - log_tilted, _TRUSTED_GROWTH)
        growth = self._tilt * (np.exp(log_tilted) @ direction - direction)
        return 1 / max((growth / allowed)[self._occurs].max(), 1e-9)

    def _log_ratios(self, f: Array) -> Array:
        """ln(q^s/q), with a small relative error even when s·f is tiny."""
        exponents = np.where(self._occurs, self._tilt * (self._honest @ f - f), 0.0)
        log_terms = self._log_honest + exponents
        if log_terms.max() < 1:
            log_sum = math.log1p(self._honest @ np.expm1(exponents))
        else:
            log_sum = float(np.logaddexp.reduce(log_terms))
        return exponents - log_sum
