"""The finite-size rate against collective attacks, after Kamin, Tupkary and Lütkenhaus."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qkdrate.methods.analysis import Comparison
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import demand

if TYPE_CHECKING:
    from qkdrate.methods.method import Method


class IidAnalysis(Comparison):
    caveat = "a comparison without a certificate, which holds against collective attacks only"
    legend = "collective attacks only"

    def check(self, settings: CommonSettings) -> None:
        demand(
            not settings.loss_profile,
            "loss_profile",
            "is not for analysis iid, which assumes the same channel in every round",
        )

    def method(self, settings: CommonSettings) -> Method[Any]:
        from qkdrate.methods.iid.method import IidMethod

        return IidMethod(settings)
