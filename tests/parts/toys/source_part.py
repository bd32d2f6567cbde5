"""The keys, the search and the light of the toy source."""

from typing import ClassVar

from qkdrate.devices.sources.toy import Twins

from qkdrate.forecast.sources.base import PulsedSourcePart, light_of_few_photons
from qkdrate.schema.common import SOURCE
from qkdrate.schema.keys import Key, demand
from qkdrate.schema.parameters import Odds, Parameter
from qkdrate.schema.values import Number


class TwinsPart(PulsedSourcePart):
    takes = ()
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

    def device(self, settings, values):
        return Twins(values["brightness"])

    def light(self, device, detected, arithmetic):
        return light_of_few_photons(device.emission(arithmetic).law.ravel(), detected)
