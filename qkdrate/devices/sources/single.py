"""A source of exactly one system a round, such as an ideal single photon."""

from collections.abc import Iterable

from qkdrate.config.common import CommonSettings
from qkdrate.config.parameters import Tuning
from qkdrate.config.parts import Premise
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.sources.base import Emission, Source


class Single(Source):
    sends_pulses = False

    def emission(
        self, settings: CommonSettings, tuning: Tuning, arithmetic: Arithmetic
    ) -> Emission:
        always = arithmetic.number([1])
        return Emission(arithmetic.number([[[0], [1], [0]]]), (1,), always, always)

    def premises(self, settings: CommonSettings, tuning: Tuning) -> Iterable[Premise]:
        yield Premise("The source emits exactly one system a round, and never a second copy.")
