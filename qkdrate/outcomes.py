"""What the method finds for each outcome of a round: its score, and the counts that pass.

The names are those of arXiv:2406.10198. It builds the tradeoff function f from a crossover function
g on the test outcomes, as f_c = f(⊥) + (g_c − f(⊥))/γ. It accepts a run if every frequency lies in
[p_hon − t_low, p_hon + t_upp], where no tolerance is negative.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qkdrate.proof.witness import Witness
    from qkdrate.result import Result
    from qkdrate.settings import Settings


@dataclass(frozen=True)
class Outcome:
    """One row of the table of outcomes. A field that does not apply is `None`.

    `honest_probability` is p_hon, `tradeoff` is f and `crossover` is g. `t_low` and `t_upp` are
    shares of all rounds, and `least_count` and `greatest_count` are the same limits as counts.
    """

    outcome: str
    honest_probability: float
    tradeoff: float
    crossover: float | None = None
    t_low: float | None = None
    t_upp: float | None = None
    least_count: int | None = None
    greatest_count: int | None = None


def outcomes_of(settings: Settings, witness: Witness) -> tuple[Outcome, ...]:
    """The outcomes in the order of a certificate."""
    from qkdrate.devices.assembly import describe
    from qkdrate.proof.witness import Limits

    description, f = describe(settings, witness.tuning), witness.tradeoff.tolist()
    rows = list(map(Outcome, description.outcome_names, description.honest.tolist(), f))
    if not description.tally.counts_generation:
        # The last outcome is then ⊥. The limit γ → 0 has the statistics of γ = 1/2.
        gamma = float(witness.tuning["gamma"]) or 0.5
        rows[:-1] = [
            replace(row, crossover=gamma * row.tradeoff + (1 - gamma) * f[-1]) for row in rows[:-1]
        ]
    if isinstance(witness.test, Limits) and witness.rounds:
        limits = zip(rows, witness.test.lower, witness.test.upper, strict=True)
        rows = [_with_limits(row, int(low), int(high), witness.rounds) for row, low, high in limits]
    return tuple(rows)


def honest_probabilities(result: Result) -> list[float]:
    """p_hon at the parameters of a result, which may have come from a table and have no witness."""
    from qkdrate.config.parameters import Tuning
    from qkdrate.devices.assembly import describe

    values = {p.name: result.used(p.name) or p.value for p in result.settings.parameters()}
    return list(describe(result.settings, Tuning(values)).honest.tolist())


def _with_limits(row: Outcome, least: int, greatest: int, rounds: int) -> Outcome:
    # The margin keeps a reader's rounding of n·(p ± t) from excluding the limit itself.
    p, margin = row.honest_probability, 4 * math.ulp(greatest / rounds)
    return replace(
        row,
        t_low=min(max(p - least / rounds + 4 * math.ulp(p), 0.0), p),
        t_upp=max(greatest / rounds - p + margin, 0.0) if greatest else 0.0,
        least_count=least,
        greatest_count=greatest,
    )
