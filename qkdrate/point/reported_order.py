"""The order in which searched intensities are reported: the signal, then the decoys descending.

A search moves each intensity by itself, so any of them can end up in any role. Without a fixed
order, they would swap places between neighbouring points of a sweep.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qkdrate.config.parameters import ParameterValues
from qkdrate.forecast.sources.poisson import GENERATION
from qkdrate.optimise.search import Search
from qkdrate.point.best import guarded
from qkdrate.point.proved import result_at
from qkdrate.result import Result

_LISTS = ("intensities", "intensity_probabilities", GENERATION)
_SAME_RATE = 1 - 1e-5  # two solves of one problem agree better than this


def in_reported_order(result: Result) -> Result:
    """The same protocol with its intensities renumbered, and proved again under those numbers."""
    if result.status != "ok" or not result.settings.optimize_intensities or not result.intensities:
        return result
    order = _order(result)
    if order == sorted(order):
        return result
    searched = [p.name for p in result.settings.parameters() if p.scale and p.name in _LISTS]
    lists: dict[str, Any] = {n: tuple(result.used(n)[index] for index in order) for n in searched}
    if result.witness is None:  # a comparison, whose formula takes any order
        generation = {GENERATION: lists.pop(GENERATION)} if GENERATION in lists else {}
        return replace(result, **lists, parameters=ParameterValues(result.parameters, **generation))
    values = ParameterValues(result.witness.parameters, **lists)
    again = guarded(result.settings, lambda: result_at(Search(result.settings), values))
    if again.key_rate < result.key_rate * _SAME_RATE:  # key matters more than order
        return result
    return replace(again, surface=result.surface)


def _order(result: Result) -> list[int]:
    """The present index of each intensity, in the order in which they are to be reported."""
    means, shares = result.used("intensities"), _shares_in_generation(result)
    descending = sorted(range(len(means)), key=means.__getitem__, reverse=True)
    signal = max((index for index in descending if means[index]), key=shares.__getitem__)
    wanted = [signal, *(index for index in descending if index != signal)]
    if GENERATION not in result.parameters:
        return wanted
    # The user's list says in which places generation rounds send nothing, so those stay apart.
    unused, used = (iter([i for i in wanted if bool(shares[i]) == flag]) for flag in (False, True))
    return [next(used if share else unused) for share in shares]


def _shares_in_generation(result: Result) -> Sequence[float]:
    """The signal is the intensity that generation rounds send most often."""
    settings, means = result.settings, result.used("intensities")
    if GENERATION in settings.chosen_analysis.fixes:  # the textbook's signal is the brightest
        return list(means)
    stated = getattr(settings, GENERATION)
    if stated == "signal":
        return [1] + [0] * (len(means) - 1)
    return list(result.used("intensity_probabilities" if stated == "same" else GENERATION))
