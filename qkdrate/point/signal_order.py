"""Intensities that are listed with a decoy first, as in a datasheet that sorts them upwards.

A decoy brighter than the signal can be the best choice. So the other order is tried, and named
only if it gives more key.
"""

from collections.abc import Iterator
from typing import Any

from qkdrate.point.alternatives import as_options, asymptotic_changes, attempt, recommendation
from qkdrate.result import Result, usable_key
from qkdrate.settings import Settings

MISPLACED_SIGNAL = "the first intensity is the signal"
_LEAST_GAIN = 1.001  # two searches may differ by less than this for no reason


def better_order(result: Result) -> str:
    """Names the order of the intensities that gives more key, if there is one."""
    best, words = result, ""
    for changes in _other_orders(result.settings):
        tried = attempt(result.settings, changes)
        if tried and _key(tried) > _key(best) * _LEAST_GAIN:
            best, words = tried, recommendation(changes, tried)
    return words and f"{_introduction(result.settings)}: {words}"


def better_order_for_longer_blocks(settings: Settings) -> str:
    """The same by the asymptotic rate, for a block that has no key in any order."""
    orders = list(_other_orders(settings))
    if not (orders and settings.is_finite):
        return ""
    given, *others = (_key(attempt(settings, asymptotic_changes() | c)) for c in [{}, *orders])
    if not max(others) > given * _LEAST_GAIN:
        return ""
    options = as_options(orders[others.index(max(others))])
    return f"{_introduction(settings)}: with {options}, the asymptotic rate is higher"


def _other_orders(settings: Settings) -> Iterator[dict[str, Any]]:
    """Each brighter intensity as the signal, before the others by falling brightness."""
    means, shares = settings.intensities, settings.intensity_probabilities
    only_signal_makes_key = settings.generation_intensity_probabilities == "signal"
    if settings.optimize_intensities == "global" or not only_signal_makes_key:
        return
    falling = sorted(range(len(means)), key=means.__getitem__, reverse=True)
    for signal in falling[: falling.index(0)]:
        order = [signal, *(index for index in falling if index != signal)]
        changes = {"intensities": tuple(means[index] for index in order)}
        if shares:
            changes["intensity_probabilities"] = tuple(shares[index] for index in order)
        yield changes


def _key(result: Result | None) -> float:
    return usable_key(result) if result else 0.0


def _introduction(settings: Settings) -> str:
    return f"{MISPLACED_SIGNAL}, so only the pulses of {settings.intensities[0]:g} make key"
