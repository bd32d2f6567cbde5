"""The untrusted side of a source: from keys to its record, and the light that it sends."""

from abc import ABC, abstractmethod
from itertools import combinations
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.sources import Source
from qkdrate.schema.common import SOURCE, CommonSettings
from qkdrate.schema.keys import Key
from qkdrate.schema.parts import Part
from qkdrate.schema.values import Number

Device = TypeVar("Device", bound=Source)
INTENSITY_TOLERANCE = Key(
    "Share by which a pulse's intensity may be off", Number(0, 1, "[)"), SOURCE, 0.0
)


class Light(NamedTuple):
    """A mixture of cases, in each of which the detectors are lit independently.

    The arrays broadcast to [case, stretch, intensity, signal, detector]; `weights` lacks the last
    axis. `unlit` is 1 − `lit`, kept apart so that neither loses precision.
    """

    weights: Array
    lit: Array
    unlit: Array


class SourcePart(Part, ABC, Generic[Device]):
    @abstractmethod
    def device(self, settings: CommonSettings, values: ParameterValues) -> Device:
        """The trusted record of this source, at the `values` of its parameters."""


class PulsedSourcePart(SourcePart[Device]):
    takes = (
        "intensities",
        "intensity_probabilities",
        "optimize_intensities",
        "photon_cutoff",
        "key_photon_numbers",
        "detection",
    )

    @abstractmethod
    def light(self, device: Device, detected: Array, arithmetic: Arithmetic) -> Light:
        """What threshold detectors see of honest pulses.

        One photon that leaves Alice fires a detector with probability
        `detected[stretch, signal, detector]`.
        """


def light_of_few_photons(law: Array, detected: Array) -> Light:
    """The light of pulses that have 0, 1 or 2 photons with the probabilities `law`."""
    none, one, two = law
    odds = list(np.moveaxis(detected[:, None], -1, 0))
    missed = 1 - sum(odds)
    cases: dict[tuple[int, ...], Array] = {(): none + one * missed + two * missed * missed}
    cases |= {(j,): (one + two * (hit + 2 * missed)) * hit for j, hit in enumerate(odds)}
    cases |= {(j, k): 2 * two * odds[j] * odds[k] for j, k in combinations(range(len(odds)), 2)}
    lit = np.array([[int(j in case) for j in range(len(odds))] for case in cases])
    lit = lit[:, None, None, None, :]
    return Light(np.array(list(cases.values())), lit, 1 - lit)
