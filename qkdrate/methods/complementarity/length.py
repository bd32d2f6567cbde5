"""What the comparison formulas share: their counts, their terms, and the split of ε_secure."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Counts(NamedTuple):
    """The sifted detections in one basis, and the errors among them. They need not be whole."""

    detections: float
    errors: float


class KeyLength(NamedTuple):
    """A key length term by term, in bits for the whole run, and the phase error rate behind it."""

    entropy: float
    error_correction: float
    verification: float
    privacy_amplification: float
    phase_error: float

    @property
    def total(self) -> float:
        """The length before it is rounded down. It may be negative."""
        return self.entropy - self.error_correction - self.verification - self.privacy_amplification


def binary_entropy(p: float) -> float:
    """h(p), in bits."""
    return -(p * math.log(p) + (1 - p) * math.log1p(-p)) / math.log(2) if 0 < p < 1 else 0.0


def leakage(key: Counts, f_ec: float) -> float:
    """λ_EC, in bits."""
    rate = key.errors / key.detections if key.detections else 0.0
    return f_ec * key.detections * binary_entropy(rate)


def cost_of_halving(bits: Callable[[float], float], log_eps: float) -> float:
    """How many of `bits(ln ε)` are lost when ε is halved, but at least 1.

    Where several ε add up to ε_secure, each one's best share is proportional to this cost.
    """
    return max(bits(log_eps) - bits(log_eps - math.log(2)), 1.0)
