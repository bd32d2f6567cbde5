"""How a newer result differs from a stored one."""

from collections.abc import Iterable

from qkdrate.result import Result
from qkdrate.table.columns import TERM_COLUMNS

FRANK_WOLFE_SHARE = 0.01
# If the seven terms account for a change of the rate, one of them has more than this share in it.
_LEAST_SHARE_OF_CHANGE = 0.1


def solver_noise(result: Result) -> float:
    """The bits per signal by which other versions of the numerical libraries may move this rate.

    Frank-Wolfe stops early, at a point that depends on the rounding in its SDP solver. That moves
    the entropy, of which the rate may be only a small remainder.
    """
    if result.settings.solver != "frank-wolfe" or result.terms is None:
        return 0.0
    return FRANK_WOLFE_SHARE * max(result.terms.entropy, 0.0)


def difference(stored: Result, fresh: Result, rtol: float, noise: float = 0.0) -> str | None:
    """The size and direction of the difference in words, or `None` if it is small.

    Small is within `rtol` times the stored value, or within `noise` bits per signal.
    """
    if fresh.status == "failed":
        return f"now fails: {fresh.message or 'its status is failed'}"
    if stored.status == "failed":
        return f"had failed, and now has status {fresh.status} and key_rate {fresh.key_rate:.6g}"
    rounds = fresh.rounds or stored.settings.rounds
    for name, slack in (("key_rate", noise), ("key_length", noise * rounds)):
        old, new = getattr(stored, name), getattr(fresh, name)
        if old is None or new is None or abs(new - old) <= max(rtol * old, slack):
            continue
        if old and new:
            change = f"{100 * abs(new / old - 1):.3g}% {'higher' if new > old else 'lower'}"
        else:
            change = "higher: there is key now" if new else "lower: the key is gone"
        return f"{name} was {old:.7g}, is {new:.7g} ({change})"
    return None


def term_that_moved_most(stored: Result, fresh: Result, names: Iterable[str]) -> str | None:
    """In words, which of the terms `names` changed by the most bits per signal.

    It is `None` if none moved enough to have a part in the change of the rate.
    """
    if stored.terms is None or fresh.terms is None:
        return None
    old, new = vars(stored.terms), vars(fresh.terms)
    moves = {name: new[name] - old[name] for name in names}
    name = max(moves, key=lambda name: abs(moves[name]), default=None)
    change = abs(fresh.key_rate - stored.key_rate)
    if name is None or not change or abs(moves[name]) < _LEAST_SHARE_OF_CHANGE * change:
        return None
    return (
        f"{TERM_COLUMNS[name]} moved most, from {old[name]:.7g} to {new[name]:.7g} "
        f"({moves[name]:+.3g})"
    )
