"""The rate for infinitely many rounds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qkdrate.config.premises import Premise
from qkdrate.forecast.assembly import noiseless_setup, sends_pulses
from qkdrate.methods.analysis import ONE_WAY, Analysis, demand_only_tests
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import demand
from qkdrate.schema.parameters import Parameter, start_values

if TYPE_CHECKING:
    from qkdrate.methods.method import Method
    from qkdrate.proof.theorems import Theorem
    from qkdrate.proof.witness import Witness


class AsymptoticAnalysis(Analysis):
    is_finite = False

    def adapted(self, settings: CommonSettings, parameters: list[Parameter]) -> list[Parameter]:
        """Unless γ is fixed, the rate is the limit γ → 0. Without such a limit, γ is searched."""
        setup = noiseless_setup(settings, start_values(parameters))
        fixed = {p.name: Parameter(p.name, p.value) for p in parameters if p.finite_size}
        if settings.gamma is None and setup.has_limit_of_rare_tests():
            fixed["gamma"] = Parameter("gamma", 0.0)
        return [fixed.get(parameter.name, parameter) for parameter in parameters]

    def premises(self, settings: CommonSettings, witness: Witness) -> Iterable[Premise]:
        yield Premise(
            "There are infinitely many rounds, and their statistics are exactly the forecast. "
            f"Error correction discloses {settings.f_ec:g} times the Shannon limit."
        )
        yield Premise(ONE_WAY)

    def method(self, settings: CommonSettings) -> Method[Any]:
        from qkdrate.methods.asymptotic.method import AsymptoticMethod

        return AsymptoticMethod(settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.asymptotic import Asymptotic

        return Asymptotic()


class TwoStepAnalysis(AsymptoticAnalysis):
    """The older decoy method, which bounds each yield by itself first."""

    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        demand(
            sends_pulses(settings),
            "analysis",
            "asymptotic-two-step needs protocol decoy-bb84, or another source of pulses",
        )
        demand_only_tests(settings, "analysis asymptotic-two-step")
        demand(
            not settings.intensity_tolerance,
            "intensity_tolerance",
            "is not for analysis asymptotic-two-step, whose linear programs need exact intensities",
        )

    def method(self, settings: CommonSettings) -> Method[Any]:
        from qkdrate.methods.asymptotic.method import TwoStepMethod

        return TwoStepMethod(settings)
