"""The steps of a primal-dual barrier method, with Mehrotra's predictor and corrector.

A step aims at the point of the central path (see `iterate`) whose barrier weight is `target`:

    H Δx − M Δw = target·I − ΔX ΔS − ∂L/∂x,        Mᵀ Δx + CᵀC Δw = residual − (target/μ)·drift.

1. The *predictor* solves these equations for target = 0, without the product ΔX ΔS.
2. The further it could go, the lower the target is set.
3. The *corrector* solves them for that target, with the predictor's ΔX ΔS.
4. The iterate moves along the corrector, but stops short of the boundary of the cones.

The *drift* is the residual of the first iterate. It is removed only as fast as μ falls, so the path
starts exactly at that iterate. An honest distribution on the boundary, such as a noiseless one, is
thus approached from inside, and the tradeoff function stays finite.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qkdrate.solver.cones import Matrices
from qkdrate.solver.iterate import Iterate, Workspace
from qkdrate.solver.linalg import Array
from qkdrate.solver.saddle import Checkpoint, Position


class _Direction(NamedTuple):
    steps: Array  # [2, coordinate]: ΔX and ΔS
    dual_step: Array  # [w]: Δw
    length: float  # the longest safe multiple of them, at most one
    decrement: float  # about what Δw gains


class Path:
    """`barrier` is μ, the mean eigenvalue of X S, and `order` is the number of eigenvalues."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._identity = workspace, workspace.layout.identity
        self._settings = workspace.settings
        self.order = float(self._identity.sum())
        self.checkpoints: list[Checkpoint] = []
        self.steps, self.decrement, self._adjusting_steps = 0, np.inf, 0
        self._centring: _Direction | None = None  # the first step after a smooth join
        self._arrive(workspace.cold_start(workspace.saddle.scale))
        self._drift = self.iterate.residual.copy()
        self._drift[len(self.iterate.position.variables) :] = 0  # the start has Tr_B J = I
        self._drift_share, self._adapted_at, self._last_length = 1.0, self.barrier, 1.0

    def join(self, checkpoints: Sequence[Checkpoint]) -> float:
        """Go to the last of another problem's checkpoints. The drift stays this problem's own.

        The result is the share of the step to this problem's central path, at the same μ, that
        stays inside the cones. The join is *smooth* if that is all of it.
        """
        self.checkpoints, self._adjusting_steps = list(checkpoints), self._settings.adjusting_steps
        self._arrive(checkpoints[-1].position.with_slacks_times(self.workspace.saddle.scale))
        self._drift_share, self._adapted_at = checkpoints[-1].drift_share, self.barrier
        centring = self._towards(self.barrier)
        self._centring = centring if centring.length == 1 else None
        return centring.length

    def is_at(self, barrier: float) -> bool:
        return self.barrier <= self._settings.final_within * barrier

    def step(self, final_barrier: float) -> None:
        if self._centring and not self.steps:
            target, direction = self.barrier, self._centring
        elif self.is_at(final_barrier):
            target = final_barrier
            direction = self._towards(target, overshoot=self._settings.slack_overshoot)
        else:
            predictor = self._towards(0.0)
            target = max(self._reduction(predictor) * self.barrier, final_barrier)
            products = [stack.product(steps) for stack, steps in self._split(predictor.steps)]
            direction = self._towards(target, predictor.length * np.concatenate(products))
        if not np.isfinite(direction.dual_step).all():
            raise FloatingPointError("the Newton step is not finite")
        self._move(direction, self.barrier + direction.length * (target - self.barrier))
        self.decrement, self._last_length = direction.decrement, direction.length
        self.steps += 1
        self._save_checkpoint()

    def _towards(
        self, target: float, product: Array | float = 0.0, overshoot: float = 1.0
    ) -> _Direction:
        """The solution of the equations at the top of this file, for ΔX ΔS = `product`."""
        iterate, variables = self.iterate, self.iterate.position.variables
        pull = target * self._identity - product
        drift = min(1.0, target / self.barrier) * self._drift_share * self._drift
        residual = iterate.residual - drift
        step, dual_step = iterate.system.solve(pull - iterate.gradient, residual)
        slack_step = pull - iterate.slack - iterate.stiffness * step  # see `cones`

        # X + t·ΔX is singular at t = 1/primal, and S + t·ΔS at t = 1/dual.
        relative = np.array([step, slack_step / iterate.slack_means])
        primal, dual = np.max([stack.shrinkage(s) for stack, s in self._split(relative)], axis=0)
        reach = (
            self._settings.step_fraction + self._settings.extra_step_fraction * self._last_length
            if target
            else 1.0
        )
        within_cones = reach / max(primal, dual / overshoot, reach)
        within_trust = self.workspace.saddle.longest_step(variables, dual_step[: len(variables)])
        length, decrement = min(within_cones, within_trust), abs(dual_step @ residual)
        return _Direction(np.array([step, slack_step]), dual_step, length, decrement)

    def _reduction(self, predictor: _Direction) -> float:
        """target/μ. Mehrotra's rule takes a power of the factor that the predictor achieved."""
        value, slack = self._reached(predictor)
        achieved = float(value @ slack) / self.order / self.barrier
        return min(
            max(achieved**2, self._caution(), self._settings.least_reduction),
            self._settings.greatest_reduction,
        )

    def _caution(self) -> float:
        """The least target/μ that the entropy's curvature allows."""
        if self._centring and self.steps < self._adjusting_steps:
            return 0.0  # the departure comes from the change of problem, and the next step ends it
        # ∂L/∂x − S would be zero if the last step's parabola had been exact.
        departure = self.iterate.system.keyed_norm(self.iterate.gradient - self.iterate.slack)
        return min(
            self._settings.caution * departure / self.barrier, self._settings.greatest_caution
        )

    def _move(self, direction: _Direction, aimed: float) -> None:
        """Take the step, which to first order leads to μ = `aimed`."""
        saddle, position = self.workspace.saddle, self.iterate.position
        self._drift_share *= min(1.0, aimed / self.barrier)
        floor, reached = self._settings.slack_floor * aimed, self._reached(direction)
        cones = [stack.advanced(targets, floor) for stack, targets in self._split(reached)]
        size, dual_step = len(position.variables), direction.length * direction.dual_step
        variables = saddle.advance(position.variables, dual_step[:size])

        is_due = (
            self._settings.adapt_until * saddle.scale
            < aimed
            < self._adapted_at / self._settings.adapt_every
        )
        has_moved = (
            self.steps < self._adjusting_steps
            and direction.decrement > self._settings.adjusting_gain * saddle.scale
        )
        if is_due or has_moved:
            saddle.adapt(variables)
            self._adapted_at = aimed
        self._arrive(Position(cones, variables, position.multipliers + dual_step[size:]))

    def _arrive(self, position: Position) -> None:
        self.iterate = Iterate(self.workspace, position)
        self.barrier = float(self.iterate.slack.sum()) / self.order

    def _save_checkpoint(self) -> None:
        scale = self.workspace.saddle.scale
        barrier = self.barrier / scale
        if (
            not self.checkpoints
            or barrier < self.checkpoints[-1].barrier / self._settings.checkpoint_every
        ):
            position = self.iterate.position.with_slacks_times(1 / scale)
            self.checkpoints.append(Checkpoint(position, barrier, self._drift_share))

    def _reached(self, direction: _Direction) -> Array:
        """X and S after the step, in the present frame."""
        return np.array([self._identity, self.iterate.slack]) + direction.length * direction.steps

    def _split(self, vectors: Array) -> list[tuple[Matrices, Array]]:
        """Each stack of cones, with its columns of `vectors` [2, coordinate]."""
        pairs = zip(self.iterate.position.cones, self.workspace.layout.stacks, strict=True)
        return [(stack, vectors[:, coordinates]) for stack, coordinates in pairs]
