"""What a source must say about its photon numbers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from qkdrate.config.premises import Premise
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.errors import require


@dataclass(frozen=True)
class Emission:
    """`law[corner, n, intensity]` is the probability of n photons, with corner 0 the lowest.

    Its last n stands for the pulses whose signal and intensity Eve is told. `test` and `generation`
    are the distributions of the intensity in the two kinds of round.
    """

    law: Array
    key_photon_numbers: tuple[int, ...]
    test: Array
    generation: Array
    generating: tuple[int, ...] = (0,)  # the intensities that generation rounds use

    def check(self) -> None:
        """No pulse yields key twice, and none whose signal Eve is told."""
        resolved = set(self.key_photon_numbers) & set(range(self.law.shape[1] - 1))
        require(
            len(resolved) == len(self.key_photon_numbers),
            "key_photon_numbers must be distinct, and within the source's cutoff",
        )


class Source(ABC):
    """An immutable record of photon statistics, with no coherence between photon numbers."""

    sends_pulses: ClassVar[bool] = True  # or else single systems

    @abstractmethod
    def check(self) -> None:
        """Raises `ClaimError` for values that `emission` does not cover."""

    @abstractmethod
    def emission(self, arithmetic: Arithmetic) -> Emission: ...

    @abstractmethod
    def premises(self) -> Iterable[Premise]: ...


@lru_cache(maxsize=16)
def emission_of(source: Source, arithmetic: Arithmetic) -> Emission:
    """The source's emission, which is built once while a search moves other parameters."""
    return source.emission(arithmetic)
