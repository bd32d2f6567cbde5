"""A primal-dual Newton barrier method for a `Game`, with Mehrotra's predictor and corrector.

The path that it follows starts exactly at the first iterate: the initial residual of the v
equations shrinks only with the barrier weight μ. An honest distribution on the boundary, such as
a noiseless one, is thus approached from inside, and the tradeoff function stays finite.
"""

import numpy as np

from qkdrate.solvers.game import Game, Solution
from qkdrate.solvers.iterate import Arena
from qkdrate.solvers.path import Path

TOLERANCE = 1e-7
MAX_STEPS = 120
_FREEZE = 1e-6  # the game is no longer retuned once μ has fallen by this factor
_MAX_POLISHING = 30
_SLACK_FLOOR = 0.1  # of μ


def solve(game: Game, tolerance: float = TOLERANCE, max_steps: int = MAX_STEPS) -> list[Solution]:
    """Certified iterates; the last is within `tolerance`·scale of optimal if the method converged.

    There is always at least one, so a caller can keep the best even after an early stop.
    """
    arena = Arena(game)
    path = Path(arena, arena.cold_start(game.scale))
    solutions: list[Solution] = []
    try:
        for _ in range(max_steps):
            final_barrier = game.accuracy(tolerance) / path.order
            path.step(final_barrier)
            if path.barrier > 2 * final_barrier:
                continue
            solution = path.iterate.certify()
            solutions.append(solution)
            settled = max(solution.gap, path.decrement) < 4 * game.accuracy(tolerance)
            if settled or len(solutions) == _MAX_POLISHING:
                break
            # A wider barrier frees an iterate that is stuck, and leaves room for the allowances.
            tolerance *= 1 if len(solutions) % 5 else 4
    except (np.linalg.LinAlgError, ArithmeticError):
        pass  # rounding has taken over; what was reached still gives a valid bound
    return solutions or [path.iterate.certify()]
