"""The honest link: what Bob sees when nobody attacks. It does not limit Eve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from qkdrate.config.custom import CustomProtocol, Matrix
from qkdrate.devices.alphabet import densities
from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array, dagger, identity
from qkdrate.devices.optics import Optics
from qkdrate.forecast.receivers.base import Arrival, ReceiverPart
from qkdrate.forecast.sources.base import Light
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import demand
from qkdrate.schema.parts import Part, record_of


@dataclass(frozen=True)
class Noise:
    """Kraus operators if there are any, then a rotation, then depolarisation."""

    bound_kraus: tuple[Matrix, ...] | None
    misalignment_rad: float
    depolarization: float
    optical_qber: float | None


@dataclass(frozen=True)
class Detectors:
    """The figures of a datasheet, which all detectors share."""

    detector_efficiency: float
    dark_count_probability: float
    dark_count_rate_hz: float | None
    gate_s: float | None
    afterpulse_probability: float
    dead_time_s: float
    repetition_rate_hz: float | None
    receiver_loss_db: float = 0.0

    def dark_probability(self, arithmetic: Arithmetic) -> Any:
        number = arithmetic.number
        if self.dark_count_rate_hz is None:
            return number(self.dark_count_probability)
        gate = number(self.gate_s) if self.gate_s else 1 / number(self.repetition_rate_hz)
        return -np.expm1(-number(self.dark_count_rate_hz) * gate)


class LinkPart(Part):
    def check(self, settings: CommonSettings) -> None:
        if settings.dark_count_rate_hz:
            demand(
                record_of(Detectors, settings).dark_probability(FLOATS) < 1 - 1e-9,
                "dark_count_rate_hz",
                "fires a detector in every round; check it against gate_s and repetition_rate_hz",
            )


class Link:
    """Bob's results, if the `states` reach him after the loss of each stretch of time.

    `stretches` are seconds and losses in dB. `usage[intensity, signal]` is how often Alice sends
    each. With Bob's `optics`, it sets the load on his detectors, and so their afterpulses and dead
    time.
    """

    def __init__(
        self,
        light: Callable[[Array], Light] | None,
        states: Array,
        usage: Array,
        stretches: tuple[Array, Array],
        receiver: ReceiverPart,
        optics: Optics,
        detectors: Detectors,
        arithmetic: Arithmetic,
    ) -> None:
        self._receiver, self._arithmetic = receiver, arithmetic
        seconds, losses = map(arithmetic.number, stretches)
        self._time_shares = (seconds / seconds.sum())[:, None, None, None]
        losses = losses + arithmetic.number(detectors.receiver_loss_db)
        survival = np.exp(-losses / 10 * np.log(arithmetic.number(10)))
        transmittances = survival * arithmetic.number(detectors.detector_efficiency)
        self._arrival = Arrival(light, states, transmittances)

        # [stretch, detector]: the probability of a dark count or an afterpulse in a round
        self.background = dark = np.full((len(seconds), 1), detectors.dark_probability(arithmetic))
        if detectors.afterpulse_probability:
            load = receiver.load(optics, self._arrival, arithmetic)
            lit = (load * usage[..., None]).sum(axis=(1, 2))
            primary = lit + (1 - lit) * dark
            echo = arithmetic.number(detectors.afterpulse_probability)
            # A detector clicks with probability m = primary + (1 − primary)·echo·m.
            self.background = dark + (1 - dark) * echo * primary / (1 - echo * (1 - primary))

        self._dead_per_live: Array | int = 0  # rounds
        if detectors.dead_time_s:
            results = receiver.respond(optics, self._arrival, self.background, arithmetic)
            clicks = (results[..., :-1] * usage[..., None]).sum(axis=(1, 2, 3), keepdims=True)
            blanked = arithmetic.number(detectors.dead_time_s) * detectors.repetition_rate_hz
            self._dead_per_live = clicks * blanked

    def results(self, optics: Optics) -> Array:
        """[intensity, signal, result]: Bob's distribution, averaged over the stretches of time."""
        results = self._receiver.respond(optics, self._arrival, self.background, self._arithmetic)
        results[..., -1:] += self._dead_per_live
        return (results * (self._time_shares / (1 + self._dead_per_live))).sum(axis=0)


@lru_cache(maxsize=16)
def received_states(protocol: CustomProtocol, noise: Noise, arithmetic: Arithmetic) -> Array:
    """[signal, row, column]: one photon after everything but loss and the detectors."""
    states = densities(protocol, 1, arithmetic)
    if noise.bound_kraus is not None:
        operators = arithmetic.array(noise.bound_kraus)
        _, gain = arithmetic.eigenvalue_range((dagger(operators) @ operators).sum(axis=0))
        states = (operators @ states[:, None] @ dagger(operators)).sum(axis=1)
        states = states / arithmetic.maximum(gain, 1)  # rounding in the written numbers
    if noise.misalignment_rad:
        angle = arithmetic.number(noise.misalignment_rad)
        rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        states = rotation @ states @ rotation.T
    size, strength = states.shape[-1], arithmetic.number(noise.depolarization)
    if noise.optical_qber:
        strength = arithmetic.number(noise.optical_qber) * size / (size - 1)
    mixed = identity(size) * states.trace(axis1=1, axis2=2)[:, None, None] / size
    return states * (1 - strength) + mixed * strength
