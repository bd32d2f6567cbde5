"""A primal-dual Newton barrier method for a `Game`, with Mehrotra's predictor and corrector.

The path that it follows starts exactly at the first iterate: the initial residual of the v
equations shrinks only with the barrier weight μ. An honest distribution on the boundary, such as
a noiseless one, is thus approached from inside, and the tradeoff function stays finite.
"""

from typing import NamedTuple

import numpy as np

from qkdrate.solvers.game import Game, Solution
from qkdrate.solvers.iterate import Iterate
from qkdrate.solvers.linalg import Array

TOLERANCE = 1e-7
MAX_STEPS = 120
_FREEZE = 1e-6  # the game is no longer retuned once μ has fallen by this factor
_MAX_POLISHING = 30
_SLACK_FLOOR = 0.1  # of μ


def solve(game: Game, tolerance: float = TOLERANCE, max_steps: int = MAX_STEPS) -> list[Solution]:
    """Certified iterates; the last is within `tolerance`·scale of optimal if the method converged.

    There is always at least one, so a caller can keep the best even after an early stop.
    """
    path = _Path(game)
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


class _Direction(NamedTuple):
    """A step of the longest safe `length`: its change in (v, Λ), and the μ that it leads to."""

    length: float
    dual_step: Array
    barrier: float
    decrement: float


class _Path:
    """The choice of each step, and of the barrier weight that it aims at."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self.barrier = self._retuned_at = game.scale
        self.iterate = Iterate(game, self.barrier)
        self.order = float(self.iterate.layout.identity.sum())
        self.decrement = np.inf
        self._drift = self.iterate.residual.copy()
        self._drift[len(self.iterate.variables) :] = 0
        self._last_length = 1.0

    def step(self, final_barrier: float) -> None:
        game, iterate, layout = self._game, self.iterate, self.iterate.layout
        system, slack = iterate.newton_system(), iterate.stiffness * layout.identity
        polishing = self.barrier <= 2 * final_barrier

        def towards(target: float, correction: Array | float = 0.0) -> _Direction:
            pull = target * layout.identity - correction
            wanted = iterate.residual - min(1.0, target / self.barrier) * self._drift
            step, dual_step = system.solve(pull - iterate.gradient, wanted)
            slack_step = pull - slack - iterate.stiffness * step
            primal, dual = layout.shrinkage(step, slack_step)
            # S only scales the step. At the end it may hit its floor, so that X can grow fast.
            shrinkage = max(primal, dual / 10 if polishing else dual, 1e-9)
            # Stay further from the boundary after a short step.
            reach = (0.9 + 0.08 * self._last_length if target else 1.0) / shrinkage
            variable_step = dual_step[: len(iterate.variables)]
            length = min(1.0, reach, game.longest_step(iterate.variables, variable_step))
            product = (layout.identity + length * step) @ (slack + length * slack_step)
            decrement = abs(float(dual_step @ wanted))
            return _Direction(length, length * dual_step, float(product) / self.order, decrement)

        if polishing:
            target = final_barrier
            taken = towards(target)
        else:
            predictor = towards(0.0)
            # Go slowly while the entropy is far from its last linearisation.
            surprise = min(0.03 * system.dense_norm(iterate.gradient - slack) / self.barrier, 0.5)
            centring = max((predictor.barrier / self.barrier) ** 2, surprise, 0.02)
            target = max(min(centring, 0.8) * self.barrier, final_barrier)
            taken = towards(target, predictor.length * layout.second_order())
        if not np.isfinite(taken.dual_step).all():
            raise FloatingPointError("the Newton step is not finite")

        aimed = self.barrier + taken.length * (target - self.barrier)
        self._drift = self._drift * min(1.0, aimed / self.barrier)
        retune = _FREEZE * game.scale < aimed < self._retuned_at / 4
        self._retuned_at = aimed if retune else self._retuned_at
        iterate.advance(taken.length, taken.dual_step, _SLACK_FLOOR * aimed, retune=retune)
        self.barrier = float(iterate.stiffness @ layout.identity) / self.order
        self.decrement, self._last_length = taken.decrement, taken.length
