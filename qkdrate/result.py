"""What is known about one point after it has been computed."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from qkdrate.config.parameters import ParameterValues
from qkdrate.forecast.assembly import forecast_of
from qkdrate.outcomes import Outcome, outcomes_of

if TYPE_CHECKING:
    from qkdrate.proof.witness import Witness
    from qkdrate.settings import Settings
    from qkdrate.solver.settings import SolveReport
    from qkdrate.terms import Terms


@dataclass(frozen=True)
class GridPoint:
    """The proved rate at one node of the full grid."""

    gamma: float
    alpha_minus_1: float
    key_rate: float


@dataclass(frozen=True)
class Result:
    """A proved lower bound on the key rate of `settings`.

    `gamma`, `alpha_minus_1`, `intensities` and `intensity_probabilities` are the values used,
    whether fixed or searched, and `parameters` has those of any other parameter. A field that does
    not apply is `None`; an asymptotic rate, for one, has no `key_length`. `certified_gap` is the
    share of the entropy term that a perfect minimisation over attacks could still add.
    `sifted_bits` and `sifted_qber` are the forecast of the raw key. `solve` says how the last solve
    ended, if there was one.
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
    parameters: ParameterValues = field(default_factory=ParameterValues)
    rounds: int | None = None
    sifted_bits: int | None = None
    sifted_qber: float | None = None
    profile_seconds: float | None = None
    solve: SolveReport | None = field(default=None, repr=False, compare=False, kw_only=True)

    @cached_property
    def outcomes(self) -> tuple[Outcome, ...]:
        """p_hon, f, g and the tolerances for each outcome; empty for a result without a proof."""
        return () if self.witness is None else outcomes_of(self.settings, self.witness)

    def honest_probabilities(self) -> list[float]:
        """p_hon at this result's parameters. It may have come from a table, without a witness."""
        values = {p.name: self.used(p.name) or p.value for p in self.settings.parameters()}
        return list(forecast_of(self.settings, ParameterValues(values)).distribution.tolist())

    def used(self, name: str) -> Any:
        """The value of a parameter, or of `rounds`, that this result is for; else `None`."""
        return getattr(self, name, self.parameters.get(name))
