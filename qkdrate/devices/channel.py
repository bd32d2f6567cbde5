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

_QUIETEST_HZ = 1e-3  # a few counts an hour; a lower figure is likely a probability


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
        if 0 < (settings.dark_count_rate_hz or 0) < _QUIETEST_HZ:
            yield (
                f"dark_count_rate_hz is in counts a second, and below {_QUIETEST_HZ:g}. If the "
                "figure is for one gate, give it as dark_count_probability instead, or the "
                "forecast is too high."
            )


class Link:
    """Kraus operators if there are any, then rotation, depolarisation, loss and the detectors.

    `usage[intensity, signal]` is how often Alice sends each. With Bob's `optics`, it sets the
    load on his detectors, and so their afterpulses and dead time.
    """

    def __init__(
        self,
        settings: CommonSettings,
        tuning: Tuning,
        emission: Emission,
        usage: Array,
        receiver: Receiver,
        optics: Optics,
        arithmetic: Arithmetic,
    ) -> None:
        self._receiver, self._arithmetic = receiver, arithmetic
        seconds, losses = map(arithmetic.number, stretches(settings, tuning))
        self._time_shares = (seconds / seconds.sum())[:, None, None, None]
        survival = np.exp(-losses / 10 * np.log(arithmetic.number(10)))
        transmittances = survival * arithmetic.number(settings.detector_efficiency)
        self._arrival = Arrival(emission, _received_states(settings, arithmetic), transmittances)

        # [stretch, detector]: the probability of a dark count or an afterpulse in a round
        self.background = dark = np.full((len(seconds), 1), _dark_probability(settings, arithmetic))
        if settings.afterpulse_probability:
            load = receiver.load(optics, self._arrival, arithmetic)
            lit = (load * usage[..., None]).sum(axis=(1, 2))
            primary = lit + (1 - lit) * dark
            echo = arithmetic.number(settings.afterpulse_probability)
            # A detector clicks with probability m = primary + (1 − primary)·echo·m.
            self.background = dark + (1 - dark) * echo * primary / (1 - echo * (1 - primary))

        self._dead_per_live: Array | int = 0  # rounds
        if settings.dead_time_s:
            results = receiver.respond(optics, self._arrival, self.background, arithmetic)
            clicks = (results[..., :-1] * usage[..., None]).sum(axis=(1, 2, 3), keepdims=True)
            blanked = arithmetic.number(settings.dead_time_s) * settings.repetition_rate_hz
            self._dead_per_live = clicks * blanked

    def results(self, optics: Optics) -> Array:
        """[intensity, signal, result]: Bob's distribution, averaged over the stretches of time."""
        results = self._receiver.respond(optics, self._arrival, self.background, self._arithmetic)
        results[..., -1:] += self._dead_per_live
        return (results * (self._time_shares / (1 + self._dead_per_live))).sum(axis=0)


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
