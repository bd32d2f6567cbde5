"""The Newton solver: follow a problem's central path until the certified gap is small.

`iterate` has the equations of the path, `path` takes the steps, and `newton_system` solves the
linear equations of each. docs/solver.md gives the overview.

A solve leaves checkpoints along its path. A similar problem can start *warm* from one of them.
"""

from contextlib import suppress
from copy import copy

import numpy as np

from qkdrate.solver.iterate import Workspace
from qkdrate.solver.path import Path
from qkdrate.solver.saddle import SaddleProblem, Solution, SolveResult, WarmStart
from qkdrate.solver.settings import DEFAULT_SETTINGS, SolveReport, SolverSettings, Status

_ROUNDING_TOOK_OVER = (np.linalg.LinAlgError, ArithmeticError)


def solve(
    saddle: SaddleProblem,
    settings: SolverSettings = DEFAULT_SETTINGS,
    warm: WarmStart | None = None,
) -> SolveResult:
    """The saddle point, or the best that was reached. There is always a certified iterate.

    `warm` may come from any other problem. It is used only if it leads to the full accuracy in no
    more steps than a cold start took.
    """
    workspace = Workspace(saddle, settings)
    if warm and warm.signature == workspace.signature:
        trial = copy(workspace)
        trial.saddle = copy(saddle)  # what it adapts must not reach a cold start
        with suppress(*_ROUNDING_TOOK_OVER):
            if path := _joined(Path(trial), warm):
                result = _follow(path, warm)
                if result.report.status == "optimal":
                    return result
    return _follow(Path(workspace), None)


def _follow(path: Path, warm: WarmStart | None) -> SolveResult:
    """The main loop: lower μ to its final value, then polish until the certified gap is small."""
    saddle, settings = path.workspace.saddle, path.workspace.settings
    tolerance, budget, polishing = (
        settings.tolerance,
        settings.max_iterations,
        settings.max_polishing,
    )
    if warm:
        budget, polishing = min(budget, warm.cold_steps), settings.patience
    iterates: list[Solution] = []
    status: Status = "iteration limit"
    try:
        for _ in range(budget):
            # On the central path, the gap is μ for each eigenvalue of X.
            final_barrier = saddle.accuracy(tolerance) / path.order
            path.step(final_barrier)
            if not path.is_at(final_barrier):
                continue
            iterates.append(path.iterate.certify())
            accepted = settings.accepted_gap * saddle.accuracy(tolerance)
            if max(iterates[-1].gap, path.decrement) < accepted:
                status = "optimal" if tolerance == settings.tolerance else "inaccurate"
                break
            if len(iterates) == polishing:
                status = "stalled"
                break
            if len(iterates) % settings.patience == 0:
                tolerance *= settings.widening
    except _ROUNDING_TOOK_OVER:  # what was reached still gives a valid bound
        status = "numerical error"
    return _result(path, status, iterates or [path.iterate.certify()], warm)


def _joined(path: Path, warm: WarmStart) -> Path | None:
    """The path, at the latest checkpoint from which its own central path is within reach."""
    saddle, settings = path.workspace.saddle, path.workspace.settings
    saddle.resume(warm.checkpoints[-1].position.variables)
    least_barrier = settings.latest_join * saddle.accuracy(settings.tolerance) / path.order
    for index in reversed(range(len(warm.checkpoints))):
        if warm.checkpoints[index].barrier * saddle.scale < least_barrier:
            continue
        share = path.join(warm.checkpoints[: index + 1])
        if share >= settings.joinable:
            return path
        least_barrier = path.barrier * settings.retreat / share**3
    return None


def _result(
    path: Path, status: Status, iterates: list[Solution], warm: WarmStart | None
) -> SolveResult:
    workspace, settings = path.workspace, path.workspace.settings
    gap = float(iterates[-1].gap) / float(workspace.saddle.scale)
    limits = settings.tolerance, settings.max_iterations
    report = SolveReport("newton", status, path.steps, gap, *limits, is_warm=bool(warm))
    if status != "optimal":  # only a path that went well is worth joining
        return SolveResult(report, iterates, None)
    cold_steps = warm.cold_steps if warm else path.steps
    checkpoints = tuple(path.checkpoints)
    return SolveResult(report, iterates, WarmStart(checkpoints, cold_steps, workspace.signature))
