"""The key length of qubit BB84 by complementarity, with active basis choice.

    ℓ = n_K·(1 − h(e_ph)) − λ_EC − log(2/ε_EV) − 2·log(1/(2ε_PA)),
    ε_secure = ε_EV + ε_PA + 2ε_AT.

The test rounds are a random sample of the sifted rounds, so the exact hypergeometric tail at ε_AT²
bounds the phase error rate e_ph of the n_K key rounds.
"""

import math

from qkdrate.methods.complementarity.hypergeometric import hidden_error_rate
from qkdrate.methods.complementarity.length import (
    Counts,
    KeyLength,
    binary_entropy,
    cost_of_halving,
    leakage,
)


def qubit_key_length(key: Counts, test: Counts, f_ec: float, eps_secure: float) -> KeyLength:
    """The length for the counts of the key basis and the test basis, at the best split of ε."""

    def phase_error(log_twice_eps_at: float) -> float:
        return hidden_error_rate(test, key.detections, 2 * (log_twice_eps_at - math.log(2)))

    def entropy(error_rate: float) -> float:
        return key.detections * (1 - binary_entropy(error_rate))

    # Halving ε_EV costs one bit, and halving ε_PA two.
    log_eps = math.log(eps_secure)
    weight = cost_of_halving(lambda log_share: entropy(phase_error(log_share)), log_eps)
    log_eps_ev = log_eps - math.log(weight + 3)
    log_eps_pa = log_eps_ev + math.log(2)
    error_rate = phase_error(log_eps_ev + math.log(weight))
    return KeyLength(
        entropy=entropy(error_rate),
        error_correction=leakage(key, f_ec),
        verification=1 - log_eps_ev / math.log(2),
        privacy_amplification=-2 - 2 * log_eps_pa / math.log(2),
        phase_error=error_rate,
    )
