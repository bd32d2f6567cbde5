"""The entrywise acceptance test: its worst accepted counts, and how often honest runs fail it."""

from collections.abc import Sequence

import numpy as np

from qkdrate.certificate.precise import ALLOWANCE, Real, mp
from qkdrate.solvers.linalg import Array

Limits = Sequence[tuple[int, int]]


def worst_accepted(f: Array, limits: Limits, rounds: int) -> list[int]:
    """The counts within `limits` that add up to `rounds` and have the least f·counts.

    They start at the upper limits, and the surplus leaves the outcomes of highest f first.
    """
    counts = [upper for _, upper in limits]
    surplus = sum(counts) - rounds
    for outcome in sorted(range(len(f)), key=lambda outcome: -f[outcome]):
        lower, upper = limits[outcome]
        counts[outcome] = max(lower, upper - surplus)
        surplus -= upper - counts[outcome]
    return counts


def abort_bound(honest: Array, settings: int, limits: Limits, rounds: int) -> Real:
    """Σ_c P(Bin(n, q_c) is outside its limits), bounded from above.

    `honest` is q: as many rows of Bob's outcomes as there are `settings`, then generation.
    """
    table = honest[:-1].reshape(settings, -1)
    # Born's rule errs in proportion to the probability of any click.
    errors = np.append(table + table[:, :-1].sum(axis=1, keepdims=True), 0) * ALLOWANCE
    complements = np.append(1 - honest[:-1], table.sum())
    return mp.fsum(
        excess_bound(upper, rounds, q + error, rest - error)
        + excess_bound(rounds - lower, rounds, rest + error, q - error)
        for q, rest, error, (lower, upper) in zip(honest, complements, errors, limits, strict=True)
    )


def excess_bound(count: int, rounds: int, q: Real, complement: Real) -> Real:
    """An upper bound on P(Bin(n, q) > k), for k = `count` and `complement` = 1 − q.

    Zubkov and Serov (2013): it is at most Φ(−z), where z² = 2n·D(k/n ‖ q) in nats and z has the
    sign of k − nq.
    """
    if count < 0:
        return mp.one
    if count >= rounds or q <= 0:
        return mp.zero
    if complement <= 0:
        return mp.one
    if count == 0:
        return -mp.expm1(rounds * (mp.log1p(-q) if q < complement else mp.log(complement)))
    others = rounds - count
    divergence = count * mp.log(count / (rounds * q))
    divergence += others * mp.log(others / (rounds * complement))
    return mp.erfc(mp.sign(count - rounds * q) * mp.sqrt(max(divergence, 0))) / 2
