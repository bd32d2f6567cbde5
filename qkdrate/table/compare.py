"""How a recomputed result differs from a stored one."""

from qkdrate.result import Result

FRANK_WOLFE_SHARE = 0.01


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
        return f"now fails: {fresh.message}"
    if stored.status == "failed":
        return f"had failed, and now has key_rate {fresh.key_rate:.6g}"
    for name, slack in (("key_rate", noise), ("key_length", noise * stored.settings.rounds)):
        old, new = getattr(stored, name), getattr(fresh, name)
        if old is None or new is None or abs(new - old) <= max(rtol * old, slack):
            continue
        if old and new:
            change = f"{100 * abs(new / old - 1):.3g}% {'higher' if new > old else 'lower'}"
        else:
            change = "higher: there is key now" if new else "lower: the key is gone"
        return f"{name} was {old:.7g}, is {new:.7g} ({change})"
    return None
