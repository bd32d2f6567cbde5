"""How far observed frequencies q̃ are from anything that an attack can cause. In nats,

    min_x D(q̃ ‖ p(x)) = max_f min_x [ f·q̃ − Σ_c p_c(x)·(e^{f_c} − 1) ],

so every f gives a lower bound. At the saddle point, e^f = q̃/p(x).
"""

from dataclasses import replace

import numpy as np

from qkdrate.devices.round import Round
from qkdrate.solver import newton
from qkdrate.solver.attack import AttackSet
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Entropy
from qkdrate.solver.saddle import (
    Expansion,
    SaddleProblem,
    Solution,
    exponential_step,
    longest_exponential_step,
)
from qkdrate.solver.settings import DEFAULT_SETTINGS

_SHARE_OF_RESOLUTION = 0.01  # the accuracy aimed at, when the divergence is small
_SHARE_OF_DIVERGENCE = 1e-4  # and when it is large
# f on an outcome that was seen, but that no attack causes. Larger is better, but a proof must
# multiply e^f by an enclosure of zero.
_IMPOSSIBLE = 100.0


def best_separator(round_: Round, frequencies: Array, resolution: float) -> Solution:
    """The f of the largest bound, which is f·q̃ + `certified_minimum`, with the attack of best fit.

    The bound is good to `resolution`, or to a small share of itself if it is far above that.
    """
    with np.errstate(all="ignore"):
        solutions = newton.solve(FitSaddle(round_, frequencies, resolution)).iterates
    return max(solutions, key=lambda s: s.variables @ frequencies + s.certified_minimum)


class FitSaddle(SaddleProblem):
    """v is f. There is no entropy, so no sector yields key."""

    def __init__(self, round_: Round, frequencies: Array, resolution: float) -> None:
        keyless = tuple(sector._replace(key_povm=None) for sector in round_.sectors)
        model = AttackSet(replace(round_, sectors=keyless))
        self._frequencies, self._resolution = frequencies, resolution
        self._observed_change = frequencies - model.idle_probabilities
        scale = max(float(np.abs(self._observed_change).sum()) / 2, resolution)
        super().__init__(model, Entropy(0.0), scale, len(frequencies))
        self._is_possible = model.probabilities(model.uniform_attack(0.5)) != 0
        self._divergence = 0.0  # from the latest attack, and so at least the least one

    def accuracy(self, tolerance: float) -> float:
        small, large = _SHARE_OF_RESOLUTION, _SHARE_OF_DIVERGENCE
        wanted = max(small * self._resolution, large * min(self._divergence, self.scale))
        return wanted * tolerance / DEFAULT_SETTINGS.tolerance

    def start(self, barrier: float) -> Array:
        return np.where(~self._is_possible & (self._frequencies > 0), _IMPOSSIBLE, 0.0)

    def coefficients(self, variables: Array) -> Array:
        return np.expm1(variables)

    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        """∂L/∂f = q̃ − p·e^f. The f of an impossible outcome is held where it started."""
        p, growth = self.distribution(change), np.exp(variables) * self._is_possible
        miss = (self._observed_change - change) * self._is_possible
        self._divergence = _divergence(self._frequencies * self._is_possible, miss, np.abs(p))
        curvature = np.where(self._is_possible, np.abs(p) * growth, 1.0)
        gradient = miss - p * np.expm1(variables)
        return Expansion(gradient, np.diag(np.sqrt(curvature)), growth, np.zeros((len(p), 0)))

    def longest_step(self, variables: Array, direction: Array) -> float:
        return longest_exponential_step(direction)

    def advance(self, variables: Array, step: Array) -> Array:
        return variables + exponential_step(step)


def _divergence(frequencies: Array, miss: Array, p: Array) -> float:
    """Σ q̃·ln(q̃/p) − (q̃ − p), given `miss` = q̃ − p. No term is negative."""
    seen = frequencies > 0
    ratios = np.maximum(miss[seen] / np.maximum(p[seen], 1e-300), -1 + 1e-15)
    return float(frequencies[seen] @ np.log1p(ratios) - miss.sum())
