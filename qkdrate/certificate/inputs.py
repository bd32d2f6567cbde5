"""Settings as a self-contained JSON object, and back."""

from typing import Any

from qkdrate.errors import InputError
from qkdrate.forecast.assembly import sends_pulses
from qkdrate.forecast.presets import definition
from qkdrate.schema.released import FIRST_RELEASE_KEYS, POSITIONAL_FIELDS
from qkdrate.schema.spelling import quoted
from qkdrate.schema.structure import to_plain
from qkdrate.settings import DEFAULTS, KEYS, Settings


def settings_to_json(settings: Settings) -> dict[str, Any]:
    """Every field, defaults included, so that the object does not depend on them."""
    return {name: to_plain(getattr(settings, name)) for name in DEFAULTS}


def stored_inputs(settings: Settings) -> dict[str, Any]:
    """The fields for a certificate of version 2.

    Release 0.2 refuses a key that it does not know, so a later one is stored only if it is used.
    """
    return {
        name: value
        for name, value in settings_to_json(settings).items()
        if name in POSITIONAL_FIELDS or getattr(settings, name) != DEFAULTS[name]
    }


def fits_first_release(settings: Settings) -> bool:
    """Whether the settings use only keys and forms that version 0.1 has."""
    protocol = definition(settings)
    outcomes = protocol.outcomes
    return (
        all(getattr(settings, n) == v for n, v in DEFAULTS.items() if n not in FIRST_RELEASE_KEYS)
        and isinstance(settings.optimize_intensities, bool)
        and not (settings.kraus and sends_pulses(settings))
        and all(signal.state and len(signal.state) <= 5 for signal in protocol.signals)
        and not any(outcome.efficiency for outcome in outcomes)
        and all(isinstance(outcome.announce, str) for outcome in outcomes)
    )


def settings_from_json(data: object) -> Settings:
    """The inverse of `settings_to_json`. Anything that no version would have written is refused."""
    if not isinstance(data, dict):
        raise InputError(f"the settings must be a JSON object, not {quoted(data)}")
    for name in data:
        if name not in DEFAULTS:
            raise InputError(f"the settings have an unknown key, {quoted(name)}")
    for name in FIRST_RELEASE_KEYS:
        if name not in data:
            raise InputError(f"the settings lack the key {name}")
    if isinstance(data.get("loss_profile"), str):
        raise InputError("loss_profile: must hold the profile itself, not the name of a file")
    settings = Settings(**data)
    for name in (name for name in (*KEYS, "variables", "channel") if name in data):
        expected, found = to_plain(getattr(settings, name)), data[name]
        if expected != found or isinstance(expected, bool) != isinstance(found, bool):
            raise InputError(f"{name}: {quoted(found)} must be written as {quoted(expected)}")
    return settings
