"""How a search moves among intensities, and where a global one starts. No bound rests on this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qkdrate.schema.parameters import Bounds, Parameter, Scale, Shares

_FAINTEST, BRIGHTEST = 1e-6, 2.0  # the searched range of an intensity, unless it starts outside
_BRIGHTEST_PROVED = 20
_NEARLY_VACUUM = 0.02  # below this, a global search treats an intensity linearly
# One start for each kind of optimum: (signal, first decoy, second decoy), and their odds in tests.
_STARTS = (
    ((0.7, 0.1, 0.35), (0.02, 0.7, 0.3)),  # a faint and a bright decoy do nearly all the testing
    ((0.6, 0.15, 0.04), (0.02, 0.5, 0.5)),  # two faint decoys do
    ((0.55, 0.1, 1.2), (0.3, 0.68, 0.02)),  # a rare decoy is brighter than the signal
    ((0.6, 0.12, _FAINTEST), (0.3, 0.6, 0.1)),  # the textbook's weak decoy and vacuum
)
# Only a very faint decoy can be told from the signal if the intensities are known this loosely.
_WIDE_TOLERANCE, _WIDE_START = 0.2, ((0.6, 0.01, _FAINTEST), (0.3, 0.6, 0.1))
# Without decoys, the best intensity is near the transmittance, and well above it there is no slope.
_LONE_STARTS = ((0.5,), (0.02,), (1e-3,), (3e-5,))
_FURTHER_DECOYS, _FURTHER_ODDS = (0.002, 0.02, 0.25), (0.03, 0.03, 0.03)
_GENERATION_ODDS = (0.8, 0.15, 0.05)
_RAREST = 1e-5  # the least share of what is left that a global search gives an intensity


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


@dataclass(frozen=True)
class Angles(Shares):
    """Probabilities as angles: each takes the share sin²(x/4) of what the earlier ones have left.

    Near a half, x moves like the log odds. Unlike those, it reaches the ends in a few steps.
    """

    def bounds(self) -> Bounds:
        margin = 4 * math.sqrt(_RAREST)
        return [(margin, 2 * math.pi - margin)] * len(self.coordinates(self.start))

    def coordinates(self, value: tuple[float, ...]) -> list[float]:
        used = list(filter(None, value))
        return [4 * math.atan(math.sqrt(p / sum(used[i:]))) for i, p in enumerate(used[:-1], 1)]

    def value(self, coordinates: Sequence[float]) -> tuple[float, ...]:
        used, rest = [], 1.0
        for x in coordinates:
            used.append(rest * math.sin(x / 4) ** 2)
            rest *= math.cos(x / 4) ** 2
        shares = iter([*used, rest])
        return tuple(next(shares) if share else 0.0 for share in self.start)


def from_anywhere(parameters: list[Parameter], tolerance: float) -> list[Parameter]:
    """The parameters of intensities and their probabilities, with starts that ignore the values.

    Only how many intensities there are is kept, and which of them generation rounds never use.
    """
    intensities, test, *generation = parameters
    count = len(intensities.value)
    if count == 1:
        scale = Intensities(_LONE_STARTS[0], BRIGHTEST)
        lone = intensities._replace(value=_LONE_STARTS[0], scale=scale, starts=_LONE_STARTS)
        return [lone, test, *generation]
    kinds = (*_STARTS, _WIDE_START) if tolerance > _WIDE_TOLERANCE else _STARTS
    starts = tuple((*means, *_FURTHER_DECOYS)[:count] for means, _ in kinds)
    scale = Intensities(starts[0], BRIGHTEST, _NEARLY_VACUUM)
    shares = [_shares(test, [odds for _, odds in kinds])]
    shares += [_shares(parameter, [_GENERATION_ODDS] * len(kinds)) for parameter in generation]
    return [intensities._replace(value=starts[0], scale=scale, starts=starts), *shares]


def _shares(parameter: Parameter, all_odds: list[tuple[float, ...]]) -> Parameter:
    starts = []
    for odds in all_odds:
        pairs = zip((*odds, *_FURTHER_ODDS), parameter.value, strict=False)
        used = [x if given else 0.0 for x, given in pairs]
        starts.append(tuple(x / sum(used) for x in used))
    return parameter._replace(value=starts[0], scale=Angles(starts[0]), starts=tuple(starts))
