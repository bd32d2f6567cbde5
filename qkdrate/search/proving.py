"""From the tuning that a search has found to a result, by way of the proof."""

import math
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from qkdrate.config.parameters import Tuning
from qkdrate.devices.schedule import profile_seconds
from qkdrate.devices.sifted_key import error_rate
from qkdrate.errors import NumericalError
from qkdrate.proof.key_length import CLAIM_RESERVE, Proof
from qkdrate.result import Result
from qkdrate.search.landscape import Landscape
from qkdrate.settings import KEYS
from qkdrate.solvers.proposers import Proposal
from qkdrate.terms import Terms

_RESULT_FIELDS = {item.name for item in fields(Result)}


def result_at(search: Landscape, tuning: Tuning) -> Result:
    """The result of what the search itself proposes, at the nearest tuning that may be reported."""
    tuning = search.space.settled(tuning)
    return result_of(search, tuning, search.propose(tuning))


def result_of(search: Landscape, tuning: Tuning, proposal: Proposal) -> Result:
    """Every number of key here comes from the proof, unless the analysis is only a comparison."""
    settings, problem = search.settings, search.proposer.problem(tuning)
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


def _adding_up_to(rate: float, terms: Terms) -> Terms:
    """At 1e18 rounds, rounding the terms can leave their sum a last digit below the proved rate."""
    if rate > max(terms.total, 0):
        return replace(terms, entropy=terms.entropy + 4 * math.ulp(terms.entropy))
    return terms
