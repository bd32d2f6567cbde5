"""From settings to a description: source, receiver and honest channel put together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qkdrate.devices import detectors, sources
from qkdrate.devices.arithmetic import FLOATS, Arithmetic
from qkdrate.devices.builtin import definition
from qkdrate.devices.channel import Channel
from qkdrate.devices.description import Description
from qkdrate.settings import Settings

BRIGHTEST_SEARCHED = 2.0  # an optimised intensity stays below this, unless it starts higher


@dataclass(frozen=True)
class Tuning:
    """The values of the protocol's free parameters. A single-system source has no intensities."""

    gamma: float
    intensities: tuple[float, ...] = ()
    intensity_probabilities: tuple[float, ...] = ()


def given_tuning(settings: Settings, gamma: float) -> Tuning:
    """`gamma` with the intensities that `settings` name."""
    if settings.protocol != "decoy-bb84":
        return Tuning(gamma)
    count = len(settings.intensities)
    probabilities = settings.intensity_probabilities or (1 / count,) * count
    return Tuning(gamma, settings.intensities, probabilities)


def brightest_intensity(settings: Settings) -> float:
    return max(*settings.intensities, BRIGHTEST_SEARCHED if settings.optimize_intensities else 0)


def has_limit_of_rare_tests(settings: Settings) -> bool:
    """Whether test rounds reveal as much as γ → 0 as they do at γ = 1/2.

    They do not if Bob stops making one of his measurements, or if a beam splitter is tied to γ
    and so leaves the X detectors with little but dark counts.
    """
    if settings.detection == "passive":
        return settings.splitting_ratio is not None
    rare, common = (
        detectors.basis_probabilities(definition(settings), gamma, FLOATS) for gamma in (1e-6, 0.5)
    )
    return all(small > 1e-14 or not large for small, large in zip(rare, common, strict=True))


def describe(settings: Settings, tuning: Tuning, arithmetic: Arithmetic = FLOATS) -> Description:
    """The protocol and honest channel of `settings`, at the parameter values of `tuning`."""
    protocol, number = definition(settings), arithmetic.number
    gamma = number(tuning.gamma)
    x_share = gamma if settings.splitting_ratio is None else number(settings.splitting_ratio)
    bases = detectors.basis_probabilities(protocol, x_share, arithmetic)
    receiver = detectors.active_receiver(protocol, bases, arithmetic)
    alphabet = sources.alphabet(protocol, arithmetic)
    channel = Channel(settings, arithmetic)

    if settings.protocol != "decoy-bb84":
        source = sources.single_source(alphabet)
        generation = np.array([channel.single_outcomes(s, receiver) for s in alphabet.states])
        test = generation[list(source.signals)]
        return Description(gamma, alphabet, source, receiver, protocol.keep, test, generation)

    intensities = [number(mu) for mu in tuning.intensities]
    weights: list[Any] = [number(p) for p in tuning.intensity_probabilities]
    source = sources.pulsed_source(
        alphabet,
        intensities,
        [weight / sum(weights) for weight in weights],
        sources.useful_cutoff(settings.photon_cutoff, brightest_intensity(settings)),
        settings.key_photon_numbers,
        arithmetic,
    )
    if settings.detection == "passive":
        dark = number(settings.dark_count_probability)
        receiver = detectors.passive_receiver(receiver, x_share, dark)
    projectors = np.concatenate([detectors.povm(m, arithmetic) for m in protocol.measurements])
    shares = [channel.born_probabilities(projectors, channel.transmit(s)) for s in alphabet.states]
    pulses = zip(source.signals, np.repeat(intensities, len(set(source.signals))), strict=True)
    test = np.array([channel.pulse_outcomes(shares[x], mu, bases) for x, mu in pulses])
    generation = np.array([channel.pulse_outcomes(row, intensities[0], bases) for row in shares])
    return Description(gamma, alphabet, source, receiver, protocol.keep, test, generation)
