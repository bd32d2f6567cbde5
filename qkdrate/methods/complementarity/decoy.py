"""The key length of decoy BB84 with analytic decoy bounds and active basis choice.

Three intensities follow Lim, Curty, Walenta, Xu and Zbinden, Phys. Rev. A 89, 022307 (2014), with
b = 21. Two follow Rusca, Boaron, Grünenfelder, Martin and Zbinden, Appl. Phys. Lett. 112, 171104
(2018), with b = 19. Key comes from every intensity, whose probability is the same in both bases.

    ℓ = s₀ + s₁·(1 − h(φ)) − λ_EC − 6·log(b/ε_sec) − log(2/ε_cor),      ε_secure = ε_sec + ε_cor.

s₀ and s₁ bound the key rounds in which Alice sent no photon and one photon, and φ bounds the phase
error rate of the latter. Counts are bounded by Hoeffding's or Chernoff's tail at ε_sec/b,
whichever gives more key.
"""

import math
from collections.abc import Sequence

from qkdrate.methods.complementarity.decoy_bounds import TAILS, DecoyBounds, Intensity, Tail
from qkdrate.methods.complementarity.length import (
    Counts,
    KeyLength,
    binary_entropy,
    cost_of_halving,
    leakage,
)

_EPSILON_TERMS = {3: 21, 2: 19}  # b, by the number of intensities


def decoy_key_length(
    intensities: Sequence[Intensity],
    f_ec: float,
    eps_secure: float,
    tails: Sequence[Tail] = TAILS,
) -> KeyLength:
    """The length for two or three intensities in any order, at the best split of ε."""
    if len(intensities) not in _EPSILON_TERMS:
        raise ValueError(f"the formulas need two or three intensities, not {len(intensities)}")
    ordered = sorted(intensities, reverse=True)
    lengths = (_length(ordered, f_ec, math.log(eps_secure), tail) for tail in tails)
    return max(lengths, key=lambda length: length.total)


def _length(intensities: Sequence[Intensity], f_ec: float, log_eps: float, tail: Tail) -> KeyLength:
    log_b = math.log(_EPSILON_TERMS[len(intensities)])
    keys, tests = [item.key for item in intensities], [item.test for item in intensities]

    def entropy_and_phase_error(log_eps_sec: float) -> tuple[float, float]:
        bounds = DecoyBounds(intensities, tail, beta=log_b - log_eps_sec)
        s1, t1 = bounds.single_photons(keys), bounds.single_photons(tests)
        phase_error = _phase_error(bounds.single_photon_errors(tests), s1, t1, log_eps_sec)
        return bounds.vacuum(keys) + s1 * (1 - binary_entropy(phase_error)), phase_error

    # Halving ε_cor costs one bit, and halving ε_sec six and some entropy.
    weight = 6 + cost_of_halving(lambda log_share: entropy_and_phase_error(log_share)[0], log_eps)
    log_eps_cor = log_eps - math.log(weight + 1)
    log_eps_sec = log_eps_cor + math.log(weight)
    entropy, phase_error = entropy_and_phase_error(log_eps_sec)
    pooled = Counts(sum(key.detections for key in keys), sum(key.errors for key in keys))
    return KeyLength(
        entropy=entropy,
        error_correction=leakage(pooled, f_ec),
        verification=1 - log_eps_cor / math.log(2),
        privacy_amplification=6 * (log_b - log_eps_sec) / math.log(2),
        phase_error=phase_error,
    )


def _phase_error(errors: float, s1: float, t1: float, log_eps_sec: float) -> float:
    """φ = e + √(k·e(1 − e)/ln 2 · log(k·21²/(e(1 − e)·ε_sec²))), with k = 1/s₁ + 1/t₁.

    Both papers have 21 here. e is the error rate of the t₁ single photons in the test basis. At
    least one error is counted: at e = 0 the root vanishes, however few the tests are.
    """
    errors = max(errors, 1)
    if s1 <= 0 or errors >= t1 / 2:
        return 0.5
    e, k = errors / t1, 1 / s1 + 1 / t1
    logarithm = math.log2(k * 21**2 / (e * (1 - e))) - 2 * log_eps_sec / math.log(2)
    return min(e + math.sqrt(k * e * (1 - e) / math.log(2) * max(logarithm, 0)), 0.5)
