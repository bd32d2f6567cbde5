"""A laser with decoy intensities: its keys, what a search may change, and its light."""

import math
from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.sources.poisson import Poisson
from qkdrate.forecast.sources.base import INTENSITY_TOLERANCE, Light, PulsedSourcePart
from qkdrate.forecast.sources.intensities import BRIGHTEST, Intensities, from_anywhere
from qkdrate.schema import values as kinds
from qkdrate.schema.common import MAX_INTENSITIES, SOURCE, CommonSettings
from qkdrate.schema.keys import Key, demand
from qkdrate.schema.parameters import Parameter, Shares

GENERATION = "generation_intensity_probabilities"


class Laser(PulsedSourcePart[Poisson]):
    keys: ClassVar = {
        GENERATION: Key(
            "Probabilities of the intensities in generation rounds",
            kinds.WordOr(("signal", "same"), kinds.Shares(kinds.Number(0, 1), MAX_INTENSITIES)),
            SOURCE,
            "signal",
            is_start=True,
        ),
        "intensity_tolerance": INTENSITY_TOLERANCE,
    }

    def check(self, settings: CommonSettings) -> None:
        demand(settings.intensities[0] > 0, "intensities", "must start with the signal, above 0")
        for name in ("intensity_probabilities", GENERATION):
            shares = getattr(settings, name)
            fits = not isinstance(shares, tuple) or len(shares) == len(settings.intensities)
            demand(fits, name, "must have one entry for each of the intensities")
        highest = max(settings.key_photon_numbers)
        demand(
            highest <= settings.photon_cutoff, "key_photon_numbers", "must be at most photon_cutoff"
        )

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        given, generation = settings.intensities, getattr(settings, GENERATION)
        shares = settings.intensity_probabilities or (1 / len(given),) * len(given)
        scale = Intensities(given, _brightest(settings))
        parameters = [
            Parameter("intensities", given, scale, leading=True),
            Parameter(
                "intensity_probabilities", shares, Shares(shares), finite_size=generation != "same"
            ),
        ]
        if isinstance(generation, tuple):
            parameters.append(Parameter(GENERATION, generation, Shares(generation)))
        if not settings.optimize_intensities:
            return [parameter._replace(scale=None) for parameter in parameters]
        if settings.optimize_intensities == "global":
            return from_anywhere(parameters, settings.intensity_tolerance)
        return parameters

    def device(self, settings: CommonSettings, values: ParameterValues) -> Poisson:
        return Poisson(
            values["intensities"],
            values["intensity_probabilities"],
            _generation_shares(settings, values),
            useful_cutoff(settings.photon_cutoff, _brightest(settings)),
            settings.key_photon_numbers,
            settings.intensity_tolerance,
        )

    def light(self, device: Poisson, detected: Array, arithmetic: Arithmetic) -> Light:
        means = arithmetic.number(device.intensities)
        photons = (detected[:, None] * means[:, None, None])[None]
        return Light(np.ones((1, 1, 1, 1), int), -np.expm1(-photons), np.exp(-photons))


def useful_cutoff(cutoff: int, brightest: float) -> int:
    """`cutoff`, lowered past the photon numbers that fewer than 1e-30 of the pulses have.

    They join the tail, which can only help Eve.
    """
    for photons in range(max(6, math.ceil(2 * brightest)), cutoff):
        if photons * math.log(brightest) - math.lgamma(photons + 1) < math.log(1e-30):
            return photons
    return cutoff


def _brightest(settings: CommonSettings) -> float:
    if settings.optimize_intensities == "global":
        return BRIGHTEST
    return max(*settings.intensities, BRIGHTEST if settings.optimize_intensities else 0)


def _generation_shares(settings: CommonSettings, values: ParameterValues) -> tuple[float, ...]:
    signal = (1.0,) + (0.0,) * (len(settings.intensities) - 1)
    named = {"signal": signal, "same": values["intensity_probabilities"]}
    return named.get(getattr(settings, GENERATION)) or values[GENERATION]
