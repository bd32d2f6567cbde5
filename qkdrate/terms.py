"""The parts of a key rate."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Terms:
    """The key rate term by term, in bits per signal: `entropy` less all the others."""

    entropy: float = 0.0
    variance: float = 0.0
    k_alpha: float = 0.0
    acceptance: float = 0.0
    error_correction: float = 0.0
    verification: float = 0.0
    privacy_amplification: float = 0.0

    @property
    def total(self) -> float:
        """The rate before it is rounded down to whole bits. It may be negative."""
        second_order = self.variance + self.k_alpha + self.acceptance
        classical = self.error_correction + self.verification + self.privacy_amplification
        return self.entropy - second_order - classical
