"""A source of exactly one system a round, such as an ideal single photon."""

from collections.abc import Iterable
from dataclasses import dataclass

from qkdrate.config.premises import Premise
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.sources import Emission, Source


@dataclass(frozen=True)
class Single(Source):
    sends_pulses = False

    def check(self) -> None:
        """It has no values."""

    def emission(self, arithmetic: Arithmetic) -> Emission:
        always = arithmetic.number([1])
        return Emission(arithmetic.number([[[0], [1], [0]]]), (1,), always, always)

    def premises(self) -> Iterable[Premise]:
        yield Premise("The source emits exactly one system a round, and never a second copy.")
