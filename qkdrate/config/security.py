"""What is asked of a key."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Security:
    """The key is secure, and an honest run is accepted, but for these two probabilities.

    `acceptance` is entrywise, threshold, variable or unique.
    """

    eps_secure: float = 1e-8
    eps_complete: float = 1e-3
    acceptance: str = "entrywise"
