"""The estimated terms of the key rate, as functions of the free parameters."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qkdrate.config.parameters import Tuning
from qkdrate.devices.schedule import profile_seconds
from qkdrate.search.ascent import ascend
from qkdrate.search.space import Space
from qkdrate.settings import Settings
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.proposers import Estimate, Proposal

_ENVELOPE_STEP = 1e-6  # for a slope at a fixed saddle, which is smooth to rounding
_SOLVE_STEP = 0.02  # for a slope between two solves, which must outweigh their inaccuracy

Merit = Callable[[Estimate, Tuning], float]


class Landscape:
    """Each tuning costs a solve, which is remembered."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.space = settings, Space(settings.parameters())
        self.proposer = settings.chosen_analysis.proposer(settings)
        self._solved: dict[Tuning, tuple[Any, Estimate]] = {}
        self._latest: Any = None

    def estimate(self, tuning: Tuning) -> Estimate:
        return self._at(tuning)[1]

    def propose(self, tuning: Tuning) -> Proposal:
        return self.proposer.propose(tuning, self.saddle(tuning))

    def saddle(self, tuning: Tuning) -> Any:
        return self._at(tuning)[0]

    def height(self, merit: Merit, point: Array) -> float:
        tuning = self.space.tuning(point)
        return merit(self.estimate(tuning), tuning)

    def key(self, estimate: Estimate, tuning: Tuning) -> float:
        """What is maximised: the rate, times the share of a loss profile's time that is used."""
        return estimate.terms.total * self.duty(tuning)

    def duty(self, tuning: Tuning) -> float:
        used, profile = profile_seconds(self.settings, tuning), self.settings.loss_profile
        return used / sum(seconds for seconds, _ in profile) if used and profile else 1.0

    def climb(
        self,
        merit: Merit,
        start: Array,
        curvatures: Array,
        *,
        tolerance: float,
        goal: float = math.inf,
        rival: Array | None = None,
        hold: str | None = None,
    ) -> Array:
        """A point of higher `merit`, with the parameter `hold` unchanged. See `ascend`.

        The climb is given up when it has no hope of passing the point `rival`.
        """
        lower, upper = self.space.lower.copy(), self.space.upper.copy()
        if held := self.space.slices.get(hold or ""):
            lower[held] = upper[held] = start[held]

        def gradient(point: Array) -> Array:
            slopes = np.zeros(len(point))
            for index in np.flatnonzero(lower < upper).tolist():
                slopes[index] = self.slope(merit, point, index)
            return slopes

        return ascend(
            lambda point: self.height(merit, point),
            gradient,
            start,
            (lower, upper),
            curvatures,
            tolerance=tolerance,
            goal=goal,
            record=-math.inf if rival is None else min(self.height(merit, rival), goal),
        )

    def slope(self, merit: Merit, point: Array, index: int) -> float:
        """The derivative along one coordinate, by a step back, or forward from a lower bound."""
        step = _ENVELOPE_STEP if self.proposer.is_saddle_value else _SOLVE_STEP
        step = step if point[index] - step >= self.space.lower[index] else -step
        tuning = self.space.tuning(point - step * np.eye(len(point))[index])
        if self.proposer.is_saddle_value:
            there = self.proposer.estimate(tuning, self.saddle(self.space.tuning(point)))
        else:
            there = self.estimate(tuning)
        slope = (self.height(merit, point) - merit(there, tuning)) / step
        return slope if math.isfinite(slope) else math.copysign(1.0, step)

    def _at(self, tuning: Tuning) -> tuple[Any, Estimate]:
        if tuning not in self._solved:
            self._latest = saddle = self.proposer.solve(tuning, self._latest)
            self._solved[tuning] = saddle, self.proposer.estimate(tuning, saddle)
        return self._solved[tuning]
