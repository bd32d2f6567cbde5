"""The best result for one point: a search, and then the proof of what it has found."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import ClaimError, InputError
from qkdrate.inputs.physics import check_protocol
from qkdrate.optimise.asymptotic import AsymptoticSearch
from qkdrate.optimise.finite import FiniteSearch
from qkdrate.optimise.search import Search
from qkdrate.point.proved import result_at, result_of
from qkdrate.result import GridPoint, Result, usable_key
from qkdrate.settings import Settings
from qkdrate.threads import one_blas_thread

_MOSTLY_NOISE = 0.25  # the error rate at which half of all clicks are random
_PROPOSAL_ERROR = 1e-4  # the share by which a proof may exceed what floating point expects


def check_point(settings: Settings, grid: tuple[int, int] | None = None) -> None:
    """Raise `InputError` if the protocol is unphysical, or the analysis has no such grid."""
    check_protocol(settings)
    if grid is not None and (not settings.has_order or min(grid) < 1):
        raise InputError("a grid needs a finite-size analysis, and at least one node each way")


def best_result(
    settings: Settings,
    grid: tuple[int, int] | None = None,
    only_start: ParameterValues | None = None,
) -> Result:
    """The result of a checked point, with no word on why there may be no key.

    `only_start` takes the place of all the starts of a global search, which is then quicker.
    """
    found = guarded(settings, lambda: _searched(settings, grid, only_start))
    local = None if only_start else _local_settings(settings)
    if local is None:
        return found
    rival = guarded(settings, lambda: _from_given_values(local, grid, found))
    return rival if _is_better(rival, found) else found


def guarded(settings: Settings, compute: Callable[[], Result]) -> Result:
    """What `compute` gives on one BLAS thread, or a failed result after numerical trouble."""
    try:
        with one_blas_thread(), np.errstate(all="raise", under="ignore"):
            return compute()
    except InputError:
        raise
    except (ArithmeticError, ValueError, ClaimError) as error:
        return Result(settings, "failed", message=f"numerical failure: {error}")


def _search_for(settings: Settings) -> FiniteSearch[Settings] | AsymptoticSearch[Settings]:
    return FiniteSearch(settings) if settings.is_finite else AsymptoticSearch(settings)


def _searched(
    settings: Settings, grid: tuple[int, int] | None, only_start: ParameterValues | None
) -> Result:
    if grid is not None:
        search = FiniteSearch(settings)
        return _best_of_grid(search, grid, lambda values: result_at(search, values))
    whole = _search_for(settings)
    return result_at(whole, _informative(whole, whole.best(only_start)))


def _local_settings(settings: Settings) -> Settings | None:
    """The local search that a global one must match, if there is one and it differs."""
    if settings.optimize_intensities != "global":
        return None
    try:
        local = replace(settings, optimize_intensities=True)
    except InputError:  # such as decoys that the textbook formula cannot start from
        return None
    return None if local.parameters() == settings.parameters() else local


def _from_given_values(local: Settings, grid: tuple[int, int] | None, found: Result) -> Result:
    """The result of the `local` search, for the settings of the global one that gave `found`.

    If it clearly cannot beat `found`, its proof is spared, and `found` is returned.
    """
    own = Search(found.settings)
    if grid is not None:
        nodes = FiniteSearch(local)
        return _best_of_grid(nodes, grid, lambda values: _adopted(own, nodes, values))
    search = _search_for(local)
    values = search.space.settled(search.best())
    if search.propose(values).terms.total <= found.key_rate * (1 - _PROPOSAL_ERROR):
        return found
    return _adopted(own, search, values)


def _adopted(own: Search[Settings], other: Search[Settings], values: ParameterValues) -> Result:
    """The proposal of the `other` search, proved for the settings of our `own`.

    Those may have another photon cutoff. They may also fix a parameter without effect, such as
    the probabilities of infinitely many tests, at another value. That needs a new solve.
    """
    values = other.space.settled(values)
    fixed = own.space.with_fixed_values(values)
    return result_of(own, fixed, (other if fixed == values else own).propose(fixed))


def _is_better(rival: Result, found: Result) -> bool:
    """A higher rate over a smaller part of a loss profile is no gain if it gives less key."""
    return rival.key_rate > found.key_rate and usable_key(rival) >= usable_key(found)


def _informative(search: Search[Settings], found: ParameterValues) -> ParameterValues:
    """`found`, unless a search without key drifted to pulses so faint that Bob sees mostly noise.

    That says nothing about the link, so the devices then keep the values that they started with.
    """
    if search.estimate(found).terms.total > 0:
        return found
    kept = {name: found[name] for name in ("gamma", "alpha_minus_1") if name in found}
    start = ParameterValues(search.space.starts()[0], **kept)
    at_start, at_end = (search.method.forecast(t).error_rate or 0 for t in (start, found))
    return start if at_end > max(at_start, _MOSTLY_NOISE) else found


def _best_of_grid(
    search: FiniteSearch[Settings],
    grid: tuple[int, int],
    prove: Callable[[ParameterValues], Result],
) -> Result:
    has_others = set(search.space.slices) - {"gamma", "alpha_minus_1"}
    around = search.best() if has_others else search.space.starts()[0]
    nodes = [prove(values) for values in search.full_grid(grid, around)]
    best = max(nodes, key=lambda node: node.terms.total if node.terms else -math.inf)
    surface = (GridPoint(n.used("gamma"), n.used("alpha_minus_1"), n.key_rate) for n in nodes)
    return replace(best, surface=tuple(surface))
