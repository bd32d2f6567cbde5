"""The free parameters that parts declare, and the scales on which a search moves them.

Any values that the devices accept are secure, so no bound rests on this file.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from qkdrate.config.parameters import ParameterValues, check_values
from qkdrate.errors import require
from qkdrate.schema.spelling import quoted

Bounds = list[tuple[float, float]]


class Scale:
    """Coordinates in which a step of one changes a parameter noticeably, but not wildly."""

    allowed: ClassVar[str] = "in its range"  # what `allows` asks for, in words

    def bounds(self) -> Bounds:
        """The searched range of each coordinate."""
        raise NotImplementedError

    def coordinates(self, value: Any) -> list[float]:
        raise NotImplementedError

    def value(self, coordinates: Sequence[float]) -> Any:
        raise NotImplementedError

    def allows(self, value: Any) -> bool:
        """Whether a value has a meaning for the devices, within the searched range or not."""
        raise NotImplementedError

    def settled(self, value: Any) -> Any:
        """The nearest value to report, if not every value between the bounds is of use."""
        return value

    def for_solving(self, value: Any) -> Any:
        """Where to solve for the slope at this value, if a solve right there would not show it."""
        return value


class Parameter(NamedTuple):
    """`value` is fixed if there is no `scale`, and otherwise is where a search starts.

    The rate depends on the first coordinate of a `leading` parameter even with infinitely many
    rounds, and on a `finite_size` parameter not at all then. A global search tries all `starts`.
    """

    name: str
    value: Any
    scale: Scale | None = None
    leading: bool = False
    finite_size: bool = False
    starts: tuple[Any, ...] = ()


def start_values(parameters: Iterable[Parameter]) -> ParameterValues:
    """The fixed values, and those from which a search starts."""
    return ParameterValues({parameter.name: parameter.value for parameter in parameters})


def check_against(values: ParameterValues, parameters: Sequence[Parameter]) -> None:
    """Raises `ClaimError` unless each value is the fixed one, or one that a search may find."""
    searched = {p.name: p.scale for p in parameters if p.scale}
    check_values(values, start_values(parameters), searched)
    for name, scale in searched.items():
        require(
            scale.allows(values[name]),
            f"{name} is {quoted(values[name])}, which is out of range: it must be {scale.allowed}",
        )


@dataclass(frozen=True)
class Odds(Scale):
    """A probability, by its log odds."""

    allowed = "between 0 and 1"

    lowest: float
    highest: float

    def bounds(self) -> Bounds:
        return [(self.coordinates(self.lowest)[0], self.coordinates(self.highest)[0])]

    def coordinates(self, value: float) -> list[float]:
        return [math.log(value / (1 - value))]

    def value(self, coordinates: Sequence[float]) -> float:
        return 1 / (1 + math.exp(-coordinates[0]))

    def allows(self, value: Any) -> bool:
        return isinstance(value, float) and 0 < value < 1


@dataclass(frozen=True)
class Logarithm(Scale):
    """A positive number, by its logarithm."""

    allowed = "positive"

    lowest: float
    highest: float

    def bounds(self) -> Bounds:
        return [(math.log(self.lowest), math.log(self.highest))]

    def coordinates(self, value: float) -> list[float]:
        return [math.log(value)]

    def value(self, coordinates: Sequence[float]) -> float:
        return math.exp(coordinates[0])

    def allows(self, value: Any) -> bool:
        return isinstance(value, float) and value > 0


@dataclass(frozen=True)
class Shares(Scale):
    """Probabilities that add up to one, by their log odds against the first that is not zero.

    Those that are zero in `start` stay so. The odds reach e^±`reach`, or their start.
    """

    allowed = "as many as in the inputs, positive where those are, and with sum 1"

    start: tuple[float, ...]
    reach: float = 7.0

    def bounds(self) -> Bounds:
        return [(min(x, -self.reach), max(x, self.reach)) for x in self.coordinates(self.start)]

    def coordinates(self, value: tuple[float, ...]) -> list[float]:
        first, *others = filter(None, value)
        return [math.log(share / first) for share in others]

    def value(self, coordinates: Sequence[float]) -> tuple[float, ...]:
        odds = [1.0, *map(math.exp, coordinates)]
        shares = (share / sum(odds) for share in odds)
        return tuple(next(shares) if share else 0.0 for share in self.start)

    def allows(self, value: Any) -> bool:
        return (
            isinstance(value, tuple)
            and [share > 0 for share in value] == [share > 0 for share in self.start]
            and min(value) >= 0
            and abs(math.fsum(value) - 1) < 1e-12
        )
