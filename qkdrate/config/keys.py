"""What there is to know about a key, and to which points it applies."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from qkdrate.config.values import Kind
from qkdrate.errors import InputError


class Scope(NamedTuple):
    """The points that a key applies to. Elsewhere it is refused if `strict`, else ignored."""

    needs: str
    includes: Callable[[Mapping[str, object]], bool]
    strict: bool = True


EVERYWHERE = Scope("nothing", lambda point: True)
DECOY = Scope("protocol decoy-bb84", lambda point: point["protocol"] == "decoy-bb84")
PASSIVE = Scope("detection passive", lambda point: point.get("detection") == "passive")
FINITE = Scope(
    "a finite-size analysis",
    lambda point: not str(point.get("analysis")).startswith("asymptotic"),
    strict=False,
)
FIBRE = Scope("distance_km", lambda point: point.get("distance_km") is not None, strict=False)


class Key(NamedTuple):
    """One setting: a YAML key, a command-line option and a CSV column of the same name.

    `unset` is the word for the value `None`, if the key may have it.
    """

    meaning: str
    kind: Kind
    scope: Scope = EVERYWHERE
    unset: str = ""
    unit: str = ""
    channel: bool = False

    def parse(self, value: object) -> object:
        """The checked value in its normal form."""
        word = value.strip().lower() if isinstance(value, str) else None
        if self.unset and (value is None or word in (self.unset, "null", "~")):
            return None
        if value is None or word in ("", "null", "~"):
            raise InputError(f"has no value; it must be {self.kind.allowed}")
        return self.kind.parse(value)


class ConflictError(InputError):
    """Values that are each allowed, but not together. `key` is the one to point at."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key
