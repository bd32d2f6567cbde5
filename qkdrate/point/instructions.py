"""What the user must do to the hardware, where a search has not kept the values that were given.

γ and α are left out: no datasheet gives them, and every row has them.
"""

from collections.abc import Iterator
from typing import Any

from qkdrate.result import Result
from qkdrate.schema.spelling import short_number
from qkdrate.settings import KEYS

CONDITION = "this key holds only if you"
_UNMENTIONED = ("gamma", "alpha_minus_1")
_DIGITS = 3  # a change that these do not show is not mentioned


def instructions(result: Result) -> str:
    """One sentence for a result with key, or nothing if the link may run as it was described."""
    steps = " and ".join(_steps(result))
    return steps and f"{CONDITION} {steps}"


def _steps(result: Result) -> Iterator[str]:
    settings, new_values = result.settings, []
    for parameter in settings.parameters():
        name = parameter.name
        if not parameter.scale or name not in KEYS or name in _UNMENTIONED:
            continue
        # Probabilities that were not given are uniform.
        given = getattr(settings, name) or _uniform(len(settings.intensities))
        found = result.used(name)
        if name == "profile_limit_db":
            yield from _window(result)
        elif found is None or _written(found) == _written(given):
            continue
        elif name == "intensities" and len(found) == 1 and found < given:
            yield (
                f"attenuate the source from a mean photon number of {_written(given)} "
                f"to {_written(found)}"
            )
        else:
            new_values.append(f"{name} to {_written(found)}")
    if new_values:
        yield f"set {', and '.join(new_values)}"


def _window(result: Result) -> Iterator[str]:
    limit = result.used("profile_limit_db")
    if any(loss > limit for _, loss in result.settings.loss_profile or ()):
        yield (
            f"use only the {short_number(result.profile_seconds or 0)} s in which loss_profile is "
            f"at most {short_number(limit)} dB"
        )


def _uniform(count: int) -> tuple[float, ...]:
    return (1 / count,) * count


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_written, value))
    return value if isinstance(value, str) else short_number(value, _DIGITS)
