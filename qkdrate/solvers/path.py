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

from qkdrate.solvers.cones import Matrices
from qkdrate.solvers.game import Position, Waypoint
from qkdrate.solvers.iterate import Arena, Iterate
from qkdrate.solvers.linalg import Array

# Limits on target/μ. Below the first, steps jam at the boundary; above the second, they crawl.
_BOLDEST, _MOST_TIMID = 0.02, 0.8
# The predictor treats the entropy as a parabola. So target/μ is also at least this multiple of the
# entropy's departure from its last parabola, up to a limit.
_CAUTION, _MOST_CAUTIOUS = 0.03, 0.5
# A step goes this share of the way to the boundary, and this much more after a full step. Closer
# to the boundary, the next step would be short.
_REACH, _EXTRA_REACH = 0.9, 0.08
# S only scales a step. At the final μ it may overshoot to its floor, so that X can grow fast.
_SLACK_OVERSHOOT = 10
_SLACK_FLOOR = 0.1  # of μ; a smaller S would hide the boundary from the next step
_ARRIVED = 2  # a μ within this factor of the final one counts as final
# The game is retuned whenever μ has fallen by the first factor, until it is the second times the
# scale. After that the game must stand still for Newton's method to converge.
_RETUNE_EVERY, _FREEZE = 4, 1e-6
# After joining another game's path, it is also retuned in the first steps that gain more than this
# share of the scale. A smaller move of f changes the best tuning too little to matter.
_ADJUSTING_STEPS, _MOVED = 3, 1e-4
_WAYPOINT_EVERY = 3  # a fall of μ by this factor; more waypoints would only fill the memory


class _Direction(NamedTuple):
    steps: Array  # [2, coordinate]: ΔX and ΔS
    dual_step: Array  # [w]: Δw
    length: float  # the longest safe multiple of them, at most one
    decrement: float  # about what Δw gains


class Path:
    """`barrier` is μ, the mean eigenvalue of X S, and `order` is the number of eigenvalues."""

    def __init__(self, arena: Arena) -> None:
        self.arena, self._identity = arena, arena.layout.identity
        self.order = float(self._identity.sum())
        self.waypoints: list[Waypoint] = []
        self.steps, self.decrement, self._adjusting_steps = 0, np.inf, 0
        self._centring: _Direction | None = None  # the first step after a smooth join
        self._arrive(arena.cold_start(arena.game.scale))
        self._drift = self.iterate.residual.copy()
        self._drift[len(self.iterate.position.variables) :] = 0  # the start has Tr_B J = I
        self._drift_share, self._retuned_at, self._last_length = 1.0, self.barrier, 1.0

    def join(self, waypoints: Sequence[Waypoint]) -> float:
        """Go to the last of another game's waypoints. The drift stays this game's own.

        The result is the share of the step to this game's central path, at the same μ, that stays
        inside the cones. The join is *smooth* if that is all of it.
        """
        self.waypoints, self._adjusting_steps = list(waypoints), _ADJUSTING_STEPS
        self._arrive(waypoints[-1].position.with_slacks_times(self.arena.game.scale))
        self._drift_share, self._retuned_at = waypoints[-1].drift_share, self.barrier
        centring = self._towards(self.barrier)
        self._centring = centring if centring.length == 1 else None
        return centring.length

    def is_at(self, barrier: float) -> bool:
        return self.barrier <= _ARRIVED * barrier

    def step(self, final_barrier: float) -> None:
        if self._centring and not self.steps:
            target, direction = self.barrier, self._centring
        elif self.is_at(final_barrier):
            target = final_barrier
            direction = self._towards(target, overshoot=_SLACK_OVERSHOOT)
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
        self._leave_waypoint()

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
        reach = _REACH + _EXTRA_REACH * self._last_length if target else 1.0
        within_cones = reach / max(primal, dual / overshoot, reach)
        within_trust = self.arena.game.longest_step(variables, dual_step[: len(variables)])
        length, decrement = min(within_cones, within_trust), abs(dual_step @ residual)
        return _Direction(np.array([step, slack_step]), dual_step, length, decrement)

    def _reduction(self, predictor: _Direction) -> float:
        """target/μ. Mehrotra's rule takes a power of the factor that the predictor achieved."""
        value, slack = self._reached(predictor)
        achieved = float(value @ slack) / self.order / self.barrier
        return min(max(achieved**2, self._caution(), _BOLDEST), _MOST_TIMID)

    def _caution(self) -> float:
        """The least target/μ that the entropy's curvature allows."""
        if self._centring and self.steps < self._adjusting_steps:
            return 0.0  # the departure comes from the change of game, and the next step ends it
        # ∂L/∂x − S would be zero if the last step's parabola had been exact.
        departure = self.iterate.system.keyed_norm(self.iterate.gradient - self.iterate.slack)
        return min(_CAUTION * departure / self.barrier, _MOST_CAUTIOUS)

    def _move(self, direction: _Direction, aimed: float) -> None:
        """Take the step, which to first order leads to μ = `aimed`."""
        game, position = self.arena.game, self.iterate.position
        self._drift_share *= min(1.0, aimed / self.barrier)
        floor, reached = _SLACK_FLOOR * aimed, self._reached(direction)
        cones = [stack.advanced(targets, floor) for stack, targets in self._split(reached)]
        size, dual_step = len(position.variables), direction.length * direction.dual_step
        variables = game.advance(position.variables, dual_step[:size])

        is_due = _FREEZE * game.scale < aimed < self._retuned_at / _RETUNE_EVERY
        has_moved = self.steps < self._adjusting_steps and direction.decrement > _MOVED * game.scale
        if is_due or has_moved:
            game.retune(variables)
            self._retuned_at = aimed
        self._arrive(Position(cones, variables, position.multipliers + dual_step[size:]))

    def _arrive(self, position: Position) -> None:
        self.iterate = Iterate(self.arena, position)
        self.barrier = float(self.iterate.slack.sum()) / self.order

    def _leave_waypoint(self) -> None:
        scale = self.arena.game.scale
        barrier = self.barrier / scale
        if not self.waypoints or barrier < self.waypoints[-1].barrier / _WAYPOINT_EVERY:
            position = self.iterate.position.with_slacks_times(1 / scale)
            self.waypoints.append(Waypoint(position, barrier, self._drift_share))

    def _reached(self, direction: _Direction) -> Array:
        """X and S after the step, in the present frame."""
        return np.array([self._identity, self.iterate.slack]) + direction.length * direction.steps

    def _split(self, vectors: Array) -> list[tuple[Matrices, Array]]:
        """Each stack of cones, with its columns of `vectors` [2, coordinate]."""
        pairs = zip(self.iterate.position.cones, self.arena.layout.stacks, strict=True)
        return [(stack, vectors[:, coordinates]) for stack, coordinates in pairs]
