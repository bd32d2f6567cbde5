"""One point from start to finish: check, search, prove."""

import math
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from qkdrate.config.parameters import Tuning
from qkdrate.devices.schedule import profile_seconds
from qkdrate.devices.sifted_key import error_rate
from qkdrate.errors import ClaimError, InputError, NumericalError
from qkdrate.inputs.physics import check_protocol
from qkdrate.proof.key_length import CLAIM_RESERVE, Proof
from qkdrate.result import GridPoint, Result
from qkdrate.search.asymptotic import AsymptoticSearch
from qkdrate.search.finite import FiniteSearch
from qkdrate.search.landscape import Landscape
from qkdrate.settings import KEYS, Settings
from qkdrate.terms import Terms
from qkdrate.threads import one_blas_thread

_RESULT_FIELDS = {item.name for item in fields(Result)}
_MOSTLY_NOISE = 0.25  # the error rate at which half of all clicks are random


def check_point(settings: Settings, grid: tuple[int, int] | None = None) -> None:
    """Raise `InputError` if the protocol is unphysical, or the analysis has no such grid."""
    check_protocol(settings)
    if grid is not None and (not settings.has_order or min(grid) < 1):
        raise InputError("a grid needs a finite-size analysis, and at least one node each way")


def best_result(
    settings: Settings, grid: tuple[int, int] | None = None, only_start: Tuning | None = None
) -> Result:
    """The result of a checked point, with no word on why there may be no key.

    `only_start` takes the place of all the starts of a global search, which is then quicker.
    """
    try:
        with one_blas_thread(), np.errstate(all="raise", under="ignore"):
            if grid is not None:
                return _best_of_grid(FiniteSearch(settings), grid)
            search = FiniteSearch(settings) if settings.is_finite else AsymptoticSearch(settings)
            return _result(search, _telling(search, search.best(only_start)))
    except InputError:
        raise
    except (ArithmeticError, ValueError, ClaimError) as error:
        return Result(settings, "failed", message=f"numerical failure: {error}")


def _telling(search: Landscape, found: Tuning) -> Tuning:
    """`found`, unless a search without key drifted to pulses so faint that Bob sees mostly noise.

    That says nothing about the link, so the devices then keep the values that they started with.
    """
    if search.estimate(found).terms.total > 0:
        return found
    kept = {name: found[name] for name in ("gamma", "alpha_minus_1") if name in found}
    start = Tuning(search.space.starts()[0], **kept)
    at_start, at_end = (error_rate(search.proposer.description(t)) or 0 for t in (start, found))
    return start if at_end > max(at_start, _MOSTLY_NOISE) else found


def _best_of_grid(search: FiniteSearch, grid: tuple[int, int]) -> Result:
    has_others = set(search.space.slices) - {"gamma", "alpha_minus_1"}
    around = search.best() if has_others else search.space.starts()[0]
    nodes = [_result(search, tuning) for tuning in search.full_grid(grid, around)]
    best = max(nodes, key=lambda node: node.terms.total if node.terms else -math.inf)
    surface = (GridPoint(n.used("gamma"), n.used("alpha_minus_1"), n.key_rate) for n in nodes)
    return replace(best, surface=tuple(surface))


def _adding_up_to(rate: float, terms: Terms) -> Terms:
    """At 1e18 rounds, rounding the terms can leave their sum a last digit below the proved rate."""
    if rate > max(terms.total, 0):
        return replace(terms, entropy=terms.entropy + 4 * math.ulp(terms.entropy))
    return terms


def _result(search: Landscape, tuning: Tuning) -> Result:
    """Every number of key here comes from the proof, unless the analysis is only a comparison."""
    settings, tuning = search.settings, search.space.settled(tuning)
    proposal, problem = search.propose(tuning), search.proposer.problem(tuning)
    theorem, witness, terms = settings.chosen_analysis.theorem(), proposal.witness, proposal.terms
    if theorem is None:
        rounds: int | None = math.ceil(problem.rounds)
        length: int | None = max(0, math.floor(terms.total * problem.rounds))
        rate = (length or 0) / math.ceil(problem.rounds)
    elif witness is None:
        raise NumericalError("there is no witness to prove")
    else:
        proof = Proof(settings, settings.parameters(), theorem, witness, CLAIM_RESERVE)
        tuning, rounds, length, rate = (
            witness.tuning,
            witness.rounds,
            proof.key_length,
            proof.key_rate,
        )
        if proposal.is_ceiling and terms.total < proof.terms.total:
            rate = min(rate, max(terms.total, 0.0))
        else:
            terms = _adding_up_to(rate, proof.terms)
    if not np.isfinite([terms.total, proposal.gap]).all():
        raise NumericalError("the bound is not finite")
    used: dict[str, Any] = {
        name: value or None for name, value in tuning.items() if name in _RESULT_FIELDS
    }
    return Result(
        settings,
        "ok" if rate > 0 else "no-key",
        float(rate),
        length,
        terms=Terms(*map(float, astuple(terms))),
        certified_gap=float(proposal.gap / terms.entropy) if rate > 0 and theorem else None,
        message=settings.chosen_analysis.caveat,
        witness=witness,
        parameters=Tuning({k: v for k, v in tuning.items() if k in KEYS and k not in used}),
        rounds=rounds,
        sifted_bits=None if rounds is None else round(rounds * problem.scale),
        sifted_qber=error_rate(search.proposer.description(tuning)),
        profile_seconds=profile_seconds(settings, tuning),
        **used,
    )
