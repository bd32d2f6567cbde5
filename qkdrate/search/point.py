"""One point from start to finish: check, search, certify."""

from dataclasses import astuple, replace

import numpy as np

from qkdrate.devices import check_protocol
from qkdrate.devices.assembly import Tuning, given_tuning
from qkdrate.errors import InputError, NumericalError
from qkdrate.result import GridPoint, Result
from qkdrate.search.asymptotic import AsymptoticSearch
from qkdrate.search.finite import FiniteSearch
from qkdrate.search.problems import pose_at
from qkdrate.settings import Settings
from qkdrate.solvers.rates.finite import theorem_for
from qkdrate.terms import Terms


def check_point(settings: Settings) -> None:
    """Raise `InputError` if the protocol is unphysical, or α is outside its theorem's range."""
    check_protocol(settings)
    if settings.analysis == "renyi-vn" and settings.alpha_minus_1 is not None:
        problem = pose_at(settings, given_tuning(settings, settings.gamma or 0.5))
        theorem_for(settings.analysis, problem, settings.alpha_minus_1)


def key_rate(settings: Settings, grid: tuple[int, int] | None = None) -> Result:
    """A certified lower bound on the key rate, at the best free parameters that were found.

    With `grid` = (G, A), γ and α are the best of a full G × A grid instead. Bad input raises
    `InputError`; numerical trouble gives the status "failed".
    """
    check_point(settings)
    if grid is not None and (not settings.is_finite or min(grid) < 1):
        raise InputError("a grid needs a finite-size analysis, and at least one node each way")
    try:
        with np.errstate(all="raise", under="ignore"):
            return _finite(settings, grid) if settings.is_finite else _asymptotic(settings)
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        return Result(settings, "failed", message=f"numerical failure: {error}")


def _finite(settings: Settings, grid: tuple[int, int] | None) -> Result:
    search = FiniteSearch(settings)
    if grid is None:
        points = [search.best()]
    else:
        around = search.best() if settings.optimize_intensities else search.space.lower
        points = search.full_grid(grid, around)
    nodes = [(search.space.parameters(point), search.certified(point)) for point in points]
    parameters, bound = max(nodes, key=lambda node: node[1].terms.total)
    surface = (GridPoint(p.tuning.gamma, p.order, b.key_length / settings.rounds) for p, b in nodes)
    rate = bound.key_length / settings.rounds
    return replace(
        _result(settings, rate, parameters.tuning, bound.terms, bound.gap),
        key_length=bound.key_length,
        alpha_minus_1=parameters.order,
        surface=tuple(surface) if grid else (),
        witness=bound.witness,
    )


def _asymptotic(settings: Settings) -> Result:
    search = AsymptoticSearch(settings)
    point = search.best()
    terms, gap = search.certified(point)
    tuning = search.space.parameters(point).tuning
    return _result(settings, max(terms.total, 0.0), tuning, terms, gap)


def _result(settings: Settings, rate: float, tuning: Tuning, terms: Terms, gap: float) -> Result:
    if not np.isfinite([terms.total, gap]).all():
        raise NumericalError("the bound is not finite")
    return Result(
        settings,
        "ok" if rate > 0 else "no-key",
        float(rate),
        gamma=tuning.gamma or None,
        intensities=tuning.intensities or None,
        intensity_probabilities=tuning.intensity_probabilities or None,
        terms=Terms(*map(float, astuple(terms))),
        certified_gap=float(gap / terms.entropy) if rate > 0 else None,
    )
