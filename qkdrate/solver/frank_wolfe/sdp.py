"""Semidefinite programs, handed to PICOS and CVXOPT."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import picos

from qkdrate.errors import NumericalError
from qkdrate.solver.linalg import Array, dagger

_TOLERANCES = (1e-8, 1e-6)  # the second is for when rounding breaks the first attempt
_MAX_ITERATIONS = 50  # of CVXOPT, which by then has either converged or stalled


@dataclass(frozen=True)
class Inequality:
    """`constant` − Σ_i y_i·`slopes[i]` ⪰ 0.

    The solver sees it between D and D†, for a `frame` D that brings it to order one.
    """

    constant: Array
    slopes: Array
    frame: Array


def maximise(
    gains: Array, inequalities: list[Inequality], ridge: Array | None = None
) -> tuple[Array, list[Array]]:
    """The y with the largest `gains`·y − ‖`ridge` y‖², and the multiplier of each inequality."""
    problem = picos.Problem()
    y = picos.RealVariable("y", len(gains))
    objective = picos.Constant(gains).T * y
    if ridge is not None:
        # ‖ridge y‖² ≤ e, as a second-order cone
        excess = picos.RealVariable("e")
        problem.add_constraint(abs((picos.Constant(2 * ridge) * y) // (excess - 1)) <= excess + 1)
        objective = objective - excess
    problem.set_objective("max", objective)

    pencils = [_real_pencil(inequality) for inequality in inequalities]
    scalars = np.array([pencil.ravel() for pencil in pencils if pencil.shape[-1] == 1])
    linear = problem.add_constraint(_affine(scalars, y) >= 0) if len(scalars) else None
    semidefinite = [
        problem.add_constraint(_affine(p.reshape(len(p), -1).T, y).reshaped(p.shape[1:]) >> 0)
        for p in pencils
        if p.shape[-1] > 1
    ]
    _solve(problem)

    numbers = iter(np.reshape(linear.dual, (-1, 1, 1)) if len(scalars) and linear else ())
    matrices = (np.array(constraint.dual) for constraint in semidefinite)
    duals = [next(numbers if pencil.shape[-1] == 1 else matrices) for pencil in pencils]
    return np.ravel(y.value), [_multiplier(*pair) for pair in zip(inequalities, duals, strict=True)]


def _real_pencil(inequality: Inequality) -> Array:
    """The constant and then the slopes, scaled; A + iB becomes [[A, −B], [B, A]]."""
    pencil = np.concatenate([inequality.constant[None], inequality.slopes])
    pencil = inequality.frame @ pencil @ dagger(inequality.frame)
    pencil = (pencil + dagger(pencil)) / 2
    if pencil.shape[-1] == 1 or not np.iscomplexobj(pencil):
        return pencil.real
    return np.block([[pencil.real, -pencil.imag], [pencil.imag, pencil.real]])


def _multiplier(inequality: Inequality, dual: Array) -> Array:
    """The adjoint of the map in `_real_pencil`."""
    size = len(inequality.constant)
    if len(dual) > size:
        top, bottom = dual[:size], dual[size:]
        dual = top[:, :size] + bottom[:, size:] + 1j * (bottom[:, :size] - top[:, size:])
    return dagger(inequality.frame) @ dual @ inequality.frame


def _affine(rows: Array, y: Any) -> Any:
    return picos.Constant(rows[:, 0].copy()) - picos.Constant(rows[:, 1:].copy()) * y


def _solve(problem: Any) -> None:
    for tolerance in _TOLERANCES:
        try:
            problem.solve(
                solver="cvxopt",
                verbosity=0,
                duals=True,
                cvxopt_kktsolver="qr",
                max_iterations=_MAX_ITERATIONS,
                abs_ipm_opt_tol=tolerance,
                rel_ipm_opt_tol=tolerance,
                rel_prim_fsb_tol=tolerance,
                rel_dual_fsb_tol=tolerance,
            )
            return
        except (picos.SolutionFailure, ArithmeticError, ValueError) as error:
            failure = error
    raise NumericalError(f"CVXOPT could not solve a Frank-Wolfe subproblem: {failure}")
