"""The older asymptotic decoy method, which bounds each yield by itself first."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qkdrate.analyses.asymptotic import AsymptoticAnalysis
from qkdrate.analyses.base import demand_only_tests
from qkdrate.config.common import CommonSettings
from qkdrate.config.keys import demand
from qkdrate.devices.assembly import source_of

if TYPE_CHECKING:
    from qkdrate.settings import Settings
    from qkdrate.solvers.proposers import Proposer


class TwoStepAnalysis(AsymptoticAnalysis):
    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        demand(
            source_of(settings).sends_pulses,
            "analysis",
            "asymptotic-two-step needs protocol decoy-bb84, or another source of pulses",
        )
        demand_only_tests(settings, "analysis asymptotic-two-step")
        demand(
            not settings.intensity_tolerance,
            "intensity_tolerance",
            "is not for analysis asymptotic-two-step, whose linear programs need exact intensities",
        )

    def proposer(self, settings: Settings) -> Proposer[Any]:
        from qkdrate.solvers.proposers.asymptotic import TwoStepProposer

        return TwoStepProposer(settings)
