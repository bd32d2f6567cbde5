"""Ways to join sources and receivers into a round."""

from abc import ABC, abstractmethod

from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.round import Round


class Setup(ABC):
    """Devices at fixed parameters. A setup vouches that its round holds every attack on them."""

    @abstractmethod
    def check(self) -> None:
        """Raises `ClaimError` if it cannot vouch for that, as where no squashing map is known."""

    @abstractmethod
    def round(self, arithmetic: Arithmetic) -> Round: ...
