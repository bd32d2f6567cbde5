"""From the values of each key to the points of a sweep."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from qkdrate.errors import InputError
from qkdrate.inputs.axes import MAX_POINTS
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.schema.keys import ConflictError
from qkdrate.settings import DEFAULTS, KEYS, Settings

# These say that a feature is off, which is true of every protocol that lacks it.
_OFF = (None, False, "active", "trusted", "signal")


class Axis(NamedTuple):
    """The values given for one key, where they were given, and what else they could mean."""

    values: list[Any]
    origin: str
    doubts: tuple[str, ...] = ()


class Plan(NamedTuple):
    """The points of a sweep, and the reasons why combinations were left out."""

    points: list[Settings]
    omissions: list[str]


def plan_points(axes: Mapping[str, Axis]) -> Plan:
    """The product of the axes, with the loss varying fastest.

    A key is dropped from the points it does not apply to, and impossible combinations are left
    out. But every value given must be part of some point, or the sweep is refused.
    """
    variables = variables_of(axes)
    names = [*(name for name in DEFAULTS if name in axes), *variables]
    names.sort(key=lambda name: name in LOSS_KEYS)
    check_size(axes)
    points: dict[Settings, None] = {}
    used: set[tuple[str, int]] = set()
    conflicts: dict[tuple[str, int], ConflictError] = {}
    omissions: dict[str, None] = {}
    for indices in product(*(range(len(axes[name].values)) for name in names)):
        choices = list(zip(names, indices, strict=True))
        values: dict[str, Any] = {name: axes[name].values[index] for name, index in choices}
        values["variables"] = {name: values.pop(name) for name in variables} or None
        refused = _drop_out_of_scope(values)
        try:
            points[Settings(**values)] = None
        except ConflictError as conflict:
            omissions[str(conflict)] = None
            for choice in choices:
                conflicts.setdefault(choice, conflict)
            continue
        for choice in choices:
            if choice[0] in refused:
                conflicts.setdefault(choice, refused[choice[0]])
            else:
                used.add(choice)
    for choice, error in conflicts.items():
        if choice not in used:
            raise InputError(f"{axes.get(error.key, axes[choice[0]]).origin}: {error}")
    return Plan(list(points), list(omissions))


def variables_of(axes: Mapping[str, Axis]) -> list[str]:
    """The names of the axes that are the user's own variables."""
    return sorted(name for name in axes if name not in DEFAULTS)


def check_size(*sweeps: Mapping[str, Axis]) -> None:
    """Refuses sweeps that are too large together, before they are expanded."""
    size = sum(math.prod(len(axis.values) for axis in axes.values()) for axes in sweeps)
    if size > MAX_POINTS:
        raise InputError(f"that makes {size} points, above the limit of {MAX_POINTS} for one run")


def _drop_out_of_scope(values: dict[str, Any]) -> dict[str, ConflictError]:
    """Removes keys that do not apply. Returns the error for each that must apply elsewhere."""
    refused = {}
    for name in [name for name in values if name in KEYS]:
        scope = KEYS[name].scope
        if not scope.includes(values) and values.pop(name) not in _OFF and scope.strict:
            refused[name] = ConflictError(f"{name} {KEYS[name].requirement}", name)
    return refused
