"""From the parameters that a search has found to a result, by way of the proof."""

import math
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.errors import NumericalError
from qkdrate.forecast.schedule import profile_seconds
from qkdrate.methods.method import Proposal
from qkdrate.methods.proving import prove
from qkdrate.optimise.search import Search
from qkdrate.proof.kernel import CLAIM_RESERVE
from qkdrate.result import Result
from qkdrate.settings import KEYS, Settings
from qkdrate.terms import Terms

_RESULT_FIELDS = {item.name for item in fields(Result)}


def result_at(search: Search[Settings], values: ParameterValues) -> Result:
    """The result of what the search itself proposes, at the nearest values that may be reported."""
    values = search.space.settled(values)
    return result_of(search, values, search.propose(values))


def result_of(search: Search[Settings], values: ParameterValues, proposal: Proposal) -> Result:
    """Every number of key here comes from the proof, unless the analysis is only a comparison."""
    settings, problem = search.settings, search.method.problem(values)
    theorem, witness, terms = settings.chosen_analysis.theorem(), proposal.witness, proposal.terms
    if theorem is None:
        rounds: int | None = math.ceil(problem.rounds)
        length: int | None = max(0, math.floor(terms.total * problem.rounds))
        rate = (length or 0) / math.ceil(problem.rounds)
    elif witness is None:
        raise NumericalError("there is no witness to prove")
    else:
        proof = prove(settings, witness, CLAIM_RESERVE)
        values, rounds, length, rate = (
            witness.parameters,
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
        name: value or None for name, value in values.items() if name in _RESULT_FIELDS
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
        parameters=ParameterValues(
            {k: v for k, v in values.items() if k in KEYS and k not in used}
        ),
        rounds=rounds,
        sifted_bits=None if rounds is None else round(rounds * problem.scale),
        sifted_qber=problem.forecast.error_rate,
        profile_seconds=profile_seconds(settings, values),
        solve=proposal.solve,
        **used,
    )


def _adding_up_to(rate: float, terms: Terms) -> Terms:
    """At 1e18 rounds, rounding the terms can leave their sum a last digit below the proved rate."""
    if rate > max(terms.total, 0):
        return replace(terms, entropy=terms.entropy + 4 * math.ulp(terms.entropy))
    return terms
