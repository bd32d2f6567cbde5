"""The uncertified terms of the key rate, as functions of the free parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from qkdrate.search.ascent import ascend
from qkdrate.search.space import Parameters, Space
from qkdrate.solvers.linalg import Array
from qkdrate.terms import Terms

Saddle = TypeVar("Saddle")
_ENVELOPE_STEP = 1e-6
_SOLVE_STEP = 0.02


@dataclass(frozen=True)
class Estimate:
    """Terms of the rate, with the share of rounds that give raw key."""

    terms: Terms
    scale: float


Merit = Callable[[Estimate], float]


class Landscape(ABC, Generic[Saddle]):
    """Each point costs a solve, which is remembered.

    By the envelope theorem, the gradient of a saddle value needs no further solve: it is that of
    the Lagrangian at the saddle point. Where the rate is not one, set `is_saddle_value` to false.
    """

    is_saddle_value = True

    def __init__(self, space: Space) -> None:
        self.space = space
        self._solved: dict[bytes, tuple[Saddle, Estimate]] = {}

    @abstractmethod
    def solve(self, parameters: Parameters) -> Saddle: ...

    @abstractmethod
    def estimate(self, parameters: Parameters, saddle: Saddle) -> Estimate:
        """The terms at `parameters`, for a saddle point that was found there or close by."""

    def at(self, point: Array) -> tuple[Saddle, Estimate]:
        key = point.tobytes()
        if key not in self._solved:
            parameters = self.space.parameters(point)
            saddle = self.solve(parameters)
            self._solved[key] = saddle, self.estimate(parameters, saddle)
        return self._solved[key]

    def climb(
        self,
        merit: Merit,
        start: Array,
        curvatures: Array,
        *,
        tolerance: float,
        goal: float = math.inf,
        hold: int | None = None,
    ) -> Array:
        """A point of higher `merit`, with the coordinate `hold` unchanged. See `ascend`."""
        lower, upper = self.space.lower.copy(), self.space.upper.copy()
        if hold is not None:
            lower[hold] = upper[hold] = start[hold]

        def value(point: Array) -> float:
            return merit(self.at(point)[1])

        def gradient(point: Array) -> Array:
            slopes = np.zeros(len(point))
            for index in np.flatnonzero(lower < upper):
                slopes[index] = self.slope(merit, point, np.eye(len(point))[index])
            return slopes

        bounds = lower, upper
        return ascend(value, gradient, start, bounds, curvatures, tolerance=tolerance, goal=goal)

    def slope(self, merit: Merit, point: Array, direction: Array) -> float:
        saddle, here = self.at(point)
        if self.is_saddle_value:
            step = _ENVELOPE_STEP
            there = self.estimate(self.space.parameters(point - step * direction), saddle)
        else:
            step = _SOLVE_STEP
            there = self.at(point - step * direction)[1]
        slope = (merit(here) - merit(there)) / step
        return slope if math.isfinite(slope) else 1.0
