"""How many errors a random sample can hide: the hypergeometric tail, for any real counts.

The rounds form a table, whose margins are fixed while the sample is drawn:

                  errors   agreements
        sample      a          b
        rest        c          d

SciPy's distribution takes only whole counts, and loses its digits long before 1e18 rounds. Here
the large parts of the factorials are cancelled by hand, as in Loader's method for the binomial.
"""

import math

import numpy as np

from qkdrate.methods.complementarity.length import Counts

_MOST_TERMS = 5000
_NEGLIGIBLE = 36  # a term below exp(−36) of the first is lost in rounding


def hidden_error_rate(sample: Counts, rest: float, log_eps: float) -> float:
    """The error rate among `rest` rounds at which so few errors in the sample have probability ε.

    `log_eps` is ln ε. The result is at most ½, and continuous in the counts.
    """
    from scipy.optimize import brentq

    size, errors = sample
    if not (rest > 0 and errors < size / 2):
        return 0.5

    def excess(rate: float) -> float:
        return log_tail(errors, size - errors, rest * rate, rest * (1 - rate)) - log_eps

    if excess(0.5) >= 0:
        return 0.5
    if excess(errors / size) <= 0:  # only for an ε of about ½ or more
        return errors / size
    return float(brentq(excess, errors / size, 0.5, xtol=1e-300, rtol=1e-15, maxiter=500))


def log_tail(a: float, b: float, c: float, d: float) -> float:
    """ln Pr[the sample has at most a errors], if its error rate is at most that of the rest."""
    return _log_probability(a, b, c, d) + math.log(_tail_over_first_term(a, b, c, d))


def _log_probability(a: float, b: float, c: float, d: float) -> float:
    """ln of ∏ margin! / (total! · ∏ cell!)."""
    total, rows, columns = a + b + c + d, (a + b, c + d), (a + c, b + d)
    expected = [row * (column / total) for row in rows for column in columns]
    shift = (a * d - b * c) / total  # by which each cell differs from its expected value
    deviance = sum(map(_deviance, expected, (shift, -shift, -shift, shift)))
    margins, cells = map(_stirling_rest, rows + columns), map(_stirling_rest, (a, b, c, d, total))
    return sum(margins) - sum(cells) - deviance


def _deviance(mean: float, shift: float) -> float:
    """x·ln(x/mean) − shift, where x = mean + shift."""
    if mean + shift <= 0 or mean == 0:
        return mean
    ratio = shift / mean
    if abs(ratio) < 1e-3:
        return shift * ratio * (1 / 2 - ratio / 6 + ratio**2 / 12 - ratio**3 / 20)
    return (mean + shift) * math.log((mean + shift) / mean) - shift


def _stirling_rest(n: float) -> float:
    """ln n! − (n·ln n − n)."""
    if n > 500:
        return math.log(2 * math.pi * n) / 2 + 1 / (12 * n) - 1 / (360 * n**3)
    return math.lgamma(n + 1) - n * math.log(n) + n if n else 0.0


def _tail_over_first_term(a: float, b: float, c: float, d: float) -> float:
    """Each step to one error fewer multiplies the probability by a·d/((b + 1)·(c + 1))."""
    first_ratio = a * d / ((b + 1) * (c + 1))
    if first_ratio == 0:
        return 1.0
    # After t steps, the logarithm has fallen by about slope·t + curvature·t²/2.
    curvature = 1 / a + 1 / (b + 1) + 1 / (c + 1) + 1 / d
    slope = -math.log(first_ratio)
    if min(a, d) <= _MOST_TERMS:
        needed = min(a, d)
    else:
        needed = 2 * _NEGLIGIBLE / (slope + math.sqrt(slope**2 + 2 * _NEGLIGIBLE * curvature))
    if needed <= _MOST_TERMS:
        steps = np.arange(math.ceil(needed))
        ratios = (a - steps) * (d - steps) / ((b + 1 + steps) * (c + 1 + steps))
        with np.errstate(under="ignore"):
            return 1 + float(np.cumprod(ratios).sum())
    from scipy.special import erfcx

    # So many terms are a Gaussian integral, with the end corrections of Euler and Maclaurin.
    slope -= curvature / 2
    integral = math.sqrt(math.pi / (2 * curvature)) * erfcx(slope / math.sqrt(2 * curvature))
    return float(integral) + 1 / 2 + slope / 12
