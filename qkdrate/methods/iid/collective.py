"""The key length against collective attacks, after Kamin, Tupkary and Lütkenhaus.

    ℓ = ⌊n·p_s⌋·W_min/p_s⁺ − √(n·p_s)·2·log(2d_A + 1)·√(1 − 2·log ε̄)
        − λ_EC − log(2/ε_EV) − 2·log(1/(2ε_PA)),      ε_secure = ε_EV + max(ε_AT, ε_PA + 2ε̄).

Eve does the same in every round, and a run is accepted only at the expected counts. If she moves
the probability of any one outcome, or that of a kept round, out of its interval, then that count
alone rejects her but for ε_AT. So the outcomes need no union bound, and the two cases no sum.

Otherwise the n·p_s kept rounds are independent and alike. Each has an entropy of at least
W_min/p_s⁺, where W_min is the least entropy of a round within the intervals, and p_s⁺ is the upper
limit of p_s. The equipartition theorem and leftover hashing give the other terms.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from qkdrate.methods.acceptance.tails import score
from qkdrate.methods.complementarity.length import cost_of_halving
from qkdrate.solver.linalg import Array

_BISECTIONS = 48


class Budget(NamedTuple):
    """ε_AT, and what the other parts of ε_secure cost in bits for the whole run."""

    eps_test: float
    equipartition: float
    verification: float
    privacy_amplification: float


def budget(kept_rounds: float, key_alphabet_size: int, eps_secure: float) -> Budget:
    """The split of ε_secure that costs least, but for a few bits."""

    def equipartition(log_twice_eps_bar: float) -> float:
        spread = math.sqrt(3 - 2 * log_twice_eps_bar / math.log(2))
        return math.sqrt(kept_rounds) * 2 * math.log2(2 * key_alphabet_size + 1) * spread

    # Halving ε_EV costs one bit, and halving ε_PA two.
    log_eps = math.log(eps_secure)
    weight = cost_of_halving(lambda log_share: -equipartition(log_share), log_eps)
    log_eps_ev = log_eps - math.log(weight + 3)
    log_eps_pa = log_eps_ev + math.log(2)
    return Budget(
        eps_test=eps_secure * (weight + 2) / (weight + 3),
        equipartition=equipartition(log_eps_ev + math.log(weight)),
        verification=1 - log_eps_ev / math.log(2),
        privacy_amplification=-2 - 2 * log_eps_pa / math.log(2),
    )


def margins(frequencies: Array, rounds: float, eps: float) -> Array:
    """How far below, and how far above, each frequency its probability may lie.

    Beyond that, the binomial tail up to the count is at most ε. These are the limits of Clopper
    and Pearson, from a bound on the tail that errs by less than one count.
    """
    # A lower limit is an upper limit on the probability of all other outcomes.
    counts = rounds * np.clip([1 - frequencies, frequencies], 0, 1)
    others = counts[::-1]
    # Pr[X ≤ k] = Pr[X < k + 1] ≤ Φ(−z). Bisect for the excess of the mean over k + 1.
    wanted, rest = -NormalDist().inv_cdf(min(eps, 0.5)), np.maximum(others - 1, 1e-100)
    low, high = np.zeros(counts.shape), np.minimum(wanted * np.sqrt(counts + 1) + wanted**2, rest)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_beyond = score(-middle, counts + 1 + middle, rest - middle) >= wanted
        low, high = np.where(is_beyond, low, middle), np.where(is_beyond, middle, high)
    return np.asarray(np.minimum(high + 1, others) / rounds)
