"""The older decoy method: bound each yield by a linear program, then minimise the entropy.

A yield is the probability of one outcome, given one signal in one block. The programs treat
yields as free numbers in [0, 1] and bound them one at a time, which discards their correlations.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from qkdrate.devices.round import Cell, Round, Row
from qkdrate.forecast.honest import Forecast
from qkdrate.methods.problem import Problem
from qkdrate.solver.certified import ROUNDING, rounded_down
from qkdrate.solver.linalg import Array


def yield_problem(problem: Problem) -> tuple[Problem, Array]:
    """The key blocks alone, with the centres and radii of the intervals for their yields."""
    model, forecast = problem.model, problem.forecast
    labels = forecast.round.labels
    honest, error = problem.honest_table.copy(), problem.error_table.copy()
    for table in (honest, error):
        table[:, -1] = table[:, :-1].sum(axis=1)  # "no click" now stands for "any click"

    (block_weights,) = model.block_weights  # there is one corner
    signals = np.array([row.signal for row in labels.rows])[labels.is_counted]
    tested = list(dict.fromkeys(signals.tolist()))
    intervals: list[list[tuple[float, float]]] = []
    for block, signal in product(range(model.state_count, len(block_weights)), tested):
        same = signals == signal  # the rows that differ only in intensity
        columns = zip(honest[same].T, error[same].T, strict=True)
        intervals.append([_yield_interval(block_weights[:, same].T, *c, block) for c in columns])

    low, high = np.moveaxis(np.array(intervals), -1, 0)
    centre = (low + high) / 2
    centre[:, -1] = centre[:, :-1].sum(axis=1)
    radii = np.maximum(high - centre, centre - low) + ROUNDING * high
    centre[:, -1] = 1 - centre[:, -1]
    for_key = forecast.results if forecast.key_results is None else forecast.key_results
    results = np.vstack([centre, for_key[~labels.is_counted]])
    reduced = replace(problem, forecast=Forecast(_round_of_yields(forecast.round, tested), results))
    return reduced, reduced.model.pooled(radii / len(radii))


def _round_of_yields(round_: Round, tested: Sequence[int]) -> Round:
    """A test row for each key block and signal, all equally likely. The key stays as it was."""
    labels, is_generation = round_.labels, ~round_.labels.is_counted
    generation = np.flatnonzero(is_generation).tolist()
    yields = list(product(range(len(round_.blocks)), tested))
    rows = [Row(f"block {block}, signal {signal}") for block, signal in yields]
    cells = [tuple(Cell(f"{row.name}: {y}", (row, y)) for y in labels.columns) for row in rows]
    blocks = []
    for index, block in enumerate(round_.blocks):
        state_of = (*(signal for _, signal in yields), *(block.state_of[g] for g in generation))
        weights = np.r_[[own == index for own, _ in yields], block.weights[0, generation]]
        blocks.append(replace(block, state_of=state_of, weights=weights[None]))
    return replace(
        round_,
        labels=replace(
            labels,
            rows=(*rows, *(labels.rows[g] for g in generation)),
            cells=(*cells, *(labels.cells[g] for g in generation)),
        ),
        probabilities=np.r_[np.full(len(rows), 1 / len(rows)), np.zeros(len(generation))],
        blocks=tuple(blocks),
        keyless=np.zeros((1, 0, len(rows) + len(generation))),
        key_probabilities=np.r_[np.zeros(len(rows)), round_.probabilities_for_key[generation]],
    )


def _yield_interval(weights: Array, seen: Array, error: Array, block: int) -> tuple[float, float]:
    """Bounds on Y[block], given `weights` @ Y = `seen` ± `error` and 0 ≤ Y ≤ 1."""
    from scipy.optimize import linprog

    # Scale each equation by its value, and each yield by the most that it could be.
    sizes = seen + error + 1e-150
    ceilings = 1 / np.maximum((weights / sizes[:, None]).max(axis=0), 1.0)
    matrix, values, slack = weights * ceilings / sizes[:, None], seen / sizes, error / sizes

    def least(costs: Array) -> float:
        """Weak duality: any multipliers give a bound, so the LP solver need not be trusted."""
        solution = linprog(costs, A_eq=matrix, b_eq=values, bounds=(0, 1))
        duals = solution.eqlin.marginals if solution.success else np.zeros(len(values))
        reduced = costs - duals @ matrix - ROUNDING * (np.abs(costs) + np.abs(duals) @ matrix)
        parts = [duals * values, -np.abs(duals) * slack, np.minimum(reduced, 0.0)]
        return rounded_down(np.concatenate(parts))

    target = np.eye(len(ceilings))[block]
    return max(least(target), 0.0) * ceilings[block], -least(-target) * ceilings[block]
