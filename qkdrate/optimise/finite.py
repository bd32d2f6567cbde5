"""The best parameters for a finite number of rounds.

Near the loss limit the rate is positive only in a narrow region, and outside it rises towards
protocols that do nothing. So the search raises three merits in turn, each until it is positive:

1. the *surplus*, entropy less everything but hashing costs, at a small ν;
2. the log ratio of surplus to hashing costs, which has no such false maximum;
3. the rate itself, to its top.

A global search does so from several starts. Each takes over what it does not set itself, such as
γ and ν, from the best maximum so far, and is given up when it cannot pass that maximum.
"""

import math

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.forecast.assembly import sends_pulses
from qkdrate.methods.method import Estimate
from qkdrate.optimise.search import AnySettings, Search
from qkdrate.solver.linalg import Array
from qkdrate.terms import Terms

ORDER = "alpha_minus_1"
_TOLERANCE = 1e-5  # of the rate, left for a longer search to gain
_GLOBAL_TOLERANCE = 5e-5  # the same, for each start of a global search
_LEAST_BITS = 0.1  # a global search pursues no smaller gain, even if the key has only a few bits
_STAGE_TOLERANCE = 3e-4  # of the first two merits, which are of order one
_ROUGH_TOLERANCE, _ROUGH_STAGE_TOLERANCE = 0.02, 3e-3

# Where to start, for a block of N = raw bits/hashing bits. Tests cost γ, their fluctuations ν/γ
# and hashing 1/(νN), which balance at γ ~ N^(−1/3) and ν ~ N^(−2/3). The optima of qubit BB84 from
# 1e6 to 1e12 rounds follow the slightly different powers below. A poor start costs only time.
_GAMMA_POWER = -0.28
_ORDER_FACTOR, _ORDER_POWER = 1.7, -0.75
_PULSED_GAMMA_FACTOR = 2  # decoys split the tests, and only some pulses have one photon
_HIGHEST_FIRST_GAMMA = 0.3
_MOSTLY_TESTS = 0.6  # the γ tried last, if nothing else gives a surplus


