"""The parameters that the parts leave free, as coordinates in a box."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.schema.parameters import Parameter
from qkdrate.solver.linalg import Array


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

    def starts(self) -> list[ParameterValues]:
        """The values from which to search: several if a parameter asks for a global search."""
        count = max(len(parameter.starts) for parameter in self._parameters) or 1
        return [
            ParameterValues(
                {p.name: p.starts[index] if p.starts else p.value for p in self._parameters}
            )
            for index in range(count)
        ]

    def restarted(self, values: ParameterValues, start: ParameterValues) -> ParameterValues:
        """`values`, with those values of `start` in which starts differ."""
        return ParameterValues(
            values, **{p.name: start[p.name] for p in self._parameters if p.starts}
        )

    def point(self, values: ParameterValues, **changes: Any) -> Array:
        """The nearest point to some values. Changes to parameters that are not free do nothing."""
        wanted = {**values, **changes}
        parts = [x for name, scale in self._scales.items() for x in scale.coordinates(wanted[name])]
        return np.clip(parts, self.lower, self.upper)

    def values_at(self, point: Array) -> ParameterValues:
        values = {parameter.name: parameter.value for parameter in self._parameters}
        for name, scale in self._scales.items():
            values[name] = scale.value(point[self.slices[name]].tolist())
        return ParameterValues(values)

    def settled(self, values: ParameterValues) -> ParameterValues:
        """The nearest values that may be reported."""
        return ParameterValues(
            values, **{name: s.settled(values[name]) for name, s in self._scales.items()}
        )

    def for_solving(self, values: ParameterValues) -> ParameterValues:
        """The same values, or some a hair away at which a solve shows the slope."""
        moved = {name: scale.for_solving(values[name]) for name, scale in self._scales.items()}
        return ParameterValues(values, **moved)

    def with_fixed_values(self, values: ParameterValues) -> ParameterValues:
        """Values from another search, with those of the parameters that are fixed here."""
        return ParameterValues(values, **{p.name: p.value for p in self._parameters if not p.scale})
