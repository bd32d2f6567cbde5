"""Laser pulses of random phase, with decoy intensities.

Within `intensity_tolerance`, each photon number's probability lies in an interval for each
intensity. All that Eve minimises is linear in these, so the corners of that box cover it.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import ClassVar

import numpy as np

from qkdrate.config import values
from qkdrate.config.common import MAX_INTENSITIES, SOURCE, CommonSettings
from qkdrate.config.keys import Key, demand
from qkdrate.config.parameters import Parameter, Shares, Tuning
from qkdrate.config.parts import Premise
from qkdrate.config.spelling import listed
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.sources.base import INTENSITY_TOLERANCE, Emission, Light, Source
from qkdrate.devices.sources.intensities import BRIGHTEST, Intensities, from_anywhere

GENERATION = "generation_intensity_probabilities"
_TAIL_TERMS = 150  # beyond these, each term of the series is less than half the one before


class Poisson(Source):
    takes = (
        "intensities",
        "intensity_probabilities",
        "optimize_intensities",
        "photon_cutoff",
        "key_photon_numbers",
        "detection",
    )
    keys: ClassVar = {
        GENERATION: Key(
            "Probabilities of the intensities in generation rounds",
            values.WordOr(("signal", "same"), values.Shares(values.Number(0, 1), MAX_INTENSITIES)),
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

    def emission(
        self, settings: CommonSettings, tuning: Tuning, arithmetic: Arithmetic
    ) -> Emission:
        stated, generation = tuning["intensities"], _generation_shares(settings, tuning)
        cutoff = useful_cutoff(settings.photon_cutoff, _brightest(settings))
        means = arithmetic.number(stated)

        def light(detected: Array) -> Light:
            photons = (detected[:, None] * means[:, None, None])[None]
            return Light(np.ones((1, 1, 1, 1), int), -np.expm1(-photons), np.exp(-photons))

        def normalised(shares: tuple[float, ...]) -> Array:
            return arithmetic.number(shares) / arithmetic.number(shares).sum()

        return Emission(
            _corners(stated, settings.intensity_tolerance, cutoff, arithmetic),
            settings.key_photon_numbers,
            normalised(tuning["intensity_probabilities"]),
            normalised(generation),
            tuple(index for index, share in enumerate(generation) if share),
            light,
        )

    def premises(self, settings: CommonSettings, tuning: Tuning) -> Iterable[Premise]:
        yield Premise(
            "Each pulse has a uniformly random phase, which Eve does not know and which is "
            "independent of other pulses. Alice chooses the "
            f"intensities {listed(tuning['intensities'])} with probabilities "
            f"{listed(tuning['intensity_probabilities'])} in test rounds and "
            f"{listed(_generation_shares(settings, tuning))} in generation rounds. "
            "That choice is independent of her signal, and stays secret until Bob has measured."
        )
        if tolerance := settings.intensity_tolerance:
            yield Premise(
                f"Each pulse's intensity is within {100 * tolerance:g}% of its stated value, so a "
                "stated 0 is exactly 0. The deviation does not depend on the signal or on earlier "
                "choices."
            )
            yield Premise("Those deviations, which she may set anew in every round.", True)
        else:
            yield Premise("Each pulse has exactly its stated intensity.")
        yield Premise(
            "The photon number of every pulse, and the signal of its photons unless that number "
            f"yields key. Those that do: {listed(settings.key_photon_numbers)}.",
            True,
        )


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


def _generation_shares(settings: CommonSettings, tuning: Tuning) -> tuple[float, ...]:
    signal = (1.0,) + (0.0,) * (len(settings.intensities) - 1)
    named = {"signal": signal, "same": tuning["intensity_probabilities"]}
    return named.get(getattr(settings, GENERATION)) or tuning[GENERATION]


def _corners(
    stated: Sequence[float], tolerance: float, cutoff: int, arithmetic: Arithmetic
) -> Array:
    """[corner, n, intensity]: each intensity's lowest or highest probability of n photons."""
    means = arithmetic.number(stated)
    if not tolerance:
        return _law(means, cutoff, arithmetic)[None]
    spread = means * arithmetic.number(tolerance)
    ends = _law(means - spread, cutoff, arithmetic), _law(means + spread, cutoff, arithmetic)
    lowest, highest = arithmetic.minimum(*ends), arithmetic.maximum(*ends)
    # P(n) peaks at the mean n, which may lie between the ends. The tail only rises.
    for (index, mean), photons in product(enumerate(stated), range(1, cutoff + 1)):
        if abs(photons - mean) <= mean * (tolerance + 1e-9):
            highest[photons, index] = _law(arithmetic.number([photons]), photons, arithmetic)[-2, 0]
    sides = product(*((False, True) if mean else (False,) for mean in stated))
    return np.array([np.where(is_high, highest, lowest) for is_high in sides])


def _law(means: Array, cutoff: int, arithmetic: Arithmetic) -> Array:
    """[n, intensity]: P(0), ..., P(cutoff), and P(more) as a sum of its own terms."""
    ratios = means / np.arange(1, cutoff + _TAIL_TERMS)[:, None]
    terms = np.cumprod(np.vstack([np.exp(-means), ratios]), axis=0)
    tail = arithmetic.widen(terms[cutoff + 1 :].sum(axis=0), terms[-1])
    return np.vstack([terms[: cutoff + 1], tail])
