"""The best γ, α and intensities for a finite number of rounds.

Near the loss limit the rate is positive only in a narrow region, and outside it rises towards
protocols that do nothing. So the search climbs three merits in turn, each until it is positive:

1. the *surplus*, entropy less everything but hashing costs, at a small ν;
2. the log ratio of surplus to hashing costs, which has no such false summit;
3. the rate itself, to its top.
"""

import math
from functools import lru_cache, partial

import numpy as np

from qkdrate.devices.assembly import given_tuning
from qkdrate.search.landscape import Estimate, Landscape
from qkdrate.search.problems import pose_at
from qkdrate.search.space import ORDER, SIGNAL, Parameters, Space
from qkdrate.settings import Settings
from qkdrate.solvers.certified import dual_point
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.bound import Bound, uncertified_terms
from qkdrate.solvers.rates.finite import best_bound, candidates, order_limit, theorem_for
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.theorem import Candidate, Tradeoff
from qkdrate.terms import Terms

_TOLERANCE = 1e-5  # of the rate, left for a longer search to gain
_TYPICAL_GAMMA = 0.1


class FiniteSearch(Landscape[list[Candidate]]):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._problem = lru_cache(maxsize=4)(partial(pose_at, settings))
        typical = self._problem(given_tuning(settings, settings.gamma or _TYPICAL_GAMMA))
        limit = order_limit(settings.analysis, typical.key_alphabet_size)
        super().__init__(Space(settings, settings.gamma, settings.alpha_minus_1, limit))
        self.is_saddle_value = settings.tradeoff == "exact"
        self._hashing_bits = 1 - math.log2(settings.eps_secure)
        raw_bits = settings.rounds * typical.kept * math.log2(typical.key_alphabet_size)
        self._size = max(raw_bits / self._hashing_bits, 1e-9)

    def best(self) -> Array:
        """The best point; if there is no key, the one that came closest."""
        point = self._coarse_grid()
        ones = np.ones(len(point))
        if self._is_hopeless(self._problem(self.space.parameters(point).tuning)):
            return point
        point = self.climb(_surplus_share, point, ones / 10, tolerance=3e-4, goal=0, hold=ORDER)
        point = self.climb(_log_ratio, point, ones, tolerance=3e-4, goal=0)
        terms = self.at(point)[1].terms
        if terms.total > 0:
            # At the optimum, all finite-size terms are about as large as the hashing costs.
            curvatures = ones * 1.5 * math.sqrt(_hashing(terms) * (terms.entropy - terms.total))
            curvatures[SIGNAL : SIGNAL + 1] += terms.total
            tolerance = _TOLERANCE * terms.total
            point = self.climb(_rate, point, curvatures, tolerance=tolerance)
        return point

    def full_grid(self, shape: tuple[int, int], around: Array) -> list[Array]:
        """Logarithmic grids of γ and ν that span every useful value. A fixed one has one node."""
        guess_gamma, guess_order = self._guess()
        gammas = _logarithmic(min(guess_gamma / 5, 0.01), 0.9, shape[0])
        highest = min(100 * guess_order, math.exp(self.space.upper[ORDER]))
        orders = _logarithmic(min(guess_order, highest) / 100, highest, shape[1])
        points = [
            np.append(self.space.point(gamma, order)[:SIGNAL], around[SIGNAL:])
            for gamma in gammas
            for order in orders
        ]
        return list({point.tobytes(): point for point in points}.values())

    def certified(self, point: Array) -> Bound:
        """The bound at `point`, by the solver that the settings name."""
        parameters = self.space.parameters(point)
        settings, problem = self._settings, self._problem(parameters.tuning)
        theorem = theorem_for(settings.analysis, problem, parameters.order)
        if settings.solver == "newton" or self._is_hopeless(problem):
            return best_bound(settings, theorem, self.at(point)[0])
        return best_bound(settings, theorem, candidates(settings, theorem, settings.solver))

    def solve(self, parameters: Parameters) -> list[Candidate]:
        problem = self._problem(parameters.tuning)
        if self._is_hopeless(problem):
            return [_empty_candidate(problem)]
        theorem = theorem_for(self._settings.analysis, problem, parameters.order)
        return candidates(self._settings, theorem)

    def estimate(self, parameters: Parameters, saddle: list[Candidate]) -> Estimate:
        problem = self._problem(parameters.tuning)
        theorem = theorem_for(self._settings.analysis, problem, parameters.order)
        return Estimate(uncertified_terms(self._settings, theorem, saddle[-1]), problem.scale)

    def _is_hopeless(self, problem: Problem) -> bool:
        """Whether not even one raw key symbol is expected."""
        return self._settings.rounds * problem.scale < 1

    def _guess(self) -> tuple[float, float]:
        """γ and ν from power laws, fitted to the optima of qubit BB84."""
        settings = self._settings
        gamma, order = self._size**-0.28, 1.7 * self._size**-0.75
        if settings.analysis == "geat":
            order = (order**-2 + 5 * settings.rounds / self._hashing_bits) ** -0.5
        if settings.protocol == "decoy-bb84":
            gamma *= 2
        if settings.tradeoff == "surrogate":
            gamma, order = 5 * gamma, order / 3
        return min(gamma, 0.3), order

    def _coarse_grid(self) -> Array:
        """The first node with a surplus, going out from the guess; or else the best node."""
        gamma, order = self._guess()
        least_useful = min(order, 1 / self._size)  # below this, hashing costs every raw bit
        larger = math.sqrt(gamma * 0.6)
        nodes = [
            (gamma, order),
            (larger, math.sqrt(order * least_useful)),
            (larger, least_useful),
            (0.6, least_useful),
        ]
        points = [self.space.point(*node) for node in nodes]
        for point in points:
            if _surplus_share(self.at(point)[1]) > 0:
                return point
        return max(points[2:], key=lambda point: _surplus_share(self.at(point)[1]))


def _hashing(terms: Terms) -> float:
    return terms.privacy_amplification + terms.verification


def _rate(estimate: Estimate) -> float:
    return estimate.terms.total


def _surplus_share(estimate: Estimate) -> float:
    return (estimate.terms.total + _hashing(estimate.terms)) / max(estimate.scale, 1e-200)


def _log_ratio(estimate: Estimate) -> float:
    share = estimate.terms.total / _hashing(estimate.terms)
    return math.log1p(share) if share > -1 else -math.inf


def _logarithmic(lowest: float, highest: float, count: int) -> list[float]:
    if count == 1:
        return [math.sqrt(lowest * highest)]
    return [float(value) for value in np.geomspace(lowest, highest, count)]


def _empty_candidate(problem: Problem) -> Candidate:
    """f = 0, which proves nothing, for a problem that is not worth solving."""
    model = problem.model
    attack = model.uniform_attack(1e-30)
    multipliers = [np.zeros((block.input_size,) * 2) for block in model.choi_blocks]
    tradeoff = Tradeoff(np.zeros(len(problem.honest)), math.sqrt(2))
    return Candidate(tradeoff, attack, dual_point(attack.choi, multipliers))
