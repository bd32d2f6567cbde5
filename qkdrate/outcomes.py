"""What the method finds for each outcome of a round: its score, and the counts that pass.

The names are those of arXiv:2406.10198. It builds the tradeoff function f from a crossover function
g on the test outcomes, as f_c = f(⊥) + (g_c − f(⊥))/γ. It accepts a run if every frequency lies in
[p_hon − t_low, p_hon + t_upp], where no tolerance is negative.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from qkdrate.devices.setups.prepare_and_measure import GAMMA_OF_LIMIT
from qkdrate.forecast.assembly import forecast_of
from qkdrate.schema.common import CommonSettings

if TYPE_CHECKING:
    from qkdrate.proof.witness import Witness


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


def outcomes_of(settings: CommonSettings, witness: Witness) -> tuple[Outcome, ...]:
    """The outcomes in the order of a certificate."""
    from qkdrate.proof.witness import Limits

    forecast, f = forecast_of(settings, witness.parameters), witness.tradeoff.tolist()
    rows = list(map(Outcome, forecast.outcome_names, forecast.distribution.tolist(), f))
    if forecast.round.labels.uncounted:
        # The last outcome is then ⊥. The limit γ → 0 has the statistics of γ = 1/2.
        gamma = float(witness.parameters["gamma"]) or GAMMA_OF_LIMIT
        rows[:-1] = [
            replace(row, crossover=gamma * row.tradeoff + (1 - gamma) * f[-1]) for row in rows[:-1]
        ]
    if isinstance(witness.test, Limits) and witness.rounds:
        limits = zip(rows, witness.test.lower, witness.test.upper, strict=True)
        rows = [_with_limits(row, int(low), int(high), witness.rounds) for row, low, high in limits]
    return tuple(rows)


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
