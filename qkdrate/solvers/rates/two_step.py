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

    `signals[g]` is the same for settings that differ only in intensity.
    """
    model = problem.model
    quiet = model.quiet_outcome
    honest, error = model.table(problem.honest).copy(), model.table(problem.honest_error).copy()
    honest[:, quiet] = error[:, quiet] = 0.0  # this column now stands for "any click"
    honest[:, quiet], error[:, quiet] = honest.sum(axis=1), error.sum(axis=1)

    by_signal = [np.flatnonzero(np.equal(signals, signal)) for signal in dict.fromkeys(signals)]
    count = len(model.choi_blocks) * len(by_signal)
    blocks = []
    intervals: list[list[tuple[float, float]]] = []
    for row, block in enumerate(model.choi_blocks, len(model.state_weights)):
        inputs = np.zeros((count, *block.inputs.shape[1:]), block.inputs.dtype)
        for settings in by_signal:
            weights, state = model.setting_weights[:, settings].T, block.inputs[settings[0]]
            inputs[len(intervals)] = state / state.trace() / count
            columns = zip(honest[settings].T, error[settings].T, strict=True)
            intervals.append([_yield_interval(weights, *column, row) for column in columns])
        blocks.append(ChoiBlock(inputs, block.key_maps))

    low, high = np.moveaxis(np.array(intervals), -1, 0)
    centre = (low + high) / 2
    centre[:, quiet] = 0.0
    centre[:, quiet] = centre.sum(axis=1)
    radii = np.maximum(high - centre, centre - low) + ROUNDING * high
    centre[:, quiet] = 1 - centre[:, quiet]
    reduced = replace(
        model,
        choi_blocks=tuple(blocks),
        state_weights=np.zeros((0, count)),
        generation_probability=0.0,
    )
    flat_centre, flat_radii = np.append(centre / count, 0.0), np.append(radii / count, 0.0)
    return replace(problem, model=reduced, honest=flat_centre), flat_radii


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
