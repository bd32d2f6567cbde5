"""The values of `acceptance`: when a run is accepted, and how its test is planned."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from qkdrate.config.parameters import ParameterValues
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.parameters import Logarithm, Parameter
from qkdrate.schema.parts import Part

if TYPE_CHECKING:
    from qkdrate.methods.acceptance.plans import AcceptancePlan
    from qkdrate.methods.problem import Problem

_FIXED_MESSAGE = "Error correction discloses at most {bits} bits."


class Acceptance(Part):
    """`stored_as` is the certificate's key for the test; `remark` stands in if it has none."""

    stored_as: ClassVar[str | None] = None
    is_idealised: ClassVar[bool] = False
    remark: ClassVar[str] = ""
    premise: ClassVar[str]

    def plan(
        self, settings: CommonSettings, problem: Problem, values: ParameterValues
    ) -> AcceptancePlan:
        from qkdrate.methods.acceptance.plans import AcceptancePlan

        return AcceptancePlan()


class Entrywise(Acceptance):
    stored_as = "limits"
    premise = f"The run aborts unless every count is within its limits. {_FIXED_MESSAGE}"

    def plan(
        self, settings: CommonSettings, problem: Problem, values: ParameterValues
    ) -> AcceptancePlan:
        from qkdrate.methods.acceptance.plans import BoxPlan

        return BoxPlan(problem, settings.eps_complete)


class Unique(Acceptance):
    is_idealised = True
    remark = "unique acceptance, an idealisation in which a real run almost surely aborts"
    premise = f"The run aborts unless its frequencies are exactly the forecast. {_FIXED_MESSAGE}"


class Variable(Acceptance):
    remark = "variable length, at the honest frequencies"
    premise = (
        "The length follows from the run's counts, and from the bits that error correction "
        "discloses ({bits} as forecast). Their number depends only on public announcements."
    )


class ScoreThreshold(Acceptance):
    stored_as = "threshold"
    premise = f"The run aborts unless the score f·counts reaches its threshold. {_FIXED_MESSAGE}"

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        yield Parameter("relative_tilt", 1.0, Logarithm(1e-3, 1e4))

    def plan(
        self, settings: CommonSettings, problem: Problem, values: ParameterValues
    ) -> AcceptancePlan:
        from qkdrate.methods.acceptance.plans import ThresholdPlan

        # The Chernoff bound's tilt weighs the variance against ε_complete as β·ln 2 does against
        # ε_secure, so on long blocks this is the best one for `renyi`.
        order, exponents = (
            values["alpha_minus_1"],
            math.log(settings.eps_complete, settings.eps_secure),
        )
        tilt = order / (1 + order) * math.log(2) * math.sqrt(exponents)
        return ThresholdPlan(problem, settings.eps_complete, tilt * values["relative_tilt"])


ACCEPTANCES: dict[str, Acceptance] = {
    "entrywise": Entrywise(),
    "unique": Unique(),
    "variable": Variable(),
    "threshold": ScoreThreshold(),
}
