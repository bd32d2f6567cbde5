"""The finite-size rate against collective attacks, after Kamin, Tupkary and Lütkenhaus."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qkdrate.analyses.comparison import Comparison
from qkdrate.config.common import CommonSettings
from qkdrate.config.keys import demand

if TYPE_CHECKING:
    from qkdrate.settings import Settings
    from qkdrate.solvers.proposers import Proposer


class IidAnalysis(Comparison):
    caveat = "a comparison without a certificate, which holds against collective attacks only"
    legend = "collective attacks only"

    def check(self, settings: CommonSettings) -> None:
        demand(
            not settings.loss_profile,
            "loss_profile",
            "is not for analysis iid, which assumes the same channel in every round",
        )

    def proposer(self, settings: Settings) -> Proposer[Any]:
        from qkdrate.solvers.proposers.iid import IidProposer

        return IidProposer(settings)
