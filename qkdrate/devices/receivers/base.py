"""What a receiver must say: Bob's operators for the proof, and his clicks for the forecast."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qkdrate.config.common import CommonSettings
from qkdrate.config.keys import demand
from qkdrate.config.parameters import Odds, Parameter, Tuning
from qkdrate.config.parts import Part, Premise
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.description import Measuring
from qkdrate.devices.optics import Optics, resolve_clicks
from qkdrate.devices.presets import definition
from qkdrate.devices.sources.base import Emission, Light

_SEARCHED_X_SHARES = Odds(1e-4, 0.95)
_TYPICAL_X_SHARE = 0.15


class Arrival(NamedTuple):
    """What reaches Bob on the honest channel, in each stretch of time."""

    emission: Emission
    states: Array  # [signal, row, column], after all but the loss
    transmittances: Array  # [stretch], with the detectors' common efficiency

    def detected(self, operators: Array, arithmetic: Arithmetic) -> Array:
        """[stretch, signal, operator]: Born's rule for one photon that left Alice."""
        overlaps = (self.states.swapaxes(1, 2)[:, None] * operators).sum(axis=(2, 3))
        return self.transmittances[:, None, None] * np.abs(arithmetic.real(overlaps))


class Receiver(Part, ABC):
    """How Bob chooses among his measurements, and what his detectors are trusted with.

    The key `x_share_key` takes the place of `gamma` in the measurements' probabilities.
    """

    x_share_key: ClassVar[str]

    def check(self, settings: CommonSettings) -> None:
        written = (m.probability.lower() for m in definition(settings).measurements)
        demand(
            getattr(settings, self.x_share_key) is None or any("gamma" in text for text in written),
            self.x_share_key,
            "would have no effect: it stands for gamma in the probabilities of the measurements, "
            "and none of them has gamma",
        )

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        given = getattr(settings, self.x_share_key)
        if given == "free":
            yield Parameter(self.x_share_key, _TYPICAL_X_SHARE, _SEARCHED_X_SHARES, leading=True)
        elif given is not None:
            yield Parameter(self.x_share_key, given)

    def x_share(self, tuning: Tuning, gamma: float) -> float:
        return tuning.get(self.x_share_key, gamma)

    def check_optics(self, settings: CommonSettings, optics: Optics, pulses: bool) -> None:
        """Raises `InputError` if the proof does not cover these measurements, given in floats."""

    @abstractmethod
    def survives_rare_tests(self, rare: Optics, common: Optics) -> bool:
        """Whether tests reveal as much with the optics of a tiny γ as with those of γ = 1/2."""

    @abstractmethod
    def measuring(
        self, settings: CommonSettings, optics: Optics, background: Any, arithmetic: Arithmetic
    ) -> Measuring:
        """Bob's operators, if no detector fires by itself more often than `background`."""

    @abstractmethod
    def load(self, optics: Optics, arrival: Arrival, arithmetic: Arithmetic) -> Array:
        """[stretch, intensity, signal, detector]: the probability that light fires a detector.

        The last axis has length one if all detectors are alike.
        """

    @abstractmethod
    def respond(
        self, optics: Optics, arrival: Arrival, background: Array, arithmetic: Arithmetic
    ) -> Array:
        """[stretch, intensity, signal, result], given `background[stretch, detector]`."""

    @abstractmethod
    def premises(
        self, settings: CommonSettings, optics: Optics, background: float, pulses: bool
    ) -> Iterable[Premise]: ...


def mean_lit(light: Light) -> Array:
    """[stretch, intensity, signal, detector]: the probability that a detector is lit."""
    return (light.weights[..., None] * light.lit).sum(axis=0)


def threshold_results(light: Light, background: Array, arms: Sequence[Sequence[int]]) -> Array:
    """[stretch, intensity, signal, result] of threshold detectors; see `resolve_clicks`."""
    dark = background[:, None, None, :]
    results = resolve_clicks(light.lit + light.unlit * dark, light.unlit * (1 - dark), arms)
    return (light.weights[..., None] * results).sum(axis=0)
