"""Marginal-constrained entropy accumulation, by way of the von Neumann entropy of a round."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from qkdrate.analyses.base import AccumulationAnalysis, demand_only_tests
from qkdrate.config.common import CommonSettings
from qkdrate.devices.alphabet import key_alphabet_size
from qkdrate.devices.presets import definition

if TYPE_CHECKING:
    from qkdrate.proof.theorems import Theorem
    from qkdrate.settings import Settings
    from qkdrate.solvers.proposers import Proposer


class VonNeumannAnalysis(AccumulationAnalysis):
    allows_variable_length = True

    def order_limit(self, settings: CommonSettings) -> float:
        return 1 / math.log2(1 + 2 * key_alphabet_size(definition(settings)))

    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        demand_only_tests(settings, "analysis renyi-vn")

    def proposer(self, settings: Settings) -> Proposer[Any]:
        from qkdrate.solvers.proposers.renyi import VonNeumannProposer

        return VonNeumannProposer(settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.renyi_vn import RenyiViaVonNeumann

        return RenyiViaVonNeumann()
