"""The honest channel: what Bob sees when nobody attacks. It does not limit Eve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.description import Receiver
from qkdrate.devices.detectors import bit_outcomes, click_odds, passive_outcomes
from qkdrate.settings import Settings
from qkdrate.solvers.linalg import Array, dagger


class Channel:
    """Kraus operators if there are any, then rotation, depolarisation, loss and dark counts."""

    def __init__(self, settings: Settings, arithmetic: Arithmetic) -> None:
        self._settings, self._arithmetic = settings, arithmetic
        number = arithmetic.number
        survival = number(10) ** (-number(settings.channel_loss_db) / 10)
        self._transmittance = number(settings.detector_efficiency) * survival
        self._dark = number(settings.dark_count_probability)

    def transmit(self, state: Array) -> Array:
        """The density matrix of one system after everything but loss and dark counts."""
        settings, arithmetic = self._settings, self._arithmetic
        if settings.kraus is None:
            branches = state[None, :]
        else:
            operators = arithmetic.array(settings.kraus)
            total = (dagger(operators) @ operators).sum(axis=0)
            excess = max(1, arithmetic.eigh(total)[0][-1])  # rounding in the written numbers
            branches = operators @ state / arithmetic.math.sqrt(excess)
        if settings.misalignment_rad:
            angle = arithmetic.number(settings.misalignment_rad)
            cos, sin = arithmetic.math.cos(angle), arithmetic.math.sin(angle)
            branches = branches @ np.array([[cos, sin], [-sin, cos]])
        return _depolarise(branches.T @ branches.conj(), arithmetic.number(settings.depolarization))

    def born_probabilities(self, operators: Array, density: Array) -> Array:
        return np.abs(self._arithmetic.real((operators * density.T).sum(axis=(1, 2))))

    def single_outcomes(self, state: Array, receiver: Receiver) -> Array:
        """Bob's outcome distribution for one system.

        He has a detector for each dimension. If one fires by itself, the system looks mixed.
        """
        density = self.transmit(state) * self._transmittance
        size, lost = len(density), abs(1 - density.trace().real)
        dark_click, dark_silence = self._dark_odds(size)
        density = _depolarise(density, self._dark_odds(size - 1)[0])
        density = density + np.eye(size, dtype=int) * (lost * dark_click / size)
        clicks = self.born_probabilities(receiver.povms[1][:-1], density)
        return np.append(clicks, lost * dark_silence)

    def pulse_outcomes(self, shares: Array, intensity: Any, bases: Sequence[Any]) -> list[Any]:
        """Bob's BB84 outcome distribution for a laser pulse.

        `shares` are one photon's probabilities for Z0, Z1, X0 and X1, each given its basis.
        `bases` are the probabilities of Z and X: for the whole pulse, or passively for each photon.
        """
        means = shares * (intensity * self._transmittance)
        passive = self._settings.detection == "passive"
        if passive:
            means = means * np.repeat(bases, 2)
        odds = [click_odds(mean, self._dark, self._arithmetic) for mean in means]
        if passive:
            return passive_outcomes(odds)
        (z0, z1, no_z), (x0, x1, no_x) = bit_outcomes(*odds[:2]), bit_outcomes(*odds[2:])
        z, x = bases
        return [z * z0, z * z1, x * x0, x * x1, z * no_z + x * no_x]

    def _dark_odds(self, detectors: int) -> tuple[Any, Any]:
        """(some click, no click) among that many detectors in the dark."""
        silences = [(1 - self._dark) ** count for count in range(detectors + 1)]
        return self._dark * sum(silences[:-1]), silences[-1]


def _depolarise(density: Array, strength: Any) -> Array:
    size = len(density)
    noise = np.eye(size, dtype=int) * (strength * density.trace() / size)
    return density * (1 - strength) + noise
