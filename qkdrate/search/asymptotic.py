"""The best parameters for infinitely many rounds: first find key at all, then the most."""

import numpy as np

from qkdrate.config.parameters import Tuning
from qkdrate.search.landscape import Landscape
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.proposers import Estimate
from qkdrate.solvers.proposers.asymptotic import FAINTEST_SCALE

_FIRST_GAMMAS = (1e-3, 0.03, 0.3)
_TOLERANCE = 1e-6  # of the rate, left for a longer search to gain
_ROUGH_TOLERANCE = 2e-3  # the same, while starts are compared
_FLAT = 0.01  # the guessed curvature of the rate along a parameter that is not a leading one


class AsymptoticSearch(Landscape):
    def best(self, only_start: Tuning | None = None) -> Tuning:
        """The best tuning; if there is no key, the one that came closest."""
        starts = [only_start] if only_start else self.space.starts()
        points = [self._first_point(start) for start in starts]
        if len(points) > 1:
            points = [self._summit(point, _ROUGH_TOLERANCE) for point in points]
        return self.space.tuning(self._summit(self._highest(points), _TOLERANCE))

    def _first_point(self, start: Tuning) -> Array:
        return self._highest([self.space.point(start, gamma=gamma) for gamma in _FIRST_GAMMAS])

    def _highest(self, points: list[Array]) -> Array:
        return max(points, key=lambda point: self.height(self.key, point))

    def _summit(self, point: Array, tolerance: float) -> Array:
        if not self.estimate(self.space.tuning(point)).scale > FAINTEST_SCALE:
            return point
        ones = np.ones(len(point))
        point = self.climb(_rate_share, point, ones / 10, tolerance=1e-5, goal=0)
        rate = self.height(self.key, point)
        if rate > 0:
            curvatures = ones * rate * _FLAT
            curvatures[self.space.leading] = rate
            point = self.climb(self.key, point, curvatures, tolerance=tolerance * rate)
        return point


def _rate_share(estimate: Estimate, tuning: Tuning) -> float:
    """Unlike a negative rate, this does not rise towards a protocol that sends nothing."""
    return estimate.terms.total / max(estimate.scale, FAINTEST_SCALE)
