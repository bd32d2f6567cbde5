"""The acceptance tests: the least score f·counts that passes, and how often honest runs fail.

Both bounds on the abort probability also hold if q is an average over rounds that differ, as under
a loss profile (Hoeffding, 1956).
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from qkdrate.devices.arithmetic import Array
from qkdrate.errors import require
from qkdrate.proof.balls import Ball
from qkdrate.proof.witness import Limits, Threshold


class Accepted(NamedTuple):
    least_score: Ball
    abort_probability: Ball


def accepted(
    test: Limits | Threshold, f: Array, honest: Array, names: Sequence[str], rounds: int
) -> Accepted:
    """What `test` guarantees of a run that passes it, and what it risks for an honest one."""
    if isinstance(test, Threshold):
        require(
            math.isfinite(test.score) and 0 < test.tilt < math.inf, "the threshold is out of range"
        )
        # Chernoff: P(f·counts < T) ≤ e^{sT}·(Σ q e^{−sf})^n
        growth = np.log(honest @ np.exp(-f * test.tilt))
        return Accepted(arb(test.score), np.exp(arb(test.score) * test.tilt + rounds * growth))
    _check_limits(test, names, rounds)
    abort = sum(
        excess_bound(upper, rounds, q) + excess_bound(rounds - lower, rounds, 1 - q)
        for q, lower, upper in zip(honest, test.lower, test.upper, strict=True)
    )
    return Accepted(f @ np.array(worst_counts(f, test, rounds), object), abort)


def failures(
    test: Limits | Threshold, f: Array, names: Sequence[str], counts: Sequence[int]
) -> list[str]:
    """How a run's counts fail the test, for f in floats. The comparisons are exact."""
    if isinstance(test, Limits):
        return [
            f"{name}: count {count} is outside {lower} to {upper}"
            for name, count, lower, upper in zip(names, counts, test.lower, test.upper, strict=True)
            if not lower <= count <= upper
        ]
    score = sum(Fraction(value) * count for value, count in zip(f.tolist(), counts, strict=True))
    if score >= test.score:
        return []
    return [
        f"the score is {math.ceil(Fraction(test.score) - score)} bits below the threshold "
        f"{test.score:.10g}: the link did worse than forecast"
    ]


def worst_counts(f: Array, limits: Limits, rounds: int) -> list[int]:
    """The accepted counts of least f·counts: fill up from the lower limits, cheapest first."""
    counts = list(limits.lower)
    missing = rounds - sum(counts)
    for outcome in sorted(range(len(f)), key=lambda outcome: f[outcome]):  # f is exact
        added = min(missing, limits.upper[outcome] - counts[outcome])
        counts[outcome] += added
        missing -= added
    return counts


def excess_bound(count: int, rounds: int, q: Ball) -> Ball:
    """An upper bound on P(Bin(n, q) > k), for k = `count`.

    Zubkov and Serov (2013): for k ≥ nq it is at most Φ(−z), where z² = 2n·D(k/n ‖ q) in nats.
    """
    q = q.upper()  # the probability rises with q
    if count < 0:
        return arb(1)
    if count >= rounds or q <= 0:
        return arb(0)
    if count == 0:
        return rounds * q
    if not count >= rounds * q:
        return arb(1)
    others = rounds - count
    divergence = count * (count / (rounds * q)).log() + others * (others / (rounds * (1 - q))).log()
    return divergence.lower().max(0).sqrt().erfc() / 2


def _check_limits(limits: Limits, names: Sequence[str], rounds: int) -> None:
    """Some counts pass the test."""
    require(
        len(limits.lower) == len(limits.upper) == len(names), "the limits do not fit the outcomes"
    )
    for name, lower, upper in zip(names, limits.lower, limits.upper, strict=True):
        require(
            0 <= lower <= upper <= rounds,
            f"the limits of {name} do not satisfy 0 <= lower <= upper <= rounds",
        )
    require(
        sum(limits.lower) <= rounds <= sum(limits.upper),
        "no counts within the limits add up to rounds",
    )
