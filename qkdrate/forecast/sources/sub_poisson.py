"""A quantum dot or the like: its keys, its attenuation, and its light."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.sources.sub_poisson import SubPoisson
from qkdrate.forecast.sources.base import (
    INTENSITY_TOLERANCE,
    Light,
    PulsedSourcePart,
    light_of_few_photons,
)
from qkdrate.forecast.sources.intensities import Intensities
from qkdrate.schema.common import SOURCE, CommonSettings
from qkdrate.schema.keys import Key, demand
from qkdrate.schema.parameters import Parameter
from qkdrate.schema.values import Number

_FAINT_VACUUM = 1e-9


class QuantumDot(PulsedSourcePart[SubPoisson]):
    keys: ClassVar = {
        "g2": Key("Second-order correlation g²(0)", Number(0, 1), SOURCE, unset="none"),
        "intensity_tolerance": INTENSITY_TOLERANCE,
    }

    def check(self, settings: CommonSettings) -> None:
        demand(settings.g2 is not None, "source", "sub-poisson needs g2")
        mean, *decoys = settings.intensities
        demand(
            mean > 0 and not decoys and len(settings.intensity_probabilities or [1]) == 1,
            "intensities",
            "must be one number for source sub-poisson: its mean photon number as it leaves Alice",
        )
        demand(
            mean <= 1 and mean * settings.intensity_tolerance <= 1 - mean,
            "intensities",
            "must be at most 1 for source sub-poisson, with intensity_tolerance added",
        )
        demand(
            max(settings.key_photon_numbers) <= 1,
            "key_photon_numbers",
            "must be 0 or 1 for source sub-poisson, since g2 only bounds the others",
        )

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        given = settings.intensities
        if not settings.optimize_intensities:
            yield Parameter("intensities", given, leading=True)
            return
        # Where pairs outnumber the detections, the rate is flat, so one start would find no slope.
        starts = tuple((given[0] / attenuation,) for attenuation in (1, 10, 100))
        scale = _Attenuated(given, given[0], tolerance=settings.intensity_tolerance)
        yield Parameter("intensities", given, scale, leading=True, starts=starts)

    def device(self, settings: CommonSettings, values: ParameterValues) -> SubPoisson:
        (mean,) = values["intensities"]
        return SubPoisson(
            mean, settings.g2, settings.key_photon_numbers, settings.intensity_tolerance
        )

    def light(self, device: SubPoisson, detected: Array, arithmetic: Arithmetic) -> Light:
        """An honest dot emits at most two photons."""
        mean = arithmetic.number(device.mean)
        pairs = arithmetic.number(device.g2) * mean * mean / 2
        return light_of_few_photons(np.array([1 - mean + pairs, mean - 2 * pairs, pairs]), detected)


@dataclass(frozen=True)
class _Attenuated(Intensities):
    """An attenuator lowers μ and leaves g²(0) as it is. Nothing can raise μ."""

    allowed = "one number, above 0 and at most that of the inputs"

    tolerance: float = 0.0

    def allows(self, value: Any) -> bool:
        return super().allows(value) and value[0] <= self.brightest

    def for_solving(self, value: tuple[float, ...]) -> tuple[float, ...]:
        """At full brightness the slope depends on what Eve would do with empty pulses.

        A solve shows that only if there are a few.
        """
        return (min(value[0], (1 - _FAINT_VACUUM) / (1 + self.tolerance)),)
