"""Marginal-constrained entropy accumulation, by a round's Rényi or von Neumann entropy."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from qkdrate.devices.arithmetic import FLOATS
from qkdrate.forecast.presets import definition
from qkdrate.methods.analysis import AccumulationAnalysis, demand_only_tests
from qkdrate.schema.common import CommonSettings

if TYPE_CHECKING:
    from qkdrate.methods.method import Method
    from qkdrate.proof.theorems import Theorem


class RenyiAnalysis(AccumulationAnalysis):
    allows_variable_length = True

    def order_limit(self, settings: CommonSettings) -> float:
        return 1.0

    def method(self, settings: CommonSettings) -> Method[Any]:
        from qkdrate.methods.renyi.method import RenyiMethod

        return RenyiMethod(settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.renyi import Renyi

        return Renyi()


class VonNeumannAnalysis(AccumulationAnalysis):
    allows_variable_length = True

    def order_limit(self, settings: CommonSettings) -> float:
        protocol = definition(settings)
        kept = {alice for alice, _ in protocol.keep}
        sent = (signal for signal in protocol.signals if FLOATS.evaluate(signal.generation).real)
        key_values = {signal.key for signal in sent if signal.announce in kept}
        return 1 / math.log2(1 + 2 * max(2, len(key_values)))

    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        demand_only_tests(settings, "analysis renyi-vn")

    def method(self, settings: CommonSettings) -> Method[Any]:
        from qkdrate.methods.renyi.method import VonNeumannMethod

        return VonNeumannMethod(settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.renyi_vn import RenyiViaVonNeumann

        return RenyiViaVonNeumann()
