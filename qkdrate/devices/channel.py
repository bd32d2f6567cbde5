"""The honest link: what Bob sees when nobody attacks. It does not limit Eve."""

import math
from collections.abc import Iterable

import numpy as np

from qkdrate.config.common import CommonSettings
from qkdrate.config.keys import demand
from qkdrate.config.parameters import Tuning
from qkdrate.config.parts import Part
from qkdrate.devices.alphabet import densities
from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array, dagger, identity
from qkdrate.devices.optics import Optics
from qkdrate.devices.presets import definition
from qkdrate.devices.receivers.base import Arrival, Receiver
from qkdrate.devices.schedule import stretches
from qkdrate.devices.sources.base import Emission


class Channel(Part):
    def check(self, settings: CommonSettings) -> None:
        demand(
            _dark_probability(settings, FLOATS) < 1 - 1e-9 or not settings.dark_count_rate_hz,
            "dark_count_rate_hz",
            "fires a detector in every round; check it against gate_s and repetition_rate_hz",
        )

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        if angle := settings.misalignment_rad:
            yield (
                "misalignment_rad is a pure rotation, which leaks nothing to Eve. If its "
                f"{100 * math.sin(angle) ** 2:.2g}% of errors is a measured rate, give that as "
                "qber instead, or the forecast is too high."
            )


class Link:
    """Kraus operators if there are any, then rotation, depolarisation, loss and the detectors.

    `usage[intensity, signal]` is how often Alice sends each, which sets the detectors' load.
    """

    def __init__(
        self,
        settings: CommonSettings,
        tuning: Tuning,
        emission: Emission,
        usage: Array,
        arithmetic: Arithmetic,
    ) -> None:
        self._settings, self._usage, self._arithmetic = settings, usage[..., None], arithmetic
        seconds, losses = map(arithmetic.number, stretches(settings, tuning))
        self._time_shares = seconds / seconds.sum()
        survival = np.exp(-losses / 10 * np.log(arithmetic.number(10)))
        transmittances = survival * arithmetic.number(settings.detector_efficiency)
        self._arrival = Arrival(emission, _received_states(settings, arithmetic), transmittances)

    def background(self, receiver: Receiver, optics: Optics) -> Array:
        """[stretch, detector]: the probability of a dark count or an afterpulse in a round."""
        settings, arithmetic = self._settings, self._arithmetic
        dark = np.full((len(self._time_shares), 1), _dark_probability(settings, arithmetic))
        if not settings.afterpulse_probability:
            return dark
        lit = (receiver.load(optics, self._arrival, arithmetic) * self._usage).sum(axis=(1, 2))
        primary, echo = lit + (1 - lit) * dark, arithmetic.number(settings.afterpulse_probability)
        # A detector clicks with probability m = primary + (1 − primary)·echo·m.
        afterpulses = echo * primary / (1 - echo * (1 - primary))
        return dark + (1 - dark) * afterpulses

    def results(self, receiver: Receiver, optics: Optics, background: Array) -> Array:
        """[intensity, signal, result]: Bob's distribution, averaged over the stretches of time."""
        settings, arithmetic = self._settings, self._arithmetic
        results = receiver.respond(optics, self._arrival, background, arithmetic)
        if settings.dead_time_s:
            clicks = (results[..., :-1] * self._usage).sum(axis=(1, 2, 3), keepdims=True)
            blanked = arithmetic.number(settings.dead_time_s) * settings.repetition_rate_hz
            dead_per_live = clicks * blanked
            results[..., -1:] += dead_per_live
            results = results / (1 + dead_per_live)
        return (results * self._time_shares[:, None, None, None]).sum(axis=0)


def _dark_probability(settings: CommonSettings, arithmetic: Arithmetic) -> Array:
    number = arithmetic.number
    if settings.dark_count_rate_hz is None:
        return number(settings.dark_count_probability)
    gate = number(settings.gate_s) if settings.gate_s else 1 / number(settings.repetition_rate_hz)
    return -np.expm1(-number(settings.dark_count_rate_hz) * gate)


def _received_states(settings: CommonSettings, arithmetic: Arithmetic) -> Array:
    """[signal, row, column]: one photon after everything but loss and the detectors."""
    states = densities(definition(settings), 1, arithmetic)
    if settings.kraus is not None:
        operators = arithmetic.array(settings.kraus)
        _, gain = arithmetic.eigenvalue_range((dagger(operators) @ operators).sum(axis=0))
        states = (operators @ states[:, None] @ dagger(operators)).sum(axis=1)
        states = states / arithmetic.maximum(gain, 1)  # rounding in the written numbers
    if settings.misalignment_rad:
        angle = arithmetic.number(settings.misalignment_rad)
        rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        states = rotation @ states @ rotation.T
    size, strength = states.shape[-1], arithmetic.number(settings.depolarization)
    if settings.qber:
        strength = arithmetic.number(settings.qber) * size / (size - 1)
    noise = identity(size) * states.trace(axis1=1, axis2=2)[:, None, None] / size
    return states * (1 - strength) + noise * strength
