"""A quantum dot or the like, known only by its mean photon number μ and its g²(0).

At most m = g²μ²/2 of its pulses have several photons, and at most μ have any. So the proof gives
Eve a source with P(0) = 1 − μ, P(1) = μ − m and a weight m on which she is told the signal. By
making and discarding photons she can turn it into any source with no greater μ and g²μ².
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from qkdrate.config.premises import Premise
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.sources import Emission, Source
from qkdrate.errors import require


@dataclass(frozen=True)
class SubPoisson(Source):
    """μ is at most `mean` times 1 + `tolerance`."""

    mean: float
    g2: float
    key_photon_numbers: tuple[int, ...] = (1,)
    tolerance: float = 0.0

    def check(self) -> None:
        require(
            all(0 <= value <= 1 for value in (self.mean, self.g2, self.tolerance)),
            "the intensity, g2 and intensity_tolerance of a sub-Poisson source must be 0 to 1",
        )

    def emission(self, arithmetic: Arithmetic) -> Emission:
        g2, mean = arithmetic.number(self.g2), arithmetic.number(self.mean)
        most = arithmetic.minimum(mean + mean * arithmetic.number(self.tolerance), 1)
        several, always = g2 * most * most / 2, arithmetic.number([1])
        law = np.array([1 - most, most - several, several]).reshape(1, 3, 1)
        return Emission(law, self.key_photon_numbers, always, always)

    def premises(self) -> Iterable[Premise]:
        most = self.mean * (1 + self.tolerance)
        yield Premise(
            f"Each pulse that leaves Alice has a mean photon number of at most {most:.6g} and a "
            f"g²(0) of at most {self.g2:g}. Its photon statistics do not depend on the signal, "
            "and it has no coherence between photon numbers."
        )
        yield Premise(
            "The photon number of every pulse, and the signal if there are several.", True
        )
