"""What a key assumes, in words."""

from collections.abc import Iterable
from typing import NamedTuple


class Premise(NamedTuple):
    """A sentence on what a key length assumes: the user vouches for it, or it is left to Eve."""

    text: str
    left_to_eve: bool = False


def listed(numbers: Iterable[float]) -> str:
    """Numbers for a sentence, such as "0.5, 0.1, 0"."""
    return ", ".join(f"{number:.6g}" for number in numbers)
