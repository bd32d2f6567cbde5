"""A primal-dual Newton barrier method for a `Game`, with Mehrotra's predictor and corrector.

The path that it follows starts exactly at the first iterate: the initial residual of the v
equations is kept in proportion to the barrier weight μ. An honest distribution on the boundary,
such as a noiseless one, is thus approached from inside, and the tradeoff function stays finite.
"""

from dataclasses import replace

import numpy as np

from qkdrate.core.attack import Attack, AttackModel
from qkdrate.core.certified import certified_minimum, dual_point
from qkdrate.core.entropy import KeyEntropy
from qkdrate.core.linalg import Array, dagger
from qkdrate.core.objective import Objective
from qkdrate.solvers.game import Game, Solution
from qkdrate.solvers.layout import Layout
from qkdrate.solvers.newton_system import NewtonSystem

TOLERANCE = 1e-7
MAX_STEPS = 120
_FREEZE = 1e-4  # the game is no longer retuned once μ has fallen by this factor
_MAX_POLISHING = 12


def solve(game: Game, tolerance: float = TOLERANCE, max_steps: int = MAX_STEPS) -> list[Solution]:
    """Certified iterates; the last is within `tolerance`·scale of optimal if the method converged.

    There is always at least one, so a caller can keep the best even after an early stop.
    """
    path = _Path(game)
    final_barrier = tolerance * game.scale / path.order
    solutions: list[Solution] = []
    try:
        for _ in range(max_steps):
            path.step(final_barrier)
            if path.barrier < 2 * final_barrier:
                solution, gap = path.certify()
                solutions.append(solution)
                settled = max(gap, path.decrement) < 4 * tolerance * game.scale
                if settled or len(solutions) == _MAX_POLISHING:
                    break
    except (np.linalg.LinAlgError, ArithmeticError):
        pass  # rounding has taken over; what was reached still gives a valid bound
    return solutions or [path.certify()[0]]


def _starting_attack(model: AttackModel, scale: float) -> Attack:
    """White noise, at no more than the rate of clicks that the key rate suggests."""
    weights = model.setting_weights
    share = (weights / weights.sum(axis=0)).max(axis=1)
    return model.uniform_attack(0.3 * scale / np.maximum(share, scale))


