"""The pairwise Frank-Wolfe method, with a full correction after each step.

At x, the linear subproblem gives a vertex v and the lower bound F(x) + ∇F(x)·(v − x). Pairwise
steps alone crawl when the optimum is nearly singular, as it is on any good channel. So each is
followed by a minimisation over the mixtures of all vertices found so far.
"""

from dataclasses import dataclass

import numpy as np

from qkdrate.errors import NumericalError
from qkdrate.solvers.frank_wolfe.hull import Hull
from qkdrate.solvers.frank_wolfe.program import Program, Tangent
from qkdrate.solvers.linalg import Array

_MAX_CORRECTIONS = 25  # after one subproblem; by then a new vertex helps more
_PATIENCE, _PROGRESS = (
    25,
    0.99,
)  # it stalls after so many steps that lower the gap by no such factor
# Corrections are cheap beside a subproblem, so they go on to these shares of the goal or the gap.
_SHARE_OF_GOAL, _SHARE_OF_GAP = 0.1, 1e-3


@dataclass(frozen=True)
class Iterate:
    """A point, the duals of its linear subproblem, and the uncertified bound that they give."""

    point: Array
    duals: list[Array]
    uncertified_bound: float


def descend(program: Program, tolerance: float, max_steps: int) -> tuple[list[Iterate], Array]:
    """The iterates that raised the lower bound, in order, and the lowest point reached.

    It stops at a gap of `tolerance`·scale, when the gap stalls, after `max_steps` subproblems, or
    when one of them fails.
    """
    records: list[Iterate] = []
    hull = None
    goal, least_gap, stalled = tolerance * program.scale, np.inf, 0
    try:
        tangent = Tangent(program, program.interior())
        for _ in range(max(1, max_steps)):
            vertex = program.vertex(tangent.gradient, tangent.point)
            bound = tangent.value - float(tangent.gradient @ tangent.point) + vertex.minimum
            if not np.isfinite(bound):
                raise NumericalError("the Frank-Wolfe bound is not finite")
            if not records or bound > records[-1].uncertified_bound:
                records.append(Iterate(tangent.point, vertex.duals, bound))
            gap = tangent.value - records[-1].uncertified_bound
            if hull is None:
                hull = Hull(program, vertex.parts)
            else:
                least_gap, stalled = (
                    (gap, 0) if gap < _PROGRESS * least_gap else (least_gap, stalled + 1)
                )
                if gap < goal or stalled == _PATIENCE:
                    break
                hull.pairwise_step(vertex.parts)
                for _ in range(_MAX_CORRECTIONS):
                    if not hull.correct(max(_SHARE_OF_GOAL * goal, _SHARE_OF_GAP * gap)):
                        break
            tangent = hull.tangent
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        if not records:
            raise NumericalError(f"the Frank-Wolfe method could not start: {error}") from error
    return records, tangent.point
