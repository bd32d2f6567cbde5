"""The best values of the free parameters that the parts declare, for one point."""

from dataclasses import replace

from qkdrate.result import Result
from qkdrate.search.no_key import reason
from qkdrate.search.point import best_result, check_point
from qkdrate.settings import Settings

__all__ = ["check_point", "key_rate", "with_reason"]


def key_rate(settings: Settings, grid: tuple[int, int] | None = None) -> Result:
    """A proved lower bound on the key rate, at the best free parameters that were found.

    With `grid` = (G, A), γ and α are the best of a full G × A grid instead. Bad input raises
    `InputError`; numerical trouble gives the status "failed". Without key, `message` says why.
    """
    check_point(settings, grid)
    return with_reason(best_result(settings, grid))


def with_reason(result: Result) -> Result:
    """The result, whose message says why if it has no key."""
    if result.status != "no-key":
        return result
    return replace(result, message="; ".join(filter(None, [reason(result), result.message])))