class _Path:
    """The current iterate."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self.barrier = self._first_barrier = game.scale
        self._variables = game.start(self.barrier)
        scalars = np.full(len(game.links), 0.5)
        free = slice(2 * game.pairs, None)
        scalars[free] = self.barrier / (game.links[free] @ self._variables)
        start = _starting_attack(game.model, game.scale)
        self._layout = Layout(game.model, start, scalars, game.pairs, self.barrier)
        self._multipliers = np.zeros(len(self._layout.marginals))
        self._first_residual: Array | None = None
        self._retuned_at = self.barrier
        self._last_length = 1.0
        self.order = float(self._layout.identity.sum())
        self.decrement = np.inf

    def certify(self) -> tuple[Solution, float]:
        """The iterate with its certified minimum, and how far that is below its own value."""
        game, attack = self._game, self._layout.attack()
        weight = game.entropy.weight * game.weight(self._variables)
        entropy = replace(game.entropy, weight=weight)
        objective = Objective(game.model, entropy, game.prices(self._variables))
        point = dual_point(attack.choi, self._layout.multipliers(self._multipliers))
        minimum = certified_minimum(objective, point)
        solution = Solution(self._variables, attack, point, minimum)
        return solution, objective.value_at(attack) - minimum

    def step(self, final_barrier: float) -> None:
        game, layout, variables = self._game, self._layout, self._variables
        if _FREEZE * self._first_barrier < self.barrier < self._retuned_at / 4:
            game.retune(variables)
            self._retuned_at = self.barrier
        stiffness = np.concatenate([cone.stiffness() for cone in layout.cones])
        system, gradient, residual = self._linearise(stiffness)
        if self._first_residual is None:
            self._first_residual = residual / self._first_barrier
            self._first_residual[len(variables) :] = 0
        drift, slack = self._first_residual, stiffness * layout.identity

        def direction(
            target: float, correction: Array | float
        ) -> tuple[Array, Array, Array, float]:
            pull = target * layout.identity - correction
            step, dual_step = system.solve(pull - gradient, residual - target * drift)
            slack_step = pull - slack - stiffness * step
            shrinkage = max(
                cone.shrinkage(step[rows], slack_step[rows])
                for cone, rows in zip(layout.cones, layout.rows, strict=True)
            )
            return step, slack_step, dual_step, 1 / max(shrinkage, 1e-9)

        target, correction = final_barrier, 0.0
        if self.barrier > 2 * final_barrier:
            step, slack_step, dual_step, reach = direction(0.0, 0.0)
            reach = min(1.0, reach, game.longest_step(variables, dual_step[: len(variables)]))
            product = (layout.identity + reach * step) @ (slack + reach * slack_step)
            centring = np.clip((product / self.order / self.barrier) ** 2, 0.02, 0.8)
            target = max(centring * self.barrier, final_barrier)
            correction = reach * np.concatenate([cone.second_order() for cone in layout.cones])
        step, slack_step, dual_step, reach = direction(target, correction)
        variable_step, multiplier_step = np.split(dual_step, [len(variables)])
        fraction = 0.9 + 0.08 * self._last_length
        length = min(1.0, fraction * reach, game.longest_step(variables, variable_step))
        if not np.isfinite(length * dual_step).all():
            raise FloatingPointError("the Newton step is not finite")

        self._variables = game.advance(variables, length * variable_step)
        self._multipliers = self._multipliers + length * multiplier_step
        for cone in layout.cones:
            cone.advance(length)
        moved = (layout.identity + length * step) @ (slack + length * slack_step)
        self.barrier, self._last_length = float(moved) / self.order, length
        self.decrement = abs(float(dual_step @ (residual - target * drift)))

    def _linearise(self, stiffness: Array) -> tuple[NewtonSystem, Array, Array]:
        """The Newton system, ∂L/∂x in the scaled frame, and the residuals of v and Λ."""
        game, layout, variables = self._game, self._layout, self._variables
        maps = layout.scaled_maps()
        totals = layout.identity @ maps
        outcomes, marginals = maps[:, : layout.outcomes], maps[:, layout.outcomes : -1]
        entropy, entropy_gradient, hessians = self._entropy()
        weight = game.weight(variables)
        expansion = game.expand(variables, totals[: layout.outcomes], entropy)

        gradient = weight * entropy_gradient - outcomes @ game.prices(variables)
        gradient -= marginals @ self._multipliers
        coupling = outcomes @ expansion.price_slopes
        if expansion.weight_slopes is not None:
            coupling -= entropy_gradient[:, None] * expansion.weight_slopes
        links = layout.last_values(len(game.links))[:, None] * game.links
        scalars = slice(len(gradient) - len(links), None)
        gradient[scalars] += links @ variables
        coupling[scalars] -= links

        system = NewtonSystem(
            stiffness,
            [(rows, weight * hessian) for rows, hessian in hessians],
            np.hstack([coupling, marginals]),
            maps[:, -1],
            layout.ownership,
            expansion.curvature,
        )
        infeasibility = layout.marginals - totals[layout.outcomes : -1]
        residual = np.concatenate([expansion.gradient + links.sum(axis=0), infeasibility])
        return system, gradient, residual

    def _entropy(self) -> tuple[float, Array, list[tuple[slice, Array]]]:
        """Φ, its gradient, and its Hessian blocks without the outer function's slight curvature."""
        entropy, layout = self._game.entropy, self._layout
        gradient = np.zeros(len(layout.identity))
        terms, hessians = [], []
        for keyed in layout.keyed:
            factor, basis = keyed.cone.factor[0], keyed.cone.basis
            own = [KeyEntropy(key_map, factor, entropy.order) for key_map in keyed.key_maps]
            operator = sum(term.gradient(entropy.kept_penalty) for term in own)
            gradient[keyed.rows] = basis.coordinates(dagger(factor) @ operator @ factor)
            hessians.append((keyed.rows, np.sum([t.hessian(basis.elements) for t in own], axis=0)))
            terms += own
        value, slope = entropy.outer(entropy.inner(terms))
        return value, slope * gradient, [(rows, slope * hessian) for rows, hessian in hessians]
