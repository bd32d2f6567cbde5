"""The free parameters of one point, as coordinates in a box."""

import math
from dataclasses import dataclass

import numpy as np

from qkdrate.devices.assembly import Tuning, brightest_intensity, given_tuning
from qkdrate.settings import Settings
from qkdrate.solvers.linalg import Array

GAMMA, ORDER, SIGNAL = 0, 1, 2
_GAMMAS = (1e-7, 0.95)
_LOWEST_ORDER = 1e-15
_FAINTEST = 1e-6
_LARGEST_ODDS = 7.0  # ln, of an intensity's probability against the signal's


@dataclass(frozen=True)
class Parameters:
    tuning: Tuning
    order: float


class Space:
    """logit γ, ln ν, and if they are optimised, ln μ and the log odds of each decoy.

    A fixed parameter has equal bounds and keeps its exact value. So does a vacuum decoy.
    """

    def __init__(
        self, settings: Settings, gamma: float | None, order: float | None, order_limit: float
    ) -> None:
        self._gamma, self._order = gamma, order
        self._given = given_tuning(settings, 0.5)
        self._tuned = settings.optimize_intensities
        bounds = [
            [_logit(value) for value in (_GAMMAS if gamma is None else (0.5, 0.5))],
            [
                math.log(value)
                for value in ((_LOWEST_ORDER, 0.9 * order_limit) if order is None else (1, 1))
            ],
        ]
        self._start = [0.0, 0.0]
        if self._tuned:
            first, *others = self._given.intensity_probabilities
            brightest = math.log(brightest_intensity(settings))
            for mu in filter(None, self._given.intensities):
                self._start.append(math.log(mu))
                bounds.append([math.log(min(mu, _FAINTEST)), brightest])
            for probability in others:
                self._start.append(odds := math.log(probability / first))
                bounds.append([min(odds, -_LARGEST_ODDS), max(odds, _LARGEST_ODDS)])
        self.lower, self.upper = np.array(bounds).T

    def point(self, gamma: float, order: float) -> Array:
        """The nearest point to these values, with the intensities that the settings give."""
        start = [_logit(gamma), math.log(order), *self._start[SIGNAL:]]
        return np.clip(start, self.lower, self.upper)

    def parameters(self, point: Array) -> Parameters:
        gamma = 1 / (1 + math.exp(-point[GAMMA])) if self._gamma is None else self._gamma
        order = math.exp(point[ORDER]) if self._order is None else self._order
        intensities, probabilities = self._given.intensities, self._given.intensity_probabilities
        if self._tuned:
            values = iter(np.exp(point[SIGNAL:]).tolist())
            intensities = tuple(next(values) if mu else 0.0 for mu in intensities)
            odds = [1.0, *values]
            probabilities = tuple(share / sum(odds) for share in odds)
        return Parameters(Tuning(gamma, intensities, probabilities), order)


def _logit(probability: float) -> float:
    return math.log(probability / (1 - probability))
