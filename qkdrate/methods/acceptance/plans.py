"""Planning an acceptance test that an honest run fails at most with probability `eps_complete`."""

import math

import numpy as np

from qkdrate.methods.acceptance.limits import AcceptanceTest, worst_score
from qkdrate.methods.problem import Problem
from qkdrate.proof.witness import Limits, Threshold
from qkdrate.solver.linalg import Array

_LARGEST_EXPONENT = 300.0  # keeps e^x finite; a tilt that reaches it is useless anyway
_UNSPENT = 1e-6  # of the exponent, so that the proof finds the budget kept despite rounding
_TILT_FACTORS = np.geomspace(
    1 / 4, 4, 41
)  # tried on the problem's tilt, in steps of 7%, once f is known
_SERIES_BELOW = 1e-3  # where four terms are more accurate than e^x − 1 − x, which cancels


class AcceptancePlan:
    """No test: the key is that of the honest frequencies. A solve takes `box` and `tilt`."""

    box: AcceptanceTest | None = None
    tilt: float | None = None

    def smooth_penalty(self, f: Array) -> float:
        """f·q less the least accepted score per round, in a form that varies smoothly."""
        return 0.0

    def test(self, f: Array, honest_score: float) -> tuple[Limits | Threshold | None, float]:
        """The test, and its least accepted score per round, given a lower bound on f·q."""
        return None, honest_score


class BoxPlan(AcceptancePlan):
    box: AcceptanceTest

    def __init__(self, problem: Problem, budget: float) -> None:
        self.box = AcceptanceTest(problem.honest, problem.honest_error, problem.rounds, budget)
        self._rounds = problem.rounds

    def smooth_penalty(self, f: Array) -> float:
        return self.box.smooth_penalty(f)

    def test(self, f: Array, honest_score: float) -> tuple[Limits, float]:
        limits = self.box.limits(f)
        return limits, worst_score(f, limits, int(self._rounds))


class ThresholdPlan(AcceptancePlan):
    """By Chernoff's bound with any tilt s > 0, the score per round may be required to reach

    T/n = −(1/s)·ln Σ q·e^{−sf} − ln(1/ε)/(s·n).
    """

    tilt: float

    def __init__(self, problem: Problem, budget: float, tilt: float) -> None:
        self._problem, self._budget, self.tilt = problem, budget, tilt

    def smooth_penalty(self, f: Array) -> float:
        return self._penalty(f, self.tilt, self._problem.honest + self._problem.honest_error)

    def test(self, f: Array, honest_score: float) -> tuple[Threshold, float]:
        problem = self._problem
        highest = problem.honest + problem.honest_error
        tilts = self.tilt * _TILT_FACTORS
        penalty, tilt = min((self._penalty(f, s, highest), s) for s in tilts.tolist())
        score = honest_score - penalty * (1 + _UNSPENT)
        return Threshold(score * problem.rounds, tilt), score

    def _penalty(self, f: Array, tilt: float, weights: Array) -> float:
        x = np.minimum(-tilt * (f - f @ self._problem.honest), _LARGEST_EXPONENT)
        small = np.clip(x, -_SERIES_BELOW, _SERIES_BELOW)
        series = small * small * (1 / 2 + small * (1 / 6 + small * (1 / 24 + small / 120)))
        excess = np.where(x == small, series, np.expm1(x) - x)
        return (math.log1p(weights @ excess) - math.log(self._budget) / self._problem.rounds) / tilt
