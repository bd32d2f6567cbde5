"""The parameters that the parts leave free, as coordinates in a box."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qkdrate.config.parameters import Parameter, Tuning
from qkdrate.solvers.linalg import Array


class Space:
    """Each searched parameter has a slice of the coordinates. A fixed one keeps its exact value."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        self._scales = {p.name: p.scale for p in parameters if p.scale}
        self.slices: dict[str, slice] = {}
        bounds: list[tuple[float, float]] = []
        for name, scale in self._scales.items():
            first = len(bounds)
            bounds += scale.bounds()
            self.slices[name] = slice(first, len(bounds))
        self.lower, self.upper = np.reshape(bounds, (-1, 2)).T
        self.leading = [self.slices[p.name].start for p in parameters if p.scale and p.leading]
        self.is_global = any(parameter.starts for parameter in parameters)

    def starts(self) -> list[Tuning]:
        """The tunings from which to search: several if a parameter asks for a global search."""
        count = max(len(parameter.starts) for parameter in self._parameters) or 1
        return [
            Tuning({p.name: p.starts[index] if p.starts else p.value for p in self._parameters})
            for index in range(count)
        ]

    def restarted(self, tuning: Tuning, start: Tuning) -> Tuning:
        """`tuning`, with those values of `start` in which starts differ."""
        return Tuning(tuning, **{p.name: start[p.name] for p in self._parameters if p.starts})

    def point(self, tuning: Tuning, **changes: Any) -> Array:
        """The nearest point to a tuning. Changes to parameters that are not free do nothing."""
        values = {**tuning, **changes}
        parts = [x for name, scale in self._scales.items() for x in scale.coordinates(values[name])]
        return np.clip(parts, self.lower, self.upper)

    def tuning(self, point: Array) -> Tuning:
        values = {parameter.name: parameter.value for parameter in self._parameters}
        for name, scale in self._scales.items():
            values[name] = scale.value(point[self.slices[name]].tolist())
        return Tuning(values)

    def settled(self, tuning: Tuning) -> Tuning:
        """The nearest tuning that may be reported."""
        return Tuning(tuning, **{name: s.settled(tuning[name]) for name, s in self._scales.items()})

    def with_fixed_values(self, tuning: Tuning) -> Tuning:
        """A tuning from another search, with the values of the parameters that are fixed here."""
        return Tuning(tuning, **{p.name: p.value for p in self._parameters if not p.scale})
