"""What every exchangeable part declares: a source, a receiver, an analysis and so on."""

from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

from qkdrate.config.common import CommonSettings
from qkdrate.config.keys import Key
from qkdrate.config.parameters import Parameter


class Premise(NamedTuple):
    """A sentence on what a key length assumes: the user vouches for it, or it is left to Eve."""

    text: str
    left_to_eve: bool = False


class Part:
    """`keys` are the keys that a part brings; `takes` names those of `CommonSettings` that it uses.

    Either kind applies only to points that have a part with that key.
    """

    keys: ClassVar[Mapping[str, Key]] = {}
    takes: ClassVar[tuple[str, ...]] = ()

    def check(self, settings: CommonSettings) -> None:
        """Raises `ConflictError` if the settings are outside this part's limits."""

    def parameters(self, settings: CommonSettings) -> Iterable[Parameter]:
        """The values that this part reads from a tuning, whether they are fixed or searched."""
        return ()

    def cautions(self, settings: CommonSettings) -> Iterable[str]:
        """Warnings of ordinary mistakes that would inflate the rate for these settings."""
        return ()
