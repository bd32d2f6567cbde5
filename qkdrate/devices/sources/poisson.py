"""Laser pulses of random phase, with decoy intensities.

Within `intensity_tolerance`, each photon number's probability lies in an interval for each
intensity. All that Eve minimises is linear in these, so the corners of that box cover it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from qkdrate.config.premises import Premise, listed
from qkdrate.devices.arithmetic import Arithmetic, Array
from qkdrate.devices.sources import Emission, Source
from qkdrate.errors import require

MAX_INTENSITY = 20
_TAIL_TERMS = 150  # beyond these, each term of the series is less than half the one before


@dataclass(frozen=True)
class Poisson(Source):
    """The `intensities` have the probabilities `test` in test rounds, and `generation` in others.

    Eve is told the intensity of a pulse with more than `cutoff` photons, so any cutoff is secure.
    """

    intensities: tuple[float, ...]
    test: tuple[float, ...]
    generation: tuple[float, ...]
    cutoff: int = 10
    key_photon_numbers: tuple[int, ...] = (1,)
    tolerance: float = 0.0

    def check(self) -> None:
        require(
            all(0 <= mean <= MAX_INTENSITY for mean in self.intensities),
            f"an intensity is not between 0 and {MAX_INTENSITY}",
        )
        require(0 <= self.tolerance < 1, "intensity_tolerance is not between 0 and 1")

    def emission(self, arithmetic: Arithmetic) -> Emission:
        test, generation = arithmetic.number(self.test), arithmetic.number(self.generation)
        return Emission(
            _corners(self.intensities, self.tolerance, self.cutoff, arithmetic),
            self.key_photon_numbers,
            test / test.sum(),
            generation / generation.sum(),
            tuple(index for index, share in enumerate(self.generation) if share),
        )

    def premises(self) -> Iterable[Premise]:
        yield Premise(
            "Each pulse has a uniformly random phase, which Eve does not know and which is "
            "independent of other pulses. Alice chooses the "
            f"intensities {listed(self.intensities)} with probabilities {listed(self.test)} in "
            f"test rounds and {listed(self.generation)} in generation rounds. "
            "That choice is independent of her signal, and stays secret until Bob has measured."
        )
        if self.tolerance:
            yield Premise(
                f"Each pulse's intensity is within {100 * self.tolerance:g}% of its stated value, "
                "so a stated 0 is exactly 0. The deviation does not depend on the signal or on "
                "earlier choices."
            )
            yield Premise("The intensities' deviations, which she may set in every round.", True)
        else:
            yield Premise("Each pulse has exactly its stated intensity.")
        keyed = " or ".join(map(str, self.key_photon_numbers))
        yield Premise(
            f"The photon number of every pulse. Only pulses whose photon number is {keyed} yield "
            "key, and she may learn the signal of any other pulse that is not empty.",
            True,
        )


def _corners(
    stated: Sequence[float], tolerance: float, cutoff: int, arithmetic: Arithmetic
) -> Array:
    """[corner, n, intensity]: each intensity's lowest or highest probability of n photons."""
    means = arithmetic.number(stated)
    if not tolerance:
        return _law(means, cutoff, arithmetic)[None]
    spread = means * arithmetic.number(tolerance)
    ends = _law(means - spread, cutoff, arithmetic), _law(means + spread, cutoff, arithmetic)
    lowest, highest = arithmetic.minimum(*ends), arithmetic.maximum(*ends)
    # P(n) peaks at the mean n, which may lie between the ends. The tail only rises.
    for (index, mean), photons in product(enumerate(stated), range(1, cutoff + 1)):
        if abs(photons - mean) <= mean * (tolerance + 1e-9):
            highest[photons, index] = _law(arithmetic.number([photons]), photons, arithmetic)[-2, 0]
    sides = product(*((False, True) if mean else (False,) for mean in stated))
    return np.array([np.where(is_high, highest, lowest) for is_high in sides])


def _law(means: Array, cutoff: int, arithmetic: Arithmetic) -> Array:
    """[n, intensity]: P(0), ..., P(cutoff), and P(more) as a sum of its own terms."""
    ratios = means / np.arange(1, cutoff + _TAIL_TERMS)[:, None]
    terms = np.cumprod(np.vstack([np.exp(-means), ratios]), axis=0)
    tail = arithmetic.widen(terms[cutoff + 1 :].sum(axis=0), terms[-1])
    return np.vstack([terms[: cutoff + 1], tail])
