"""What to improve first: the key of a link if one of its figures alone were 10% better.

A figure is a number that describes the channel or a device, and that no search chooses. Most are
flaws, which are best at 0, and shrink by a tenth. An efficiency or a repetition rate grows by a
tenth. A visibility stands for the error rate, so what it lacks of 1 shrinks by a tenth.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from qkdrate.errors import InputError
from qkdrate.inputs.grid import Grid
from qkdrate.result import Result, usable_key
from qkdrate.schema.common import CHANNEL, DETECTORS, NO_LINK_DB, RECEIVER, SOURCE
from qkdrate.schema.values import Number, Profile, plain_kind
from qkdrate.settings import KEYS, Settings

STEP = 0.1
_GROUPS = (CHANNEL, DETECTORS, RECEIVER, SOURCE)
# Keys are told apart by the ends of their names.
_GROWING = ("efficiency", "repetition_rate_hz")
_BEST_AT_ONE = ("visibility",)
_HALVINGS = 30  # find a limit to the six digits that it is given


class Improvement(NamedTuple):
    """The point at which the figure `key` alone is better. A profile's value is its least loss."""

    key: str
    value: float
    better_value: float
    settings: Settings


def improvements(settings: Settings) -> list[Improvement]:
    """One for each figure that is in effect."""
    return [_improved(settings, name) for name in _figures(settings)]


def key_amount(result: Result) -> float:
    """What an improvement should raise: the bits of a whole profile, else of a second or a signal.

    The rate for each signal would not do. It may fall when more signals are sent in a second, or
    when more of a profile becomes worth using.
    """
    return usable_key(result) * (result.settings.repetition_rate_hz or 1)


def unexplained_result(settings: Settings, grid: Grid | None) -> Result:
    """The result that `run` gives, without its remarks, which take time."""
    from qkdrate.point.best import best_result

    return best_result(settings, grid)


def _figures(settings: Settings) -> Iterator[str]:
    """A figure that is absent or perfect is not in effect, nor is one that qualifies such a one."""
    values = vars(settings)
    for name, key in KEYS.items():
        is_figure = key.group in _GROUPS and not key.searched
        if not (is_figure and isinstance(plain_kind(key.kind), Number | Profile)):
            continue
        is_perfect = values[name] == 1 and name.endswith(("efficiency", *_BEST_AT_ONE))
        has_partner = values.get(key.scope.needs, True)
        if values[name] and not is_perfect and has_partner and key.scope.includes(values):
            yield name


def _improved(settings: Settings, name: str) -> Improvement:
    value = getattr(settings, name)
    if isinstance(KEYS[name].kind, Profile):
        profile = [(s, db if db >= NO_LINK_DB else _better(name, db)) for s, db in value]
        least, better = (min(loss for _, loss in pairs) for pairs in (value, profile))
        return Improvement(name, least, better, _changed(settings, name, profile))
    better = _within_limits(settings, name, _better(name, value))
    return Improvement(name, value, better, _changed(settings, name, better))


def _better(name: str, value: float) -> float:
    if name.endswith(_GROWING):
        better = value * (1 + STEP)
    elif name.endswith(_BEST_AT_ONE):
        better = value + (1 - value) * STEP
    else:
        better = value * (1 - STEP)
    return float(f"{better:.12g}")  # 0.009, and not 0.009000000000000001


def _within_limits(settings: Settings, name: str, wanted: float) -> float:
    """The allowed value nearest to `wanted`. Other keys may limit it, as a gate does the clock."""
    if _is_allowed(settings, name, wanted):
        return wanted
    allowed: float = getattr(settings, name)
    for _ in range(_HALVINGS):
        middle = (allowed + wanted) / 2
        if _is_allowed(settings, name, middle):
            allowed = middle
        else:
            wanted = middle
    short = float(f"{allowed:.6g}")
    return short if _is_allowed(settings, name, short) else allowed


def _is_allowed(settings: Settings, name: str, value: float) -> bool:
    from qkdrate.point import check_point

    try:
        check_point(_changed(settings, name, value))
    except InputError:
        return False
    return True


def _changed(settings: Settings, name: str, value: Any) -> Settings:
    return replace(settings, **{name: value})
