"""What is known about one point after it has been computed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from qkdrate.analyses.bound import Witness
    from qkdrate.config.settings import Settings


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


@dataclass(frozen=True)
class GridPoint:
    """The certified rate at one node of the full grid."""

    gamma: float
    alpha_minus_1: float
    key_rate: float


@dataclass(frozen=True)
class Result:
    """A certified lower bound on the key rate of `settings`.

    `gamma`, `alpha_minus_1`, `intensities` and `intensity_probabilities` are the values used,
    whether fixed or searched. A field that does not apply is `None`; an asymptotic rate, for
    one, has no `key_length`. `certified_gap` is the share of the entropy term that a perfect
    minimisation over attacks could still add.
    """

    settings: Settings
    status: Literal["ok", "no-key", "failed"]
    key_rate: float = 0.0
    key_length: int | None = None
    gamma: float | None = None
    alpha_minus_1: float | None = None
    intensities: tuple[float, ...] | None = None
    intensity_probabilities: tuple[float, ...] | None = None
    terms: Terms | None = None
    certified_gap: float | None = None
    message: str = ""
    surface: tuple[GridPoint, ...] = field(default=(), repr=False)
    witness: Witness | None = field(default=None, repr=False, compare=False)
