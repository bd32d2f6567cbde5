"""Fitting a tradeoff function to sectors in which a share ε of Bob's results is unknown.

The solvers treat that share like the rest, while the proof gives it the result that suits Eve best.
Left alone, the difference would cost about ε bits in every round, which at high loss is the whole
key. Lowering the coefficients of clicks just enough to cover it costs that much only for each
click.
"""

from collections.abc import Callable

import numpy as np

from qkdrate.devices.round import Round
from qkdrate.methods.problem import Problem
from qkdrate.solver.linalg import Array

_SAFETY = 1.25  # covers the curvature of the coefficients, and the change in the entropy's weights
_PROBE = 1e-6  # relative step for the slope of a coefficient


def cover_unknown_results(round_: Round, f: Array, coefficients: Callable[[Array], Array]) -> Array:
    """f, lowered on the outcomes that need a click. `coefficients` maps f to h, entry by entry."""
    uncertain = [sector for sector in round_.sectors if sector.unknown_share]
    if not uncertain:
        return f
    outcome_of, h = round_.labels.outcome_of[round_.labels.is_counted], coefficients(f)
    silent = outcome_of[:, round_.labels.no_click]
    needs_click = ~np.isin(outcome_of, silent)  # [row, result]
    # [row]: the most that an unknown result gains, over the least chance of such a click
    gain = h[outcome_of].max(axis=1) - h[silent]
    operators = np.einsum("gy,syij->gsij", needs_click, np.array([s.povm for s in uncertain]))
    chance, unknown = np.linalg.eigvalsh(operators).min(axis=(1, 2)), uncertain[0].unknown_share
    cover = np.where(
        chance > unknown, _SAFETY * unknown * gain / np.maximum(chance * (1 - unknown), unknown), 0
    )

    # The known results are only a share 1 − ε, so their coefficients must lie further from no
    # click's.
    stretch = (h[silent, None] - h[outcome_of]) * unknown / (1 - unknown)

    drop = np.zeros(len(f))
    np.maximum.at(drop, outcome_of, (cover[:, None] + stretch) * needs_click)
    probe = _PROBE * (1 + np.abs(f))
    slopes = np.maximum((h - coefficients(f - probe)) / probe, _PROBE)
    lowered = f - drop / slopes
    return np.where(coefficients(lowered) < h, lowered, f)


def unknown_radii(problem: Problem) -> Array | None:
    """For each outcome, roughly the probability that unknown results move to or from it.

    Exact statistics let f grow without limit, and the cost of covering them grows with f.
    Statistics that are uncertain by these radii keep f as small as that cost warrants.
    """
    round_ = problem.forecast.round
    unknown = max(sector.unknown_share or 0 for sector in round_.sectors)
    if not unknown:
        return None
    no_click = round_.labels.no_click
    clicks = np.delete(problem.honest_table, no_click, axis=1)
    total = clicks.sum(axis=1)
    # A click may lose its own share or gain an even share of all. "No click" may gain them all.
    moved = np.maximum(clicks, total[:, None] / clicks.shape[1])
    return problem.model.pooled(unknown * np.insert(moved, no_click, total, axis=1))
