"""How a recomputed result differs from a stored one."""

from qkdrate.result import Result


def difference(stored: Result, fresh: Result, rtol: float) -> str | None:
    """The size and direction of the difference in words, or `None` if it is within `rtol`."""
    if fresh.status == "failed":
        return f"now fails: {fresh.message}"
    if stored.status == "failed":
        return f"had failed, and now has key_rate {fresh.key_rate:.6g}"
    for name in ("key_rate", "key_length"):
        old, new = getattr(stored, name), getattr(fresh, name)
        if old is None or new is None or abs(new - old) <= rtol * old:
            continue
        if old and new:
            change = f"{100 * abs(new / old - 1):.3g}% {'higher' if new > old else 'lower'}"
        else:
            change = "higher: there is key now" if new else "lower: the key is gone"
        return f"{name} was {old:.7g}, is {new:.7g} ({change})"
    return None
