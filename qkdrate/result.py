"""What is known about one point after it has been computed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from qkdrate.settings import Settings
    from qkdrate.solvers.rates.bound import Witness
    from qkdrate.terms import Terms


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
