"""A toy source: two emitters, each of which gives a photon with probability `brightness`."""

from functools import partial
from typing import ClassVar

import numpy as np

from qkdrate.config.common import SOURCE
from qkdrate.config.keys import Key, demand
from qkdrate.config.parameters import Odds, Parameter
from qkdrate.config.parts import Premise
from qkdrate.config.values import Number
from qkdrate.devices.sources.base import Emission, Source, light_of_few_photons


class Twins(Source):
    keys: ClassVar = {
        "brightness": Key(
            "Probability that an emitter fires",
            Number(0, 1, "()"),
            SOURCE,
            unset="auto",
            searched="auto",
        )
    }

    def check(self, settings):
        demand((settings.brightness or 0) < 0.95, "brightness", "must be below 0.95 for twins")

    def parameters(self, settings):
        if settings.brightness is None:
            yield Parameter("brightness", 0.1, Odds(1e-4, 0.9), leading=True)
        else:
            yield Parameter("brightness", settings.brightness)

    def emission(self, settings, tuning, arithmetic):
        fires, always = arithmetic.number(tuning["brightness"]), arithmetic.number([1])
        law = np.array([(1 - fires) * (1 - fires), 2 * fires * (1 - fires), fires * fires])
        light = partial(light_of_few_photons, law)
        return Emission(law.reshape(1, 3, 1), (1,), always, always, light=light)

    def premises(self, settings, tuning):
        yield Premise(f"Each twin fires with probability {tuning['brightness']:.3g}.")
