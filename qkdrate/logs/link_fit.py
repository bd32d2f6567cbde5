"""The honest link that explains a run's counts best, and how far chance can move the answer.

The fit maximises the likelihood, by Fisher scoring with the damping of Levenberg and Marquardt.
Each figure of the link is scaled to the range 0 to 1. Every count, seen or expected, is raised by
one, so that outcomes which never occur need no special care. Only warnings rest on all this.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Array
from qkdrate.logs.honest_links import HonestLinks
from qkdrate.settings import Settings

_SIGMAS = 4.5  # chance goes further once in 300,000 runs
_DIFFERENCE_STEP = 1e-7
_ITERATIONS = 40
_DAMPINGS = (0, 1e-6, 1e-4, 1e-2, 1, 1e2, 1e4)  # tried in turn, until a step improves the fit
_CONVERGED = 1e-3  # a smaller gain in deviance is a small fraction of a standard deviation


class Estimate(NamedTuple):
    """A number of bits, and the most that chance adds to it."""

    bits: float
    chance: float


class LinkFit:
    """The honest link of greatest likelihood for `counts`, with the devices of a certificate."""

    def __init__(
        self, settings: Settings, parameters: ParameterValues, counts: Sequence[int]
    ) -> None:
        self._links = HonestLinks(settings, parameters, counts)
        self._rounds, self._seen = sum(counts), np.array(counts, float) + 1
        lowest, highest, guess = np.array([figure[1:4] for figure in self._links.figures]).T
        self._lowest, self._highest = lowest, highest
        self._guess = self._point = np.clip((guess - lowest) / (highest - lowest), 0, 1)
        self._linearise()
        for _ in range(_ITERATIONS):
            if not self._improve():
                break

    def expected_total(self, outcomes: list[int]) -> float:
        """How often the fitted link gives any of these outcomes."""
        return float((self._expected[outcomes] - 1).sum())

    def excess_score(self, tradeoff: Array) -> Estimate:
        """By how much f·counts exceeds what the fitted link is expected to give."""
        # The fit follows the noise along each free figure, and the total of the counts is fixed.
        # So only the rest of f, after a regression on those directions, meets any noise.
        deviation = np.sqrt(self._expected)
        slopes = self._slopes[:, self._free_figures()] / deviation[:, None]
        directions = np.column_stack([slopes, deviation])
        weighted = tradeoff * deviation
        weighted -= directions @ _ridge_regression(directions, weighted)
        rest = weighted / deviation
        # Bernstein's inequality, whose second term allows for rare outcomes of great weight
        chance = _SIGMAS * np.linalg.norm(weighted) + _SIGMAS**2 / 6 * max(rest.max(), 0)
        return Estimate(float(rest @ (self._seen - self._expected)), float(chance))

    def shannon_limit(self) -> Estimate:
        """The bits that error correction must disclose on the fitted link."""
        # A figure that the counts say nothing about is uncertain by its whole range.
        slopes = self._slopes / np.sqrt(self._expected)[:, None]
        root = np.linalg.qr(np.vstack([slopes, np.eye(len(self._point))])).R
        deviation = np.linalg.norm(np.linalg.solve(root.T, self._limit_slopes))
        return Estimate(self._limit, _SIGMAS * float(deviation))

    def shannon_limit_at_forecast_errors(self) -> float | None:
        """The same for the forecast's error rates, unless the counts rule those out."""
        causes_errors = [figure.causes_errors for figure in self._links.figures]
        expected, limit = self._predict(np.where(causes_errors, self._guess, self._point))
        worsening = self._deviance(expected) - self._deviance(self._expected)
        return limit if worsening < _SIGMAS**2 else None

    def _predict(self, point: Array) -> tuple[Array, float]:
        """The expected counts, and the Shannon limit of error correction."""
        values = self._lowest + point * (self._highest - self._lowest)
        link = self._links.link(np.minimum(values, self._highest).tolist())
        return self._rounds * link.distribution + 1, self._rounds * float(link.key_uncertainty)

    def _deviance(self, expected: Array) -> float:
        """Twice the log-likelihood that `expected` lacks of a perfect fit."""
        surplus = self._seen - expected
        ratio = np.maximum(surplus / expected, math.nextafter(-1, 0))
        return 2 * float(np.sum(self._seen * np.log1p(ratio) - surplus))

    def _linearise(self) -> None:
        self._expected, self._limit = self._predict(self._point)
        steps = np.where(self._point < 0.5, _DIFFERENCE_STEP, -_DIFFERENCE_STEP)
        counts, limits = zip(*map(self._predict, self._point + np.diag(steps)), strict=True)
        self._slopes = (np.array(counts) - self._expected).T / steps
        self._limit_slopes = (np.array(limits) - self._limit) / steps

    def _free_figures(self) -> Array:
        """Which figures are not pressed against an end of their range."""
        pull = (self._seen / self._expected - 1) @ self._slopes
        is_free: Array = np.where(pull > 0, self._point < 1, self._point > 0)
        return is_free

    def _improve(self) -> bool:
        """Takes one step, unless none gains enough."""
        deviance = self._deviance(self._expected)
        for damping in _DAMPINGS:
            point = self._next_point(damping)
            gain = deviance - self._deviance(self._predict(point)[0])
            if gain > _CONVERGED * (1 + deviance / 100):
                self._point = point
                self._linearise()
                return True
        return False

    def _next_point(self, damping: float) -> Array:
        """A figure that would leave its range stops at the end, and the others make up for it."""
        deviation = np.sqrt(self._expected)
        slopes = self._slopes / deviation[:, None]
        misfit = (self._seen - self._expected) / deviation
        point: Array = self._point.copy()
        free = self._free_figures()
        while free.any():
            remaining = misfit - slopes @ (point - self._point)
            step = np.zeros(len(point))
            step[free] = _ridge_regression(slopes[:, free], remaining, damping)
            target: Array = np.clip(point + step, 0, 1)
            stopped = np.flatnonzero(target != point + step)
            if not len(stopped):
                return target
            first = stopped[np.argmin((target - point)[stopped] / step[stopped])]
            point += step * (target - point)[first] / step[first]
            point[first], free[first] = target[first], False
        return np.clip(point, 0, 1)


def _ridge_regression(columns: Array, target: Array, damping: float = 0) -> Array:
    """The x of least |columns·x − target|² + |x|² + damping·Σ |column|²·x²."""
    sizes = np.linalg.norm(columns, axis=0) + 1
    penalty = np.diag(np.sqrt(damping + 1 / sizes**2))
    padded = np.concatenate([target, np.zeros(len(sizes))])
    solution: Array = np.linalg.lstsq(np.vstack([columns / sizes, penalty]), padded)[0] / sizes
    return solution
