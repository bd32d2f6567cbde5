"""What every search shares: estimates of the key rate, their slopes, and an ascent along them.

A *merit* is a function of an estimate that a stage of the search raises.
"""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.forecast.schedule import profile_seconds
from qkdrate.methods import ANALYSES
from qkdrate.methods.method import Estimate, Proposal
from qkdrate.optimise.ascent import ascend
from qkdrate.optimise.space import Space
from qkdrate.schema.common import CommonSettings
from qkdrate.solver.linalg import Array

_ENVELOPE_STEP = 1e-6  # for a slope at a fixed saddle, which is smooth to rounding
_SOLVE_STEP = 0.02  # for a slope between two solves, which must outweigh their inaccuracy

AnySettings = TypeVar("AnySettings", bound=CommonSettings)
Merit = Callable[[Estimate, ParameterValues], float]


class Search(Generic[AnySettings]):
    """Each set of values costs a solve, which is remembered."""

    def __init__(self, settings: AnySettings) -> None:
        analysis = ANALYSES[settings.analysis]
        self.settings, self.space = settings, Space(analysis.all_parameters(settings))
        self.method = analysis.method(settings)
        self._solved: dict[ParameterValues, tuple[Any, Estimate]] = {}
        self._latest: Any = None

    def estimate(self, values: ParameterValues) -> Estimate:
        return self._at(values)[1]

    def propose(self, values: ParameterValues) -> Proposal:
        return self.method.propose(values, self.saddle(values))

    def saddle(self, values: ParameterValues) -> Any:
        return self._at(values)[0]

    def merit_at(self, merit: Merit, point: Array) -> float:
        values = self.space.values_at(point)
        return merit(self.estimate(values), values)

    def key(self, estimate: Estimate, values: ParameterValues) -> float:
        """What is maximised: the rate, times the share of a loss profile's time that is used."""
        return estimate.terms.total * self.duty(values)

    def duty(self, values: ParameterValues) -> float:
        used, profile = profile_seconds(self.settings, values), self.settings.loss_profile
        return used / sum(seconds for seconds, _ in profile) if used and profile else 1.0

    def maximise(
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

        The ascent is given up when it has no hope of passing the point `rival`.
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
            lambda point: self.merit_at(merit, point),
            gradient,
            start,
            (lower, upper),
            curvatures,
            tolerance=tolerance,
            goal=goal,
            record=-math.inf if rival is None else min(self.merit_at(merit, rival), goal),
        )

    def slope(self, merit: Merit, point: Array, index: int) -> float:
        """The derivative along one coordinate, by a step back, or forward from a lower bound."""
        step = _ENVELOPE_STEP if self.method.is_saddle_value else _SOLVE_STEP
        step = step if point[index] - step >= self.space.lower[index] else -step
        values = self.space.values_at(point - step * np.eye(len(point))[index])
        if self.method.is_saddle_value:
            there = self.method.estimate(values, self.saddle(self.space.values_at(point)))
        else:
            there = self.estimate(values)
        slope = (self.merit_at(merit, point) - merit(there, values)) / step
        return slope if math.isfinite(slope) else math.copysign(1.0, step)

    def _at(self, values: ParameterValues) -> tuple[Any, Estimate]:
        if values not in self._solved:
            self._latest = saddle = self.method.solve(self.space.for_solving(values), self._latest)
            self._solved[values] = saddle, self.method.estimate(values, saddle)
        return self._solved[values]
