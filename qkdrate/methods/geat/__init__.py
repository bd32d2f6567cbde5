"""The generalised entropy accumulation theorem, as applied in arXiv:2406.10198."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qkdrate.methods.analysis import AccumulationAnalysis, demand_only_tests
from qkdrate.schema.common import CommonSettings

if TYPE_CHECKING:
    from qkdrate.methods.method import Method
    from qkdrate.proof.theorems import Theorem


class GeatAnalysis(AccumulationAnalysis):
    has_surrogate = True
    needs_tangent = True

    def order_limit(self, settings: CommonSettings) -> float:
        return 0.5

    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        if settings.tradeoff == "surrogate":
            demand_only_tests(settings, "tradeoff surrogate")

    def method(self, settings: CommonSettings) -> Method[Any]:
        from qkdrate.methods.geat.method import GeatMethod, SurrogateMethod

        return {"exact": GeatMethod, "surrogate": SurrogateMethod}[settings.tradeoff](settings)

    def theorem(self) -> Theorem:
        from qkdrate.proof.theorems.geat import Geat

        return Geat()
