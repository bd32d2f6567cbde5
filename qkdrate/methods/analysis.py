"""What an analysis must declare: its limits, its method, and the theorem that proves it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from qkdrate.config.premises import Premise
from qkdrate.devices.statistics import STATISTICS
from qkdrate.forecast.assembly import device_parameters
from qkdrate.methods.acceptance import ACCEPTANCES
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import demand
from qkdrate.schema.parameters import Logarithm, Parameter
from qkdrate.schema.parts import Part

if TYPE_CHECKING:
    from qkdrate.methods.method import Method
    from qkdrate.proof.theorems import Theorem
    from qkdrate.proof.witness import Witness

BLOCK_KEYS = ("rounds", "duration_s", "block_size", "eps_secure")  # of any finite-size analysis
ONE_WAY = (
    "Error correction is one-way: Alice's key stays as it is, and only she sends messages about "
    "it. Bob's replies, as in Cascade, tell Eve where his errors are, and are not covered."
)
_LOWEST_ORDER = 1e-15
_TYPICAL_ORDER = 1e-5


class Analysis(Part, ABC):
    is_finite: ClassVar[bool] = True
    allows_variable_length: ClassVar[bool] = False
    has_surrogate: ClassVar[bool] = False
    needs_tangent: ClassVar[bool] = False  # whether its witnesses have one
    is_proved: ClassVar[bool] = True  # and so has a theorem, and certificates
    caveat: ClassVar[str] = ""  # what every row must say
    legend: ClassVar[str] = ""  # the same in short
    fixes: ClassVar[Mapping[str, Any]] = {}  # keys that it sets itself, as its rows then show

    @abstractmethod
    def method(self, settings: CommonSettings) -> Method[Any]: ...

    @abstractmethod
    def theorem(self) -> Theorem | None:
        """`None` marks a comparison, which is reported as proposed and has no certificate."""

    def check(self, settings: CommonSettings) -> None:
        demand(
            settings.acceptance != "variable" or self.allows_variable_length,
            "acceptance",
            "variable needs analysis renyi or renyi-vn",
        )
        is_surrogate = settings.tradeoff == "surrogate"
        demand(self.has_surrogate or not is_surrogate, "tradeoff", "surrogate needs analysis geat")
        demand(
            is_surrogate or settings.solver == "newton",
            "solver",
            "frank-wolfe needs tradeoff surrogate",
        )

    def all_parameters(self, settings: CommonSettings) -> list[Parameter]:
        """Those of the devices and its own, fixed or searched."""
        return [*self.adapted(settings, device_parameters(settings)), *self.parameters(settings)]

    def adapted(self, settings: CommonSettings, parameters: list[Parameter]) -> list[Parameter]:
        """The devices' parameters, with any that this analysis has no use for fixed."""
        return parameters

    def premises(self, settings: CommonSettings, witness: Witness) -> Iterable[Premise]:
        return ()


class AccumulationAnalysis(Analysis):
    """An entropy accumulation theorem of order α, with an acceptance test."""

    takes = (*BLOCK_KEYS, "tradeoff", "solver", "acceptance", "eps_complete", "alpha_minus_1")

    @abstractmethod
    def order_limit(self, settings: CommonSettings) -> float:
        """The theorem holds for α − 1 below this."""

    def check(self, settings: CommonSettings) -> None:
        super().check(settings)
        if settings.alpha_minus_1 is not None:
            limit = self.order_limit(settings)
            demand(
                settings.alpha_minus_1 < limit,
                "alpha_minus_1",
                f"must be below {limit:.4g} for analysis {settings.analysis}",
            )

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        if settings.alpha_minus_1 is None:
            scale = Logarithm(_LOWEST_ORDER, 0.9 * self.order_limit(settings))
            yield Parameter("alpha_minus_1", _TYPICAL_ORDER, scale)
        else:
            yield Parameter("alpha_minus_1", settings.alpha_minus_1)
        yield from ACCEPTANCES[settings.acceptance].parameters(settings)

    def premises(self, settings: CommonSettings, witness: Witness) -> Iterable[Premise]:
        yield Premise(
            f"The block has exactly {witness.rounds} rounds, and every parameter was fixed before "
            f"its data was seen. The key is then secure but for a probability of "
            f"{settings.eps_secure:g}."
        )
        yield Premise(
            ACCEPTANCES[settings.acceptance].premise.format(bits=witness.error_correction_bits)
        )
        yield Premise(ONE_WAY)
        yield Premise(
            f"A two-universal hash of {witness.verification_bits} bits verifies the key, and "
            "another amplifies its privacy."
        )


def demand_only_tests(settings: CommonSettings, method: str) -> None:
    """For a method that has one outcome for all generation rounds."""
    demand(
        not STATISTICS[settings.statistics].counts_generation,
        "statistics",
        f"must be tests for {method}",
    )


class Comparison(Analysis):
    """A length at the expected counts, so no acceptance test, solver or α applies."""

    takes = BLOCK_KEYS
    is_proved = False

    def check(self, settings: CommonSettings) -> None:
        """Unlike a proved analysis, it lets the keys that it ignores have any value."""

    def theorem(self) -> None:
        return None
