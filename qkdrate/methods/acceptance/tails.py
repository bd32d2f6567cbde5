"""Rigorous tails of the binomial distribution, for any number of rounds.

Zubkov and Serov (2013): for X ~ Bin(n, q) and a whole count k, both P(X > k) when k ≥ nq and
P(X < k) when k ≤ nq are at most Φ(−z), where z² = 2n·D(k/n ‖ q) in nats.
"""

import math

import numpy as np

from qkdrate.solver.linalg import Array

_NEWTON_STEPS = 5  # from the normal approximation, which is close already
_SERIES_BELOW = 1e-3  # where four terms are more accurate than the formula, which cancels


def normal_tail(scores: Array) -> Array:
    """Φ(−z)."""
    halves = [math.erfc(score / math.sqrt(2)) / 2 for score in scores.ravel().tolist()]
    return np.array(halves).reshape(scores.shape)


def score(excess: Array, mean: Array, rest: Array) -> Array:
    """z for the count `mean` + `excess`, where `mean` = nq > 0 and `rest` = n(1 − q) > 0."""
    divergence = mean * _bennett(excess / mean) + rest * _bennett(-excess / rest)
    return np.sqrt(2 * divergence)


def excess_for_score(scores: Array, mean: Array, rest: Array) -> Array:
    """The excess ≥ 0 with the given z, or `rest` if no count is that unlikely."""
    ceiling = rest * (1 - 1e-9)  # the slope is infinite at `rest`
    excess = np.minimum(scores * np.sqrt(mean * rest / (mean + rest)) + scores**2 / 6, ceiling)
    for _ in range(_NEWTON_STEPS):  # Newton's method on z², which is convex
        slope = np.log1p(excess / mean) - np.log1p(-excess / rest)
        miss = (score(excess, mean, rest) ** 2 - scores**2) / 2
        excess = np.minimum(excess - miss / slope, ceiling)
    return np.where(excess < ceiling, excess, rest)


def _bennett(u: Array) -> Array:
    """(1 + u)·ln(1 + u) − u for u ≥ −1, to a relative 1e-12."""
    small = np.minimum(u, 1.0)
    series = small * small * (1 / 2 - small * (1 / 6 - small * (1 / 12 - small / 20)))
    direct = (1 + u) * np.log1p(np.maximum(u, -1 + 2e-16)) - u
    return np.where(np.abs(u) < _SERIES_BELOW, series, direct)
