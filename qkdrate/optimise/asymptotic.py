"""The best parameters for infinitely many rounds: first find key at all, then the most."""

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.methods.asymptotic.method import FAINTEST_SCALE
from qkdrate.methods.method import Estimate
from qkdrate.optimise.search import AnySettings, Search
from qkdrate.solver.linalg import Array

_FIRST_GAMMAS = (1e-3, 0.03, 0.3)
_TOLERANCE = 1e-6  # of the rate, left for a longer search to gain
_ROUGH_TOLERANCE = 2e-3  # the same, while starts are compared
_FLAT = 0.01  # the guessed curvature of the rate along a parameter that is not a leading one


class AsymptoticSearch(Search[AnySettings]):
    def best(self, only_start: ParameterValues | None = None) -> ParameterValues:
        """The best values; if there is no key, those that came closest."""
        starts = [only_start] if only_start else self.space.starts()
        points = [self._first_point(start) for start in starts]
        if len(points) > 1:
            points = [self._maximum(point, _ROUGH_TOLERANCE) for point in points]
        return self.space.values_at(self._maximum(self._highest(points), _TOLERANCE))

    def _first_point(self, start: ParameterValues) -> Array:
        return self._highest([self.space.point(start, gamma=gamma) for gamma in _FIRST_GAMMAS])

    def _highest(self, points: list[Array]) -> Array:
        return max(points, key=lambda point: self.merit_at(self.key, point))

    def _maximum(self, point: Array, tolerance: float) -> Array:
        if not self.estimate(self.space.values_at(point)).scale > FAINTEST_SCALE:
            return point
        ones = np.ones(len(point))
        point = self.maximise(_rate_share, point, ones / 10, tolerance=1e-5, goal=0)
        rate = self.merit_at(self.key, point)
        if rate > 0:
            curvatures = ones * rate * _FLAT
            curvatures[self.space.leading] = rate
            point = self.maximise(self.key, point, curvatures, tolerance=tolerance * rate)
        return point


def _rate_share(estimate: Estimate, values: ParameterValues) -> float:
    """Unlike a negative rate, this does not rise towards a protocol that sends nothing."""
    return estimate.terms.total / max(estimate.scale, FAINTEST_SCALE)
