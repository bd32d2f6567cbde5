"""What a source must say about its photon numbers, for the proof and for the forecast."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar, NamedTuple

import numpy as np

from qkdrate.config.common import SOURCE, CommonSettings
from qkdrate.config.keys import Key
from qkdrate.config.parameters import Tuning
from qkdrate.config.parts import Part, Premise
from qkdrate.config.values import Number
from qkdrate.devices.arithmetic import Arithmetic, Array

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


@dataclass(frozen=True)
class Emission:
    """A source at fixed parameters. Arrays run over its intensities.

    `law[corner, n, intensity]` is the probability of n photons that the proof uses, with corner 0
    the lowest. In its last row are the pulses whose signal and intensity Eve is told.

    `light` is the forecast for threshold detectors. Its argument is the probability
    [stretch, signal, detector] that one photon which leaves Alice fires that detector.
    """

    law: Array
    key_photon_numbers: tuple[int, ...]
    test: Array
    generation: Array
    generating: tuple[int, ...] = (0,)  # the intensities that generation rounds use
    light: Callable[[Array], Light] | None = None  # none if single systems are sent


class Source(Part, ABC):
    """Photon statistics, with no coherence between photon numbers."""

    sends_pulses: ClassVar[bool] = True

    @abstractmethod
    def emission(
        self, settings: CommonSettings, tuning: Tuning, arithmetic: Arithmetic
    ) -> Emission:
        """The source at the values of its `parameters` in `tuning`."""

    @abstractmethod
    def premises(self, settings: CommonSettings, tuning: Tuning) -> Iterable[Premise]: ...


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
