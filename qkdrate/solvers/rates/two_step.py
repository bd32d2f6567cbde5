"""The older decoy method: bound each yield by a linear program, then minimise the entropy.

A yield is the probability of one outcome, given one signal in one block. The programs treat
yields as free numbers in [0, 1] and bound them one at a time, which discards their correlations.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qkdrate.solvers.attack import ChoiBlock
from qkdrate.solvers.certified import ROUNDING, rounded_down
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.problem import Problem


def yield_problem(problem: Problem, signals: Sequence[int]) -> tuple[Problem, Array]:
    """The Choi blocks alone, with the centres and radii of the intervals for their yields.

    The entry of `signals` is the same for preparations that differ only in intensity.
    """
    model = problem.model
    honest, error = problem.honest_table.copy(), problem.error_table.copy()
    for table in (honest, error):
        table[:, -1] = table[:, :-1].sum(axis=1)  # "no click" now stands for "any click"

    (block_weights,) = model.block_weights  # there is one corner
    by_signal = [np.flatnonzero(np.equal(signals, signal)) for signal in dict.fromkeys(signals)]
    count = len(model.choi_blocks) * len(by_signal)  # of new preparations, all equally likely
    blocks = []
    intervals: list[list[tuple[float, float]]] = []
    for index, block in enumerate(model.choi_blocks):
        for same in by_signal:
            weights, row = block_weights[:, same].T, model.state_count + index
            columns = zip(honest[same].T, error[same].T, strict=True)
            intervals.append([_yield_interval(weights, *column, row) for column in columns])
        states = block.states[[same[0] for same in by_signal] * len(model.choi_blocks)]
        is_own = np.arange(count) // len(by_signal) == index
        blocks.append(ChoiBlock(states, is_own[None] / count, block.key_maps, block.key_shares))

    low, high = np.moveaxis(np.array(intervals), -1, 0)
    centre = (low + high) / 2
    centre[:, -1] = centre[:, :-1].sum(axis=1)
    radii = np.maximum(high - centre, centre - low) + ROUNDING * high
    centre[:, -1] = 1 - centre[:, -1]
    reduced = replace(
        model,
        choi_blocks=tuple(blocks),
        state_weights=np.zeros((1, 0, count)),
        preparation_probabilities=np.full(count, 1 / count),
        outcome_of=np.arange(centre.size).reshape(centre.shape),
        uncounted=0.0,
        keyed_outcomes=np.zeros(1, int),  # no weight depends on it
    )
    return replace(problem, model=reduced, honest_table=centre / count), radii.ravel() / count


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
