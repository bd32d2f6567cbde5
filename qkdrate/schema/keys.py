"""What there is to know about a key, and to which points it applies."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from qkdrate.errors import InputError
from qkdrate.schema.values import Kind, WordOr, units_of


class Scope(NamedTuple):
    """The points that a key applies to. Elsewhere it is refused if `strict`, else ignored.

    `selector` is the key that decides this, if that key chooses a part.
    """

    needs: str
    includes: Callable[[Mapping[str, Any]], bool]
    strict: bool = True
    selector: str = ""


EVERYWHERE = Scope("nothing", lambda point: True)


def beside(partner: str, *, strict: bool = True) -> Scope:
    """The scope of a key that means something only if `partner` is given."""
    return Scope(partner, lambda point: point.get(partner) is not None, strict)


class Key(NamedTuple):
    """One setting: a YAML key, a command-line option and a CSV column of the same name.

    `group` is the device or topic that it describes. `unset` is the word for the value `None`,
    if the key may have it. A search of its value is asked for with the word `searched`, or else,
    if `is_start`, begins from the value given. `elsewhere` says why it is refused outside its
    scope, if that is not plain.
    """

    meaning: str
    kind: Kind
    group: str
    default: object = None
    scope: Scope = EVERYWHERE
    unset: str = ""
    unit: str = ""
    channel: bool = False
    searched: str = ""
    is_start: bool = False
    elsewhere: str = ""
    hint: str = ""  # a sentence for the help

    @property
    def words(self) -> tuple[str, ...]:
        """The words that it takes in place of a value of its plain kind."""
        return (
            *filter(None, [self.unset]),
            *(self.kind.words if isinstance(self.kind, WordOr) else ()),
        )

    @property
    def units(self) -> tuple[str, ...]:
        """The units that may follow a number. Without one, the number is in `unit`."""
        return tuple(units_of(self.kind))

    @property
    def requirement(self) -> str:
        """What to say after the key's name where it does not apply."""
        return f"needs {self.scope.needs}{self.elsewhere and ', because '}{self.elsewhere}"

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


def demand(holds: object, key: str, rule: str) -> None:
    """Raises `ConflictError`, as the key followed by the rule, unless the rule holds."""
    if not holds:
        raise ConflictError(f"{key} {rule}", key)
