"""Marginal-constrained entropy accumulation, with the Rényi entropy of a round itself."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qkdrate.analyses.base import AccumulationAnalysis
from qkdrate.config.common import CommonSettings

if TYPE_CHECKING:
    from qkdrate.proof.theorems import Theorem
    from qkdrate.settings import Settings
    from qkdrate.solvers.proposers import Proposer


class RenyiAnalysis(AccumulationAnalysis):
    allows_variable_length = True

    def order_limit(self, settings: CommonSettings) -> float:
        return 1.0

    def proposer(self, settings: Settings) -> Proposer[Any]:
        from qkdrate.solvers.proposers.renyi import RenyiProposer

        return RenyiProposer(settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.renyi import Renyi

        return Renyi()
