"""The pairwise Frank-Wolfe method, with a full correction after each step.

At x, the linear subproblem gives a vertex v and the lower bound F(x) + ∇F(x)·(v − x). Pairwise
steps alone crawl when the optimum is nearly singular, as it is on any good channel. So each is
followed by a minimisation over the mixtures of all vertices found so far.
"""

from dataclasses import dataclass

import numpy as np

from qkdrate.errors import NumericalError
from qkdrate.solver.frank_wolfe.hull import Hull
from qkdrate.solver.frank_wolfe.program import Program, Tangent
from qkdrate.solver.linalg import Array
from qkdrate.solver.settings import SolveReport, Status

_MAX_CORRECTIONS = 25  # after one subproblem; by then a new vertex helps more
# It stalls after so many steps that lower the gap by no such factor.
_PATIENCE, _PROGRESS = 25, 0.99
# Corrections are cheap beside a subproblem, so they go on to these shares of the goal or the gap.
_SHARE_OF_GOAL, _SHARE_OF_GAP = 0.1, 1e-3


@dataclass(frozen=True)
class Iterate:
    """A point, the duals of its linear subproblem, and the uncertified bound that they give."""

    point: Array
    duals: list[Array]
    uncertified_bound: float


def descend(
    program: Program, tolerance: float, max_steps: int
) -> tuple[list[Iterate], Array, SolveReport]:
    """The iterates that raised the lower bound, in order; the lowest point reached; how it ended.

    It stops at a gap of `tolerance`·scale, when the gap stalls, after `max_steps` subproblems, or
    when one of them fails.
    """
    records: list[Iterate] = []
    hull = None
    goal, least_gap, stalled = tolerance * program.scale, np.inf, 0
    status: Status = "iteration limit"
    steps = 0
    try:
        tangent = Tangent(program, program.interior())
        while steps < max(1, max_steps):
            steps += 1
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
                    status = "optimal" if gap < goal else "stalled"
                    break
                hull.pairwise_step(vertex.parts)
                for _ in range(_MAX_CORRECTIONS):
                    if not hull.correct(max(_SHARE_OF_GOAL * goal, _SHARE_OF_GAP * gap)):
                        break
            tangent = hull.tangent
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        if not records:
            raise NumericalError(f"the Frank-Wolfe method could not start: {error}") from error
        status = "numerical error"
    share = float(tangent.value - records[-1].uncertified_bound) / program.scale
    report = SolveReport("frank-wolfe", status, steps, share, tolerance, max_steps)
    return records, tangent.point, report