class FiniteSearch(Search[AnySettings]):
    def __init__(self, settings: AnySettings) -> None:
        super().__init__(settings)
        start = self.space.starts()[0]
        typical = self.method.problem(start)
        kept = typical.scale / (1 - start["gamma"])  # of the generation rounds
        hashing_bits = 1 - math.log2(settings.eps_secure)
        raw_bits = typical.rounds * kept * math.log2(typical.key_alphabet_size)
        self._size = max(raw_bits / hashing_bits, 1e-9)
        gamma = self._size**_GAMMA_POWER
        if sends_pulses(settings):
            gamma *= _PULSED_GAMMA_FACTOR
        order = _ORDER_FACTOR * self._size**_ORDER_POWER
        gamma, order = self.method.first_guess(gamma, order, typical.rounds / hashing_bits)
        self._gamma, self._order = min(gamma, _HIGHEST_FIRST_GAMMA), order

    def best(self, only_start: ParameterValues | None = None) -> ParameterValues:
        """The best values; if there is no key, those that came closest."""
        first, *others = [only_start] if only_start else self.space.starts()
        best = self._maximum(self._towards_key(self._coarse_grid(first)))
        for start in others:
            point = self.space.point(self.space.restarted(self.space.values_at(best), start))
            if not all(self.merit_at(_surplus_share, each) > 0 for each in (best, point)):
                point = self._coarse_grid(start)
            point = self._maximum(self._towards_key(point, rival=best), rival=best)
            best = max(best, point, key=self._rank)
        return self.space.values_at(best)

    def roughly_best(self, start: ParameterValues) -> ParameterValues:
        """Values whose key is within a few per cent of the maximum nearest to `start`."""
        point = self._towards_key(self.space.point(start), tolerance=_ROUGH_STAGE_TOLERANCE)
        return self.space.values_at(self._maximum(point, tolerance=_ROUGH_TOLERANCE))

    def first_guess(self, start: ParameterValues) -> ParameterValues:
        """`start`, with the γ and ν of the scaling law wherever they are free."""
        return self.space.values_at(self._node(start, self._gamma, self._order))

    def full_grid(self, shape: tuple[int, int], around: ParameterValues) -> list[ParameterValues]:
        """Logarithmic grids of γ and ν that span every useful value. A fixed one has one node."""
        gammas = _logarithmic(min(self._gamma / 5, 0.01), 0.9, shape[0])
        ceiling = self.space.values_at(self.space.upper).get(ORDER, 1.0)
        highest = min(100 * self._order, ceiling) if ORDER in self.space.slices else 1.0
        orders = _logarithmic(min(self._order, highest) / 100, highest, shape[1])
        nodes = (self._node(around, gamma, order) for gamma in gammas for order in orders)
        return list(dict.fromkeys(map(self.space.values_at, nodes)))

    def _towards_key(
        self, point: Array, rival: Array | None = None, tolerance: float = _STAGE_TOLERANCE
    ) -> Array:
        """The first two stages. `rival` is the best point that another start has reached."""
        problem = self.method.problem(self.space.values_at(point))
        if problem.rounds * problem.scale < 1:
            return point
        ones = np.ones(len(point))
        point = self.maximise(
            _surplus_share, point, ones / 10, tolerance=tolerance, goal=0, rival=rival, hold=ORDER
        )
        return self.maximise(_log_ratio, point, ones, tolerance=tolerance, goal=0, rival=rival)

    def _maximum(
        self, point: Array, rival: Array | None = None, tolerance: float = _TOLERANCE
    ) -> Array:
        values = self.space.values_at(point)
        terms, duty = self.estimate(values).terms, self.duty(values)
        if not terms.total > 0:
            return point
        # At the optimum, all finite-size terms are about as large as the hashing costs.
        typical_cost = math.sqrt(_hashing(terms) * (terms.entropy - terms.total))
        curvatures = np.full(len(point), 1.5 * typical_cost)
        curvatures[self.space.leading] += terms.total
        least_gain = tolerance * terms.total * duty
        if self.space.is_global:
            one_bit = duty / self.method.problem(values).rounds
            share = max(tolerance, _GLOBAL_TOLERANCE)
            least_gain = max(share * terms.total * duty, _LEAST_BITS * one_bit)
        return self.maximise(self.key, point, curvatures * duty, tolerance=least_gain, rival=rival)

    def _rank(self, point: Array) -> tuple[float, float, float]:
        """Orders points by the last of the three merits that they have reached."""
        key = max(self.merit_at(self.key, point), 0)
        return key, self.merit_at(_log_ratio, point), self.merit_at(_surplus_share, point)

    def _node(self, values: ParameterValues, gamma: float, order: float) -> Array:
        return self.space.point(values, gamma=gamma, alpha_minus_1=order)

    def _coarse_grid(self, start: ParameterValues) -> Array:
        """The first node with a surplus, going out from the guess; or else the best node."""
        gamma, order = self._gamma, self._order
        least_useful = min(order, 1 / self._size)  # below this, hashing costs every raw bit
        larger = math.sqrt(gamma * _MOSTLY_TESTS)
        nodes = [
            (gamma, order),
            (larger, math.sqrt(order * least_useful)),
            (larger, least_useful),
            (_MOSTLY_TESTS, least_useful),
        ]
        points = [self._node(start, *node) for node in nodes]
        for point in points:
            if self.merit_at(_surplus_share, point) > 0:
                return point
        return max(points[2:], key=lambda point: self.merit_at(_surplus_share, point))


def _hashing(terms: Terms) -> float:
    return terms.privacy_amplification + terms.verification


def _surplus_share(estimate: Estimate, values: ParameterValues) -> float:
    return (estimate.terms.total + _hashing(estimate.terms)) / max(estimate.scale, 1e-200)


def _log_ratio(estimate: Estimate, values: ParameterValues) -> float:
    share = estimate.terms.total / _hashing(estimate.terms)
    return math.log1p(share) if share > -1 else -math.inf


def _logarithmic(lowest: float, highest: float, count: int) -> list[float]:
    if count == 1:
        return [math.sqrt(lowest * highest)]
    return [float(value) for value in np.geomspace(lowest, highest, count)]
