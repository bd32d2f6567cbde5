"""The generalised entropy accumulation theorem, as applied in arXiv:2406.10198."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qkdrate.analyses.base import AccumulationAnalysis, demand_only_tests
from qkdrate.config.common import CommonSettings

if TYPE_CHECKING:
    from qkdrate.proof.theorems import Theorem
    from qkdrate.settings import Settings
    from qkdrate.solvers.proposers import Proposer


class GeatAnalysis(AccumulationAnalysis):
    has_surrogate = True
    needs_tangent = True

    def order_limit(self, settings: CommonSettings) -> float:
        return 0.5

    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        if settings.tradeoff == "surrogate":
            demand_only_tests(settings, "tradeoff surrogate")

    def proposer(self, settings: Settings) -> Proposer[Any]:
        from qkdrate.solvers.proposers.geat import GeatProposer, SurrogateProposer

        return {"exact": GeatProposer, "surrogate": SurrogateProposer}[settings.tradeoff](settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.geat import Geat

        return Geat()
