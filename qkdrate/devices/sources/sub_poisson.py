"""A quantum dot or the like, known only by its mean photon number μ and its g²(0).

At most m = g²μ²/2 of its pulses have several photons, and at most μ have any. So the proof gives
Eve a source with P(0) = 1 − μ, P(1) = μ − m and a weight m on which she is told the signal. By
making and discarding photons she can turn it into any source with no greater μ and g²μ².
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from qkdrate.config.common import SOURCE, CommonSettings
from qkdrate.config.keys import Key, demand
from qkdrate.config.parameters import Parameter, Tuning
from qkdrate.config.parts import Premise
from qkdrate.config.values import Number
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.sources.base import INTENSITY_TOLERANCE, Emission, Source, light_of_few_photons
from qkdrate.devices.sources.intensities import Intensities

_LEAST_VACUUM = 1e-9


class SubPoisson(Source):
    takes = (
        "intensities",
        "intensity_probabilities",
        "optimize_intensities",
        "photon_cutoff",
        "key_photon_numbers",
        "detection",
    )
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
        given, search = settings.intensities, settings.optimize_intensities
        if not search:
            yield Parameter("intensities", given, leading=True)
            return
        # A search needs the same blocks everywhere, so it stops just short of having no vacuum.
        top = min(given[0], (1 - _LEAST_VACUUM) / (1 + settings.intensity_tolerance))
        # Where pairs outnumber the detections, the rate is flat, so one start would find no slope.
        starts = ((top,), (top / 10,), (top / 100,))
        scale = _Attenuated((top,), top)
        yield Parameter("intensities", (top,), scale, leading=True, starts=starts)

    def emission(
        self, settings: CommonSettings, tuning: Tuning, arithmetic: Arithmetic
    ) -> Emission:
        g2, mean = arithmetic.number(settings.g2), arithmetic.number(tuning["intensities"][0])
        most = arithmetic.minimum(mean + mean * arithmetic.number(settings.intensity_tolerance), 1)
        several, pairs = g2 * most * most / 2, g2 * mean * mean / 2
        law = np.array([1 - most, most - several, several]).reshape(1, 3, 1)
        forecast = np.array([1 - mean + pairs, mean - 2 * pairs, pairs])
        always = arithmetic.number([1])
        light = partial(light_of_few_photons, forecast)
        return Emission(law, settings.key_photon_numbers, always, always, light=light)

    def premises(self, settings: CommonSettings, tuning: Tuning) -> Iterable[Premise]:
        most = tuning["intensities"][0] * (1 + settings.intensity_tolerance)
        yield Premise(
            f"Each pulse that leaves Alice has a mean photon number of at most {most:.6g} and a "
            f"g²(0) of at most {settings.g2:g}. Its photon statistics do not depend on the signal, "
            "and it has no coherence between photon numbers."
        )
        yield Premise(
            "The photon number of every pulse, and the signal if there are several.", True
        )


@dataclass(frozen=True)
class _Attenuated(Intensities):
    """An attenuator lowers μ and leaves g²(0) as it is. Nothing can raise μ."""

    allowed = "one number, above 0 and at most that of the inputs"

    def allows(self, value: Any) -> bool:
        return super().allows(value) and value[0] <= self.brightest
