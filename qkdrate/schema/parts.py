"""What every exchangeable part declares: a source, a receiver, an analysis and so on."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, ClassVar, TypeVar

from qkdrate.schema.common import CommonSettings
from qkdrate.schema.keys import Key
from qkdrate.schema.parameters import Parameter

_Record = TypeVar("_Record")


class Part:
    """`keys` are the keys that a part brings; `takes` names those of `CommonSettings` that it uses.

    Either kind applies only to points that have a part with that key.
    """

    keys: ClassVar[Mapping[str, Key]] = {}
    takes: ClassVar[tuple[str, ...]] = ()

    def check(self, settings: CommonSettings) -> None:
        """Raises `ConflictError` if the settings are outside this part's limits."""

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        """The parameters whose values this part reads, whether they are fixed or searched."""
        return ()

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        """Warnings of ordinary mistakes that would inflate the rate for these settings."""
        return ()


def record_of(kind: type[_Record], settings: CommonSettings) -> _Record:
    """A small record, whose fields take the values of the keys of the same names."""
    shape: Any = kind
    return kind(*(getattr(settings, field.name) for field in fields(shape)))
