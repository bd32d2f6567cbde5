"""One point on the Newton solver's path, with the derivatives of the Lagrangian there."""

import numpy as np

from qkdrate.solvers.certified import certified_minimum, dual_point
from qkdrate.solvers.entropy import KeyEntropy
from qkdrate.solvers.game import Game, Solution
from qkdrate.solvers.layout import Layout
from qkdrate.solvers.linalg import Array, dagger
from qkdrate.solvers.newton_system import NewtonSystem
from qkdrate.solvers.objective import Objective


class Iterate:
    """`gradient` is ∂L/∂x in the scaled frame. `residual` is ∂L/∂v, then I − Tr_B J."""

    def __init__(self, game: Game, barrier: float) -> None:
        self._game = game
        self.variables = game.start(barrier)
        scalars = np.full(len(game.links), 0.5)
        free = slice(2 * game.pairs, None)
        scalars[free] = barrier / (game.links[free] @ self.variables)
        start = game.model.uniform_attack(0.3 * game.model.plausible_arrivals(game.scale))
        self.layout = Layout(game.model, start, scalars, game.pairs, barrier)
        self._multipliers = np.zeros(len(self.layout.marginals))
        self._differentiate()

    def advance(self, length: float, dual_step: Array, slack_floor: float, *, retune: bool) -> None:
        """Take the step that the layout last measured, along with `dual_step` in (v, Λ)."""
        for cone in self.layout.cones:
            cone.advance(length, slack_floor)
        size = len(self.variables)
        self.variables = self._game.advance(self.variables, dual_step[:size])
        self._multipliers = self._multipliers + dual_step[size:]
        if retune:
            self._game.retune(self.variables)
        self._differentiate()

    def certify(self) -> Solution:
        """The iterate with its certified minimum, and how far that is below its own value."""
        game, attack = self._game, self.layout.attack()
        prices, key_weights = game.prices(self.variables), game.key_weights(self.variables)
        objective = Objective(game.model, game.entropy, prices, key_weights)
        point = dual_point(attack.choi, self.layout.multipliers(self._multipliers))
        minimum = certified_minimum(objective, point)
        gap = objective.value_at(attack) - minimum
        return Solution(self.variables, attack, point, minimum, gap)

    def newton_system(self) -> NewtonSystem:
        """The Hessian leaves out the slight curvature of the outer function ϕ."""
        hessians = []
        for keyed, terms in zip(self.layout.keyed, self._terms, strict=True):
            weights = (keyed.batch.key_shares @ self._slopes)[..., None, None]
            parts = [term.hessian(keyed.cone.basis.elements) for term in terms]
            hessians.append((keyed.rows, (weights * parts).sum(axis=0)))
        return NewtonSystem(
            self.stiffness,
            hessians,
            self._coupling,
            self._traces,
            self.layout.ownership,
            self._curvature,
        )

    def _differentiate(self) -> None:
        game, layout = self._game, self.layout
        self.stiffness = np.concatenate([cone.stiffness() for cone in layout.cones])
        maps = layout.scaled_maps()
        outcomes, marginals = maps[:, : layout.outcomes], maps[:, layout.outcomes : -1]
        totals = layout.identity @ maps
        change = totals[: layout.outcomes]
        self.variables = variables = game.settle(self.variables, change)

        inner, inner_gradient = self._inner_entropy()
        entropy, slopes = game.entropy.outer(inner)
        self._slopes = slopes * game.key_weights(variables)
        gradient = inner_gradient @ self._slopes - outcomes @ game.prices(variables)
        gradient -= marginals @ self._multipliers
        # Refit Λ, which absorbs most of what the curvature of the prices added to the gradient.
        miss = (gradient - self.stiffness * layout.identity) @ marginals
        refit = np.linalg.solve(marginals.T @ marginals, miss)
        self._multipliers = self._multipliers + refit
        gradient -= marginals @ refit

        expansion = game.expand(variables, change, entropy)
        coupling = outcomes @ expansion.price_slopes
        if expansion.weight_slopes is not None:
            coupling -= slopes * inner_gradient @ expansion.weight_slopes
        links = layout.last_values(len(game.links))[:, None] * game.links
        scalars = slice(len(gradient) - len(links), None)
        gradient[scalars] += links @ variables
        coupling[scalars] -= links

        infeasibility = layout.marginals - totals[layout.outcomes : -1]
        self.gradient = gradient
        self.residual = np.concatenate([expansion.gradient + links.sum(axis=0), infeasibility])
        self._coupling = np.hstack([coupling, marginals])
        self._traces, self._curvature = maps[:, -1], expansion.curvature

    def _inner_entropy(self) -> tuple[Array, Array]:
        """r, and its gradient [coordinate, keyed outcome]."""
        entropy, count = self._game.entropy, len(self._game.model.keyed_outcomes)
        inner, gradient = np.zeros(count), np.zeros((len(self.layout.identity), count))
        self._terms: list[list[KeyEntropy]] = []
        for keyed in self.layout.keyed:
            factor, batch = keyed.cone.factor, keyed.batch
            terms = [KeyEntropy(key_map, factor, entropy.order) for key_map in batch.key_maps]
            operators = np.array([term.gradient(entropy.kept_penalty) for term in terms])
            scaled = keyed.cone.basis.coordinates(dagger(factor) @ operators @ factor)
            by_outcome = np.einsum("msa,msj->saj", scaled, batch.key_shares)
            gradient[keyed.rows] = by_outcome.reshape(-1, count)
            inner += entropy.inner(terms, batch.key_shares)
            self._terms.append(terms)
        return inner, gradient
