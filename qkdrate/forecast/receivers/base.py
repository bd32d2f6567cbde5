"""The untrusted side of a receiver: from keys to its record, and its clicks on an honest link."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.optics import Optics, resolve_clicks
from qkdrate.devices.receivers import Receiver
from qkdrate.forecast.presets import definition
from qkdrate.forecast.sources.base import Light
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import demand
from qkdrate.schema.parameters import Odds, Parameter
from qkdrate.schema.parts import Part

_SEARCHED_X_SHARES = Odds(1e-4, 0.95)
_TYPICAL_X_SHARE = 0.15


class Arrival(NamedTuple):
    """What reaches Bob on the honest channel, in each stretch of time."""

    light: Callable[[Array], Light] | None  # see `PulsedSourcePart`; none for single systems
    states: Array  # [signal, row, column], after all but the loss
    transmittances: Array  # [stretch], with the detectors' common efficiency

    def detected(self, operators: Array, arithmetic: Arithmetic) -> Array:
        """[stretch, signal, operator]: Born's rule for one photon that left Alice."""
        overlaps = (self.states.swapaxes(1, 2)[:, None] * operators).sum(axis=(2, 3))
        return self.transmittances[:, None, None] * np.abs(arithmetic.real(overlaps))


class ReceiverPart(Part, ABC):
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

    @abstractmethod
    def device(
        self, settings: CommonSettings, values: ParameterValues, background: float
    ) -> Receiver:
        """The trusted record, if no detector fires by itself more often than `background`."""

    def check_optics(self, settings: CommonSettings, optics: Optics) -> None:
        """Raises `InputError` if these measurements, given in floats, are beyond its limits."""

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


def mean_lit(light: Light) -> Array:
    """[stretch, intensity, signal, detector]: the probability that a detector is lit."""
    return (light.weights[..., None] * light.lit).sum(axis=0)


def threshold_results(light: Light, background: Array, arms: Sequence[Sequence[int]]) -> Array:
    """[stretch, intensity, signal, result] of threshold detectors; see `resolve_clicks`."""
    dark = background[:, None, None, :]
    results = resolve_clicks(light.lit + light.unlit * dark, light.unlit * (1 - dark), arms)
    return (light.weights[..., None] * results).sum(axis=0)
