"""What is known about one point after it has been computed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import InputError
from qkdrate.forecast.assembly import forecast_of
from qkdrate.outcomes import Outcome, outcomes_of
from qkdrate.settings import DEFAULTS, Settings
from qkdrate.wording.summary import Summary, listing, lower_bound

if TYPE_CHECKING:
    from qkdrate.proof.witness import Witness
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

    @property
    def bits_per_second(self) -> float | None:
        """The key rate in time, if the repetition rate is known."""
        hertz = self.settings.repetition_rate_hz
        return None if hertz is None else self.key_rate * hertz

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

    def __str__(self) -> str:
        return _summary(self).as_text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython shows in a terminal, and for each result of a list."""
        for number, line in enumerate(str(self).splitlines()):
            if number:
                printer.break_()
            printer.text(line)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return _summary(self).as_html()


def result_list(results: Result | Iterable[Result]) -> list[Result]:
    """One result, or those of a list or an iterator."""
    listed = list(results) if isinstance(results, Iterable) else [results]
    if not all(isinstance(item, Result) for item in listed):
        raise InputError(
            "results: must be a Result or several; key_rates computes them from settings, "
            "and read_table reads them from a file"
        )
    return listed


def usable_key(result: Result) -> float:
    """What a search raises: the rate, times the seconds that it uses of any loss profile."""
    return result.key_rate * (result.profile_seconds or 1)


def _summary(result: Result) -> Summary:
    """The key, the settings that are not defaults, the values used, and all warnings."""
    settings, speed = result.settings, result.bits_per_second
    given = {name: value for name, value in vars(settings).items() if value != DEFAULTS[name]}
    given = {name: value for name, value in given.items() if name not in ("name", "custom")}
    used = {parameter.name: result.used(parameter.name) for parameter in settings.parameters()}
    used = {name: value for name, value in used.items() if value not in (None, given.get(name))}
    rows = {"key rate": f"{lower_bound(result.key_rate)} bits per signal"}
    if speed is not None:
        rows["key rate"] += f", {lower_bound(speed)} bits per second"
    if result.key_length is not None:
        rows["key length"] = f"{result.key_length:,} bits"
        rows["key length"] += f" from {result.rounds:,} signals" if result.rounds else ""
    rows["settings"] = listing(given | {"analysis": settings.analysis}, digits=6)
    if result.status == "ok":  # a search without key ends anywhere
        if used:
            rows["parameters"] = listing(used, digits=3)
        if result.sifted_qber is not None:
            rows["sifted error rate"] = f"{100 * round(result.sifted_qber, 12):.3g}%"
    warnings = settings.cautions()
    if (caveat := settings.chosen_analysis.caveat) not in result.message:
        warnings.append(f"this is {caveat}.")
    return Summary(f"{settings.label}: {result.status}", rows, result.message, warnings)
