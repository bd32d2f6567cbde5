"""What a receiver must say: its results, and its operators on each sector."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from qkdrate.config.custom import Outcome
from qkdrate.config.premises import Premise
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.optics import Optics
from qkdrate.devices.round import Sector


@dataclass(frozen=True)
class Receiver(ABC):
    """How Bob chooses among his measurements, and what his detectors are trusted with.

    `x_share` takes the place of `gamma` in the measurements' probabilities, unless it is `None`.
    """

    x_share: float | None = None

    @abstractmethod
    def check(self, optics: Optics, pulses: bool) -> None:
        """Raises `ClaimError` unless `sectors` covers these measurements, given in floats."""

    @abstractmethod
    def survives_rare_tests(self, rare: Optics, common: Optics) -> bool:
        """Whether tests reveal as much with the optics of a tiny γ as with those of γ = 1/2."""

    @abstractmethod
    def results(self, optics: Optics) -> tuple[Outcome, ...]:
        """Bob's results: his detectors, then any others, of which no click is the last."""

    @abstractmethod
    def sectors(self, optics: Optics, arithmetic: Arithmetic) -> tuple[Sector, ...]:
        """His operators for those results. The first sector is the idle one."""

    @abstractmethod
    def premises(self, optics: Optics, pulses: bool) -> Iterable[Premise]: ...
