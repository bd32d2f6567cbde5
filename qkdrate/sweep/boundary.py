"""Finding where a costly test stops passing, in as few trials as possible.

Each trial at a position x says whether it passed, and may give a *load* that grows with x and
reaches 1 at the boundary. For a key rate, the load is the costs over the entropy. It is close to

    load(x) = floor + A·exp(k·x),

since error correction takes a steady share, while that of dark counts and of finite-size terms
grows as a power of the transmittance or of the rounds. The next trial is where this curve, fitted
to the three nearest trials, reaches 1. As in Brent's method, bisection takes over if that stalls,
so a poor fit costs time but never accuracy.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

_STRIDE = 4  # a step without a forecast, in units of 1/k
_MOST_OPTIMISM = 2  # how far a step may outrun the forecast with the typical k
_PATIENCE = 14  # trials, after which only bisection is used
_CLOSING = 0.95  # the share of the tolerance that the last step spans


class Trial(NamedTuple):
    """What was found at one position."""

    position: float
    passed: bool
    load: float | None


class Range(NamedTuple):
    """Where to look. `growth` is a typical k; `tolerance` gives the accuracy near a position."""

    easiest: float
    start: float
    hardest: float
    growth: float
    tolerance: Callable[[float], float]


def next_position(trials: Sequence[Trial], span: Range) -> float | None:
    """Where to try next, or `None` once the boundary is enclosed or is beyond the range."""
    if not trials:
        return span.start
    passed = [trial.position for trial in trials if trial.passed]
    missed = [trial.position for trial in trials if not trial.passed]
    if not passed:
        return _retreat(trials, min(missed), span)
    if not missed:
        return _advance(trials, max(passed), span)
    return _narrow(trials, max(passed), min(missed), span)


def _retreat(trials: Sequence[Trial], bad: float, span: Range) -> float | None:
    """While nothing has passed: two steps back, and then the easiest position."""
    if bad <= span.easiest:
        return None
    if len(trials) > 2:
        return span.easiest
    aim = _predict(trials, span.growth)
    step = _STRIDE / span.growth if aim is None or aim >= bad else 1.2 * (bad - aim)
    return max(bad - step - span.tolerance(bad), span.easiest)


def _advance(trials: Sequence[Trial], good: float, span: Range) -> float | None:
    """While everything has passed."""
    if good >= span.hardest:
        return None
    aim = _predict(trials, span.growth)
    longest = max(_STRIDE / span.growth, 2 * (good - span.start))
    # Forecasts tend to overshoot, and a trial far beyond the boundary tells little.
    step = longest if aim is None or aim < good else min(0.9 * (aim - good), longest)
    if (typical := _predict(trials[-2:], span.growth)) and typical > good:
        step = min(step, _MOST_OPTIMISM * (typical - good))
    shortest = _CLOSING * span.tolerance(good) * 4 ** max(len(trials) - 6, 0)
    return min(good + max(step, shortest), span.hardest)


def _narrow(trials: Sequence[Trial], good: float, bad: float, span: Range) -> float | None:
    """Between the hardest position that passed and the easiest that did not."""
    tolerance, middle = span.tolerance(good), (good + bad) / 2
    if bad - good <= tolerance:
        return None
    aim = _predict(trials, span.growth)
    if aim is None or aim < good - tolerance or _has_stalled(trials, min(aim, bad)):
        return middle
    if aim >= bad:
        return good + 0.7 * (bad - good)
    # Stay a little short, and then step over the boundary by almost the whole tolerance.
    aim = min(aim - tolerance / 3, bad - _CLOSING * tolerance)
    return max(aim, min(good + _CLOSING * tolerance, middle))


def _has_stalled(trials: Sequence[Trial], aim: float) -> bool:
    """Whether the step to `aim` is more than half as long as the step two before it."""
    if not 4 < len(trials) < _PATIENCE:
        return len(trials) >= _PATIENCE
    earlier, previous, last = (trial.position for trial in trials[-3:])
    return abs(aim - last) > abs(previous - earlier) / 2


def _predict(trials: Sequence[Trial], growth: float) -> float | None:
    """Where the curve through the loads that are nearest to 1 reaches 1."""
    known = [(trial.position, trial.load) for trial in trials if trial.load]
    nearest = sorted(known, key=lambda point: abs(math.log(point[1])))[:3]
    if not nearest:
        return None
    (x0, load0), *others = nearest
    if not others:
        return x0 - math.log(load0) / growth
    rises = [(x - x0, load - load0) for x, load in others]
    if any(run * rise <= 0 for run, rise in rises):
        return None
    k = _fitted_growth(*rises) if len(rises) == 2 else growth
    run, rise = rises[0]
    change = (1 - load0) / rise * math.expm1(min(k * run, 500))
    return x0 + math.log1p(change) / k if change > -1 else None


def _fitted_growth(first: tuple[float, float], second: tuple[float, float]) -> float:
    """The k for which each (run, rise) has the same rise/(exp(k·run) − 1), by bisection."""
    (run1, rise1), (run2, rise2) = sorted((first, second))
    high = 50 / max(abs(run1), abs(run2))
    low = -0.9 * high  # lopsided, so that no midpoint is 0
    for _ in range(40):
        k = (low + high) / 2
        if math.expm1(k * run2) / math.expm1(k * run1) * rise1 / rise2 > 1:
            high = k
        else:
            low = k
    return k
