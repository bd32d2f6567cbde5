"""The best parameters for infinitely many rounds: first find key at all, then the most."""

import numpy as np

from qkdrate.config.parameters import Tuning
from qkdrate.search.landscape import Landscape
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.proposers import Estimate
from qkdrate.solvers.proposers.asymptotic import FAINTEST_SCALE

_FIRST_GAMMAS = (1e-3, 0.03, 0.3)
_TOLERANCE = 1e-6  # of the rate, left for a longer search to gain
_FLAT = 0.01  # the guessed curvature of the rate along a parameter that is not a leading one


class AsymptoticSearch(Landscape):
    def best(self) -> Tuning:
        """The best tuning; if there is no key, the one that came closest."""
        summits = [self._summit(start) for start in self.space.starts()]
        return self.space.tuning(max(summits, key=lambda point: self.height(self.key, point)))

    def _summit(self, start: Tuning) -> Array:
        nodes = [self.space.point(start, gamma=gamma) for gamma in _FIRST_GAMMAS]
        point = max(nodes, key=lambda node: self.height(self.key, node))
        if not self.estimate(self.space.tuning(point)).scale > FAINTEST_SCALE:
            return point
        ones = np.ones(len(point))
        point = self.climb(_rate_share, point, ones / 10, tolerance=1e-5, goal=0)
        rate = self.height(self.key, point)
        if rate > 0:
            curvatures = ones * rate * _FLAT
            curvatures[self.space.leading] = rate
            point = self.climb(self.key, point, curvatures, tolerance=_TOLERANCE * rate)
        return point


def _rate_share(estimate: Estimate, tuning: Tuning) -> float:
    """Unlike a negative rate, this does not rise towards a protocol that sends nothing."""
    return estimate.terms.total / max(estimate.scale, FAINTEST_SCALE)
