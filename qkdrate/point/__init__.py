"""One point from its settings to its result: check, search, prove, and explain."""

from dataclasses import replace

from qkdrate.point.best import best_result, check_point
from qkdrate.point.instructions import instructions
from qkdrate.point.nearest_link import for_nearest_link
from qkdrate.point.no_key import reason
from qkdrate.point.reported_order import in_reported_order
from qkdrate.point.signal_order import better_order, better_order_for_longer_blocks
from qkdrate.result import Result
from qkdrate.settings import Settings

__all__ = ["check_point", "explained", "key_rate"]


def key_rate(settings: Settings, grid: tuple[int, int] | None = None) -> Result:
    """A proved lower bound on the key rate, at the best free parameters that were found.

    With `grid` = (G, A), γ and α are the best of a full G × A grid instead. Bad input raises
    `InputError`; numerical trouble gives the status "failed". Without key, `message` says why.
    With key, it says which of the given values the hardware must change to get that key.
    """
    check_point(settings, grid)
    result = explained(best_result(settings, grid))
    return for_nearest_link(result) if result.status == "no-key" else result


def explained(result: Result) -> Result:
    """The result, whose message says what its key depends on, or why it has none.

    Searched intensities are put in order first, since the message quotes them.
    """
    if result.status == "failed":
        return result
    result = in_reported_order(result)
    order = better_order(result)
    if result.status == "ok":
        remarks = [instructions(result), order]
    elif order:
        remarks = [order]
    else:
        remarks = [better_order_for_longer_blocks(result.settings), reason(result)]
    return replace(result, message="; ".join(filter(None, [*remarks, result.message])))
