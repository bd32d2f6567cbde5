"""The Newton solver: follow a game's central path until the certified gap is small.

`iterate` has the equations of the path, `path` takes the steps, and `newton_system` solves the
linear equations of each. docs/solver.md gives the overview.

A solve leaves a *trail* of waypoints. That of a similar game joins it as late as it can.
"""

from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from qkdrate.solvers.game import Game, Solution, Trail
from qkdrate.solvers.iterate import Arena
from qkdrate.solvers.path import Path

TOLERANCE = 1e-7  # of a game's scale: a hundredth of the least gain that a finite search pursues
MAX_STEPS = 120  # most solves take 10 to 25, and those with thousands of sectors about 50

_ACCEPTED_GAP = 4  # times the accuracy, of which the barrier alone takes up to 2
# At the final μ, steps only polish. If so many do not suffice, the tolerance is widened: that
# frees an iterate that is stuck, and leaves room for the rounding allowances.
_PATIENCE, _WIDENING, _MAX_POLISHING = 5, 4, 30

_LATEST_JOIN = 10  # times the final μ. Closer to the boundary, even a small change can jam a step.
_JOINABLE = 0.3  # the share of the step back to the central path that must stay inside the cones
# If only a share s does, the next try is at a μ larger by this/s³, as found by trial on searches.
_RETREAT = 3

_ROUNDING_TOOK_OVER = (np.linalg.LinAlgError, ArithmeticError)


def solve(
    game: Game,
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    warm: Solution | None = None,
) -> list[Solution]:
    """Certified iterates; the last is within `tolerance`·scale of optimal if the method converged.

    There is always at least one, so a caller can keep the best even after an early stop.
    `warm` may be a solution of any other game. It only saves time, if that game is similar.
    """
    arena = Arena(game)
    if warm and warm.trail and warm.trail.signature == arena.signature:
        trial = copy(arena)
        trial.game = copy(game)  # its tuning must not reach a cold start
        with suppress(*_ROUNDING_TOOK_OVER):
            if solutions := _solve_warm(Path(trial), tolerance, max_steps, warm.trail):
                return [replace(solution, is_warm=True) for solution in solutions]
    path = Path(arena)
    solutions, is_settled = _follow(path, tolerance, max_steps, _MAX_POLISHING)
    if is_settled and len(solutions) <= _PATIENCE:  # only a path that went well is worth joining
        return _with_trail(solutions, path, path.steps)
    return solutions or [path.iterate.certify()]


def _solve_warm(path: Path, tolerance: float, max_steps: int, trail: Trail) -> list[Solution]:
    """Nothing, unless the full accuracy is reached in no more steps than a cold start took.

    The waypoints are tried from the last one back, until this game's path is within reach of one.
    """
    game = path.arena.game
    game.resume(trail.waypoints[-1].position.variables)
    least_barrier = _LATEST_JOIN * game.accuracy(tolerance) / path.order
    for index in reversed(range(len(trail.waypoints))):
        if trail.waypoints[index].barrier * game.scale < least_barrier:
            continue
        share = path.join(trail.waypoints[: index + 1])
        if share >= _JOINABLE:
            budget = min(max_steps, trail.cold_steps)
            solutions, is_settled = _follow(path, tolerance, budget, _PATIENCE)
            return _with_trail(solutions, path, trail.cold_steps) if is_settled else []
        least_barrier = path.barrier * _RETREAT / share**3
    return []


def _follow(
    path: Path, tolerance: float, max_steps: int, max_polishing: int
) -> tuple[list[Solution], bool]:
    """The certified iterates at the final μ, and whether the last one is accurate enough."""
    game, solutions = path.arena.game, []
    with suppress(*_ROUNDING_TOOK_OVER):  # what was reached still gives a valid bound
        for _ in range(max_steps):
            # On the central path, the gap is μ for each eigenvalue of X.
            final_barrier = game.accuracy(tolerance) / path.order
            path.step(final_barrier)
            if not path.is_at(final_barrier):
                continue
            solutions.append(path.iterate.certify())
            if max(solutions[-1].gap, path.decrement) < _ACCEPTED_GAP * game.accuracy(tolerance):
                return solutions, True
            if len(solutions) == max_polishing:
                break
            if len(solutions) % _PATIENCE == 0:
                tolerance *= _WIDENING
    return solutions, False


def _with_trail(solutions: list[Solution], path: Path, cold_steps: int) -> list[Solution]:
    trail = Trail(tuple(path.waypoints), cold_steps, path.arena.signature)
    return [replace(solution, trail=trail) for solution in solutions]
