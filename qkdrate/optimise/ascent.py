"""Quasi-Newton ascent in a box, for a few parameters and evaluations that each cost a solve.

SciPy's optimisers take longer to import than a whole search takes, and cannot back away from a
point whose value is −∞.
"""

import math
from collections.abc import Callable

import numpy as np

from qkdrate.solver.linalg import Array

_LONGEST_STEP = 1.5
_BACKTRACKS = 5
_MOST_STEPS = 40
_HOPE = 12  # how many times the gain that the quadratic model predicts may still be there


def ascend(
    value: Callable[[Array], float],
    gradient: Callable[[Array], Array],
    start: Array,
    bounds: tuple[Array, Array],
    curvatures: Array,
    *,
    tolerance: float,
    goal: float = math.inf,
    record: float = -math.inf,
) -> Array:
    """BFGS from `start`, until `goal` is passed or less than `tolerance` is left to gain.

    `curvatures` is a guess at the diagonal of minus the Hessian. The value never falls. The ascent
    is given up when it has no hope of passing the value `record`.
    """
    lower, upper = bounds
    point, height, hessian = start, value(start), np.diag(curvatures)
    previous: tuple[Array, Array] | None = None
    for _ in range(_MOST_STEPS):
        if not -math.inf < height <= goal:
            break
        slope = gradient(point)
        if previous is not None:
            hessian = _updated(hessian, point - previous[0], previous[1] - slope)
        previous = point, slope
        free = ((point > lower) | (slope > 0)) & ((point < upper) | (slope < 0)) & (lower < upper)
        step = np.zeros(len(point))
        step[free] = np.linalg.solve(hessian[np.ix_(free, free)], slope[free])
        if not slope @ step / 2 > max(tolerance, (record - height) / _HOPE):
            break
        step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
        for _ in range(_BACKTRACKS):
            trial, promise = np.clip(point + step, lower, upper), float(slope @ step)
            gain = value(trial) - height
            if gain > 0:
                point, height = trial, height + gain
                break
            if promise < tolerance:
                return point
            step *= max(0.15, promise / (2 * (promise - gain)))  # the top of the fitted parabola
        else:
            break
    return point


def _updated(hessian: Array, step: Array, fall: Array) -> Array:
    """The BFGS update, with Powell's damping to keep the matrix positive."""
    expected = hessian @ step
    energy, seen = step @ expected, step @ fall
    if seen < 0.2 * energy:
        blend = 0.8 * energy / (energy - seen)
        fall = blend * fall + (1 - blend) * expected
    return hessian + np.outer(fall, fall) / (step @ fall) - np.outer(expected, expected) / energy
