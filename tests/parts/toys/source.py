"""A toy source: two emitters, each of which gives a photon with probability `brightness`."""

from dataclasses import dataclass

import numpy as np

from qkdrate.config.premises import Premise
from qkdrate.devices.sources import Emission, Source
from qkdrate.errors import require


@dataclass(frozen=True)
class Twins(Source):
    brightness: float

    def check(self):
        require(0 <= self.brightness <= 1, "brightness is no probability")

    def emission(self, arithmetic):
        fires, always = arithmetic.number(self.brightness), arithmetic.number([1])
        law = np.array([(1 - fires) * (1 - fires), 2 * fires * (1 - fires), fires * fires])
        return Emission(law.reshape(1, 3, 1), (1,), always, always)

    def premises(self):
        yield Premise(f"Each twin fires with probability {self.brightness:.3g}.")
