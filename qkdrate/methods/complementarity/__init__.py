"""The textbook bounds for BB84 with an active basis choice, by way of the phase error rate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from qkdrate.devices.presets import BB84
from qkdrate.forecast.assembly import sends_pulses
from qkdrate.forecast.presets import definition, source_name
from qkdrate.forecast.sources.poisson import GENERATION
from qkdrate.methods.analysis import Comparison
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import demand
from qkdrate.schema.parameters import Bounds, Parameter, Scale

if TYPE_CHECKING:
    from qkdrate.methods.method import Method

_FOR_THIS = "for analysis complementarity"
# Where a global search starts, by the number of intensities. Long blocks are best with mostly
# signal pulses, and short ones with mostly decoys.
_STARTS: dict[int, dict[str, tuple[tuple[float, ...], ...]]] = {
    2: {
        "intensities": ((0.5, 0.12), (0.55, 0.18)),
        "intensity_probabilities": ((0.75, 0.25), (0.3, 0.7)),
    },
    3: {
        "intensities": ((0.5, 0.14, 0.0), (0.7, 0.2, 0.0)),
        "intensity_probabilities": ((0.65, 0.25, 0.1), (0.1, 0.55, 0.35)),
    },
}


class ComplementarityAnalysis(Comparison):
    caveat = "a comparison without a certificate"
    fixes: ClassVar = {GENERATION: "same", "key_photon_numbers": (0, 1)}

    def check(self, settings: CommonSettings) -> None:
        demand(
            definition(settings) == BB84,
            "analysis",
            "complementarity needs protocol qubit-bb84 or decoy-bb84",
        )
        demand(
            source_name(settings.protocol, settings.source) in ("single", "poisson"),
            "source",
            f"must be single or poisson {_FOR_THIS}",
        )
        demand(settings.detection == "active", "detection", f"must be active {_FOR_THIS}")
        for flaw in ("leak_probability", "intensity_tolerance"):
            rule = f"must be 0 {_FOR_THIS}, whose formulas assume a flawless source"
            demand(not getattr(settings, flaw), flaw, rule)
        if sends_pulses(settings):
            _check_decoys(settings)

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        if sends_pulses(settings) and getattr(settings, GENERATION) != "same":
            yield (
                "the formula of analysis complementarity needs decoys in both bases, so its rows "
                f"are for {GENERATION} same, not {getattr(settings, GENERATION)}."
            )

    def adapted(self, settings: CommonSettings, parameters: list[Parameter]) -> list[Parameter]:
        """The formula can use either of two tail bounds, and their best intensities differ.

        So the search tries each of its starts once with each bound.
        """
        from qkdrate.methods.complementarity.decoy_bounds import TAILS

        if not sends_pulses(settings):
            return parameters
        is_global = settings.optimize_intensities == "global"
        starts = _STARTS[len(settings.intensities)] if is_global else {}
        count = len(starts["intensities"]) if starts else 1
        tails = tuple(index for index in range(len(TAILS)) for _ in range(count))
        return [
            *(p._replace(starts=starts.get(p.name, ()) * len(TAILS)) for p in parameters),
            Parameter("tail", 0, _Index(len(TAILS)), starts=tails),
        ]

    def method(self, settings: CommonSettings) -> Method[Any]:
        from qkdrate.methods.complementarity.method import DecoyMethod, QubitMethod

        if sends_pulses(settings):
            return DecoyMethod(replace(settings, **self.fixes))
        return QubitMethod(settings)


def _check_decoys(settings: CommonSettings) -> None:
    brightest, *decoys = sorted(settings.intensities, reverse=True)
    demand(len(decoys) in (1, 2), "intensities", f"must be two or three numbers {_FOR_THIS}")
    demand(
        0 < sum(decoys) < brightest or settings.optimize_intensities == "global",
        "intensities",
        f"must have decoys whose sum is above 0 and below the brightest {_FOR_THIS}",
    )
    demand(
        isinstance(getattr(settings, GENERATION), str),
        GENERATION,
        f"must be same {_FOR_THIS}, whose formulas have one list for both bases",
    )
    demand(
        settings.key_photon_numbers in ((1,), (0, 1)),
        "key_photon_numbers",
        f"must be 0,1 {_FOR_THIS}",
    )


@dataclass(frozen=True)
class _Index(Scale):
    """One of `count` alternatives. It has no slope, so a search keeps the one it starts with."""

    count: int

    def bounds(self) -> Bounds:
        return [(0, self.count - 1)]

    def coordinates(self, value: int) -> list[float]:
        return [value]

    def value(self, coordinates: Sequence[float]) -> int:
        return round(coordinates[0])

    def allows(self, value: Any) -> bool:
        return value in range(self.count)
