"""Trying a point with other options, and naming them with what they gave."""

from dataclasses import replace
from typing import Any

from qkdrate.errors import InputError
from qkdrate.point.best import best_result, check_point
from qkdrate.point.reported_order import in_reported_order
from qkdrate.result import Result
from qkdrate.schema.spelling import option_of, short_number
from qkdrate.settings import DEFAULTS, KEYS, Settings

RECOMMENDED = "the options"


def attempt(settings: Settings, changes: dict[str, Any]) -> Result | None:
    """The result with these changes, or `None` if they are not allowed."""
    try:
        changed = replace(settings, **changes)
        check_point(changed)
        return in_reported_order(best_result(changed))
    except InputError:
        return None


def asymptotic_changes() -> dict[str, Any]:
    """The changes that ask for the same devices and infinitely many rounds."""
    ignored = {
        name: DEFAULTS[name] for name, key in KEYS.items() if key.scope.selector == "analysis"
    }
    return ignored | {"analysis": "asymptotic", "gamma": None}


def recommendation(changes: dict[str, Any], tried: Result) -> str:
    gain = (
        f"{tried.key_length} bits" if tried.key_length else f"{tried.key_rate:.3g} bits per signal"
    )
    return f"{RECOMMENDED} {as_options(changes)} give {gain}"


def as_options(changes: dict[str, Any]) -> str:
    return " ".join(f"{option_of(name)} {_written(name, v)}" for name, v in changes.items())


def _written(name: str, value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(str(number).removesuffix(".0") for number in value)
    return short_number(value, 18) if isinstance(value, int | float) else value or KEYS[name].unset
