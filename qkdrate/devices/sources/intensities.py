"""How a search moves among intensities, and where a global one starts. No bound rests on this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qkdrate.config.parameters import Bounds, Parameter, Scale, Shares

_FAINTEST, BRIGHTEST = 1e-6, 2.0  # the searched range of an intensity, unless it starts outside
_BRIGHTEST_PROVED = 20
_NEARLY_VACUUM = 0.02  # below this, a global search treats an intensity linearly
# (signal, brightest decoy, the signal's share of the test rounds), one for each kind of optimum
_STARTS = ((0.6, 0.15, 0.4), (0.3, 0.08, 0.1), (0.45, 1.2, 0.3))


@dataclass(frozen=True)
class Intensities(Scale):
    """Mean photon numbers by ln(μ + `offset`). Without an offset, a vacuum decoy stays one.

    With an offset, the search can get as far as the faintest decoy, and come back from it. If the
    last of several decoys ends there, it is reported as the vacuum.
    """

    allowed = f"as many as in the inputs, between 0 and {_BRIGHTEST_PROVED}, with a signal above 0"

    start: tuple[float, ...]
    brightest: float
    offset: float = 0.0

    def bounds(self) -> Bounds:
        faintest = [min(mu, _FAINTEST) for mu in self.start]
        ends = self.coordinates(faintest), self.coordinates([self.brightest] * len(faintest))
        return list(zip(*ends, strict=True))

    def coordinates(self, value: Sequence[float]) -> list[float]:
        pairs = zip(value, self.start, strict=True)
        return [math.log(mu + self.offset) for mu, start in pairs if start]

    def value(self, coordinates: Sequence[float]) -> tuple[float, ...]:
        means = (min(math.exp(x) - self.offset, self.brightest) for x in coordinates)
        return tuple(next(means) if start else 0.0 for start in self.start)

    def settled(self, value: tuple[float, ...]) -> tuple[float, ...]:
        is_vacuum = self.offset and len(value) > 1 and value[-1] < 2 * _FAINTEST
        return (*value[:-1], 0.0) if is_vacuum else value

    def allows(self, value: Any) -> bool:
        fits = isinstance(value, tuple) and len(value) == len(self.start)
        return fits and value[0] > 0 and all(0 <= mu <= _BRIGHTEST_PROVED for mu in value)


def from_anywhere(parameters: list[Parameter]) -> list[Parameter]:
    """The parameters of intensities and their probabilities, with starts that ignore the values.

    Only how many intensities there are is kept, and which of them generation rounds never use.
    """
    intensities, test, *generation = parameters
    decoys = len(intensities.value) - 1
    starts = tuple((signal, *_decoys(first, decoys)) for signal, first, _ in _STARTS)
    scale = Intensities(starts[0], BRIGHTEST, _NEARLY_VACUUM)
    shares = [_shares(test, [share for *_, share in _STARTS])]
    shares += [_shares(parameter, [0.8] * len(_STARTS)) for parameter in generation]
    return [intensities._replace(value=starts[0], scale=scale, starts=starts), *shares]


def _decoys(first: float, count: int) -> list[float]:
    """Decoys that fall by a factor of four each. If there are several, the last is nearly empty."""
    return [first / 4**index if index < max(count - 1, 1) else _FAINTEST for index in range(count)]


def _shares(parameter: Parameter, signal_shares: list[float]) -> Parameter:
    """Starts at which each used decoy has half the probability of the one before it."""
    starts = []
    for share in signal_shares:
        odds = [share / (1 - share), *(0.5**index for index in range(1, len(parameter.value)))]
        odds = [x if given else 0.0 for x, given in zip(odds, parameter.value, strict=True)]
        starts.append(tuple(x / sum(odds) for x in odds))
    return parameter._replace(value=starts[0], scale=Shares(starts[0]), starts=tuple(starts))
