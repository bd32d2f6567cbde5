"""The values of a protocol's parameters, such as γ, α and the intensities."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from qkdrate.errors import require


class ParameterValues(Mapping[str, Any]):
    """An immutable mapping from the names of parameters to numbers or tuples of numbers."""

    def __init__(self, values: Mapping[str, Any] | None = None, **more: Any) -> None:
        self._values = {**(values or {}), **more}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


def check_values(used: ParameterValues, stated: ParameterValues, searched: Collection[str]) -> None:
    """A claim is for the `stated` values, except those that the user left to a search."""
    require(set(used) == set(stated), f"the parameters must be {', '.join(stated)}")
    for name, fixed in stated.items():
        require(
            name in searched or used[name] == fixed,
            f"{name} is {used[name]}, but the inputs fix it at {fixed}",
        )
