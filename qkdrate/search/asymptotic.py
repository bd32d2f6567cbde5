"""The best intensities, and where it matters the best γ, for infinitely many rounds."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from qkdrate.devices.assembly import Tuning, describe, has_limit_of_rare_tests
from qkdrate.search.landscape import Estimate, Landscape
from qkdrate.search.problems import pose, pose_at
from qkdrate.search.space import SIGNAL, Parameters, Space
from qkdrate.settings import Settings
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.asymptotic import EntropyBound, least_entropy, uncertified_entropy
from qkdrate.solvers.rates.costs import leakage
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.two_step import yield_problem
from qkdrate.terms import Terms

_FAINTEST_SCALE = 1e-60


class AsymptoticSearch(Landscape[EntropyBound | None]):
    """Unless γ is fixed, the rate is the limit γ → 0, in which tests are free yet exact.

    For a protocol without such a limit, γ is searched.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._problem = lru_cache(maxsize=4)(partial(_pose_or_limit, settings))
        gamma = settings.gamma or (0.0 if has_limit_of_rare_tests(settings) else None)
        super().__init__(Space(settings, gamma, 0.0, 1.0))
        self.is_saddle_value = settings.analysis != "asymptotic-two-step"
        # With exact statistics, the probabilities of the intensities make no difference.
        decoys = len(settings.intensities) - 1 if settings.optimize_intensities else 0
        odds = slice(len(self.space.lower) - decoys, None)
        self.space.lower[odds] = self.space.upper[odds] = self.space.point(0.5, 1.0)[odds]

    def best(self) -> Array:
        point = max(
            (self.space.point(gamma, 1.0) for gamma in (1e-3, 0.03, 0.3)),
            key=lambda node: self.at(node)[1].terms.total,
        )
        ones = np.ones(len(point))
        if not self.at(point)[1].scale > _FAINTEST_SCALE:
            return point
        point = self.climb(_rate_share, point, ones / 10, tolerance=1e-5, goal=0)
        rate = self.at(point)[1].terms.total
        if rate > 0:
            curvatures = ones * rate / 100
            curvatures[SIGNAL : SIGNAL + 1] = rate
            point = self.climb(lambda e: e.terms.total, point, curvatures, tolerance=1e-6 * rate)
        return point

    def certified(self, point: Array) -> tuple[Terms, float]:
        """The terms of the rate at `point`, and the gap in its entropy."""
        bound, estimate = self.at(point)
        error_correction = estimate.terms.error_correction * (1 + 1e-12)
        entropy, gap = (bound.entropy, bound.gap) if bound else (0.0, 0.0)
        return Terms(entropy, error_correction=error_correction), gap

    def solve(self, parameters: Parameters) -> EntropyBound | None:
        problem = self._problem(parameters.tuning)
        if not problem.scale > _FAINTEST_SCALE:
            return None
        if self.is_saddle_value:
            return least_entropy(problem)
        signals = describe(self._settings, parameters.tuning).source.signals
        return least_entropy(*yield_problem(problem, signals))

    def estimate(self, parameters: Parameters, saddle: EntropyBound | None) -> Estimate:
        problem = self._problem(parameters.tuning)
        entropy = saddle.entropy if saddle else 0.0
        if saddle and self.is_saddle_value:
            entropy = uncertified_entropy(problem, saddle)
        terms = Terms(entropy, error_correction=leakage(self._settings, problem))
        return Estimate(terms, problem.scale)


def _pose_or_limit(settings: Settings, tuning: Tuning) -> Problem:
    if tuning.gamma:
        return pose_at(settings, tuning)
    return pose(describe(settings, replace(tuning, gamma=0.5)), describe(settings, tuning))


def _rate_share(estimate: Estimate) -> float:
    return estimate.terms.total / max(estimate.scale, _FAINTEST_SCALE)
