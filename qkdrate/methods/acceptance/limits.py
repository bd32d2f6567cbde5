"""The entrywise acceptance test: its limits, its abort probability and its cost Δ_com.

Centred on a weighted median m of f, only one limit of an outcome matters: the lower if f_c > m,
the upper if f_c < m. That limit gets a share of the abort budget that grows with |f_c − m|·√q_c.
"""

import math
from fractions import Fraction

import numpy as np

from qkdrate.methods.acceptance.tails import excess_for_score, normal_tail, score
from qkdrate.proof.witness import Limits
from qkdrate.solver.linalg import Array

_LOOSE_SHARE = 1e-5  # for a limit that costs nothing, relative to the largest share
_TINY_COUNT = 1e-200  # stands for a mean of zero, by which the tails would divide
_EXTRA_VARIANCE = 0.01  # of min(q, 1/n), added so that an outcome with q = 1 keeps a share
_BISECTIONS, _MOST_UNSPENT = 9, 64  # they find a factor of up to this in the budget to 1%
_NEWTON_STEPS = 4  # on the logarithm of the total tail, which is nearly linear in z²
_LEAST_SQUARED_SCORE = 0.01  # keeps z positive when the budget is close to one
_PADDING = 1 + 1e-6  # so that the proof finds the budget kept despite rounding


class AcceptanceTest:
    """Tests of `rounds` rounds that the distribution `honest` ± `error` fails within `budget`.

    Arrays with two rows hold the lower limits' values, then the upper limits'. A lower limit on
    an outcome is treated as an upper limit on the count of all the others.
    """

    def __init__(self, honest: Array, error: Array, rounds: float, budget: float) -> None:
        self._honest, self._rounds, self._budget = honest, rounds, budget
        self._low = np.maximum(honest - error, 0.0)
        self._high = np.minimum(honest + error, 1.0)
        self._mean = np.maximum(rounds * np.array([1 - self._low, self._high]), _TINY_COUNT)
        self._rest = np.maximum(rounds * np.array([self._low, 1 - self._high]), _TINY_COUNT)
        variance = honest * (1 - honest) + _EXTRA_VARIANCE * np.minimum(honest, 1 / rounds)
        self._deviation = np.sqrt(variance)

    def tolerances(self, tradeoff: Array | None = None) -> Array:
        """The two tolerances of each frequency, not rounded to counts, were both of them tight."""
        shares = np.ones(len(self._honest)) if tradeoff is None else self._shares(tradeoff).max(0)
        return self._excess(self._scores(shares, self._budget)) / self._rounds

    def smooth_penalty(self, tradeoff: Array) -> float:
        """An uncertified Δ_com that varies smoothly, for searches."""
        scores = self._scores(self._shares(tradeoff), self._budget)
        below, above = self._excess(scores) / self._rounds
        offsets = tradeoff - _median(tradeoff, below, above)
        return float(np.maximum(offsets * below, -offsets * above).sum())

    def limits(self, tradeoff: Array) -> Limits:
        """Good limits for `tradeoff`, whose `abort_bound` is within the budget."""
        shares = self._shares(tradeoff)
        loose = self._budget / 2
        while self.abort_bound(best := self._whole_limits(shares, loose)) > self._budget:
            loose /= 4
        # Rounding outwards leaves part of the budget unspent; bisect for it.
        tight = min(_MOST_UNSPENT * self._budget, 1.0)
        for _ in range(_BISECTIONS):
            middle = math.sqrt(tight) * math.sqrt(loose)
            limits = self._whole_limits(shares, middle)
            if self.abort_bound(limits) <= self._budget:
                best, loose = limits, middle
            else:
                tight = middle
        return best

    def abort_bound(self, limits: Limits) -> float:
        """An upper bound on the probability that an honest run breaks a limit."""
        rounds = self._rounds
        lower, upper = np.array(limits.lower, float), np.array(limits.upper, float)
        excess = np.array([rounds * self._low - lower, upper - rounds * self._high])
        excess = np.minimum(excess, self._rest)
        tails = normal_tail(score(np.maximum(excess, 0.0), self._mean, self._rest))
        tails[excess < 0] = 1.0
        tails[0, [count == 0 for count in limits.lower]] = 0.0
        tails[1, [count == rounds for count in limits.upper]] = 0.0
        never = upper == 0
        tails[1, never] = self._mean[1, never]
        return float(tails.sum()) * _PADDING

    def _shares(self, tradeoff: Array) -> Array:
        stakes = (tradeoff - _median(tradeoff, self._deviation, self._deviation)) * self._deviation
        relative = np.array([stakes, -stakes]) / max(np.abs(stakes).max(), 1e-300)
        return np.maximum(relative, _LOOSE_SHARE)

    def _scores(self, shares: Array, budget: float) -> Array:
        """z with densities φ(z) in proportion to `shares`, and tails that add up to `budget`."""
        offsets = -2 * np.log(shares)
        base = max(-2 * math.log(budget) - 2, _LEAST_SQUARED_SCORE)
        for _ in range(_NEWTON_STEPS):
            scores = np.sqrt(base + offsets)
            total = normal_tail(scores).sum()
            slope = (np.exp(-(scores**2) / 2) / scores).sum() / math.sqrt(8 * math.pi)
            step = (math.log(total) - math.log(budget)) * total / slope
            base = max(base + step, _LEAST_SQUARED_SCORE)
        return np.sqrt(base + offsets)

    def _excess(self, scores: Array) -> Array:
        """The tolerances in counts. An outcome that almost never occurs need not be tolerated."""
        excess = excess_for_score(scores, self._mean, self._rest)
        allowed = np.broadcast_to(normal_tail(scores), excess.shape)[1]
        excess[1] *= np.minimum(self._mean[1], allowed) / allowed
        return excess

    def _whole_limits(self, shares: Array, budget: float) -> Limits:
        scores = self._scores(shares, budget)
        below, above = excess_for_score(scores, self._mean, self._rest)
        lower = np.floor(self._rounds * self._low - below)
        upper = np.ceil(self._rounds * self._high + above)
        upper[self._mean[1] < normal_tail(scores[1])] = 0
        return Limits(
            tuple(max(int(count), 0) for count in lower),
            tuple(min(int(count), int(self._rounds)) for count in upper),
        )


def worst_score(tradeoff: Array, limits: Limits, rounds: int) -> float:
    """h, the minimum of f over accepted frequencies: the surplus leaves the highest f first."""
    counts, surplus = list(limits.upper), sum(limits.upper) - rounds
    for outcome in np.argsort(-tradeoff):
        removed = min(surplus, counts[outcome] - limits.lower[outcome])
        counts[outcome] -= removed
        surplus -= removed
    exact = sum(Fraction(f) * count for f, count in zip(tradeoff.tolist(), counts, strict=True))
    return math.nextafter(float(exact / rounds), -math.inf)


def _median(tradeoff: Array, below: Array, above: Array) -> float:
    """The value of f at which the greedy filling ends."""
    order = np.argsort(tradeoff)
    filled = np.cumsum((below + above)[order])
    return float(tradeoff[order[min(np.searchsorted(filled, below.sum()), len(order) - 1)]])
