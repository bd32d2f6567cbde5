"""The rate for infinitely many rounds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qkdrate.analyses.base import ONE_WAY, Analysis
from qkdrate.config.common import CommonSettings
from qkdrate.config.parameters import Parameter, Tuning
from qkdrate.config.parts import Premise
from qkdrate.devices.assembly import has_limit_of_rare_tests

if TYPE_CHECKING:
    from qkdrate.proof.theorems import Theorem
    from qkdrate.proof.witness import Witness
    from qkdrate.settings import Settings
    from qkdrate.solvers.proposers import Proposer


class AsymptoticAnalysis(Analysis):
    is_finite = False

    def adapted(self, settings: CommonSettings, parameters: list[Parameter]) -> list[Parameter]:
        """Unless γ is fixed, the rate is the limit γ → 0. Without such a limit, γ is searched."""
        start = Tuning({parameter.name: parameter.value for parameter in parameters})
        fixed = {p.name: Parameter(p.name, p.value) for p in parameters if p.finite_size}
        if settings.gamma is None and has_limit_of_rare_tests(settings, start):
            fixed["gamma"] = Parameter("gamma", 0.0)
        return [fixed.get(parameter.name, parameter) for parameter in parameters]

    def premises(self, settings: CommonSettings, witness: Witness) -> Iterable[Premise]:
        yield Premise(
            "There are infinitely many rounds, and their statistics are exactly the forecast. "
            f"Error correction discloses {settings.f_ec:g} times the Shannon limit."
        )
        yield Premise(ONE_WAY)

    def proposer(self, settings: Settings) -> Proposer[Any]:
        from qkdrate.solvers.proposers.asymptotic import AsymptoticProposer

        return AsymptoticProposer(settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.asymptotic import Asymptotic

        return Asymptotic()
