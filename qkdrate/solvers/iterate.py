"""One point on the Newton solver's path, with the derivatives of the Lagrangian there.

With a multiplier Λ for each Choi block, the game's Lagrangian becomes

    L = ω(v)·Φ(x) − h(v)·p(x) + G(v) + z·(links v) + Σ Tr[Λ·(I − Tr_B J)].

On the central path, for the barrier weight μ and in the frame where every X is I,

    ∂L/∂x = S = μ·I,        ∂L/∂v = 0,        Tr_B J = I.

For states and pairs of scalars, the first holds up to the normal of their fixed trace.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from qkdrate.solvers.certified import certified_minimum, dual_point
from qkdrate.solvers.elimination import ChoiElimination, ScalarElimination, StateElimination
from qkdrate.solvers.entropy import KeyEntropy, total_hessian
from qkdrate.solvers.game import Game, Position, Solution
from qkdrate.solvers.layout import Layout
from qkdrate.solvers.linalg import Array, dagger
from qkdrate.solvers.maps import ChoiMaps, StateMaps
from qkdrate.solvers.newton_system import NewtonSystem
from qkdrate.solvers.objective import Objective

_START_ARRIVALS = 0.3  # of the most that is plausible: well inside, and at the honest scale


class Arena:
    """What all iterates of a game share."""

    def __init__(self, game: Game) -> None:
        self.game, self.layout = game, Layout(game.model, len(game.links))
        self.signature = (type(game), game.links.shape, *self.layout.signature)
        self.choi = ChoiMaps(self.layout)
        self.states = StateMaps(self.layout) if game.model.state_count else None

    def cold_start(self, barrier: float) -> Position:
        """White noise, and scalars that are central for the game's first v."""
        game, model = self.game, self.game.model
        variables, scalars = game.start(barrier), np.full(len(game.links), 0.5)
        scalars[2 * game.pairs :] = barrier / (game.links[2 * game.pairs :] @ variables)
        attack = model.uniform_attack(_START_ARRIVALS * model.plausible_arrivals(game.scale))
        cones = self.layout.centred_cones(attack, scalars, barrier)
        return Position(cones, variables, np.zeros(len(self.choi.marginals)))


class Iterate:
    """`gradient` is ∂L/∂x, and `residual` is ∂L/∂v followed by I − Tr_B J.

    `stiffness` is the barrier's part of the Hessian in x, which is diagonal, and `slack` is S.
    """

    def __init__(self, arena: Arena, position: Position) -> None:
        game, layout, cones = arena.game, arena.layout, position.cones
        self._arena, self._cones = arena, cones
        self.stiffness = np.concatenate([stack.stiffness() for stack in cones])
        self.slack = self.stiffness * layout.identity

        # The linear functions of x. In this frame, x is the identity.
        rows, count = arena.choi.rows, game.model.outcome_count
        maps = arena.choi.scaled(cones)
        self._outcomes, self._marginals = maps[:, :count], maps[:, count:]
        totals = layout.identity[rows] @ maps
        change, infeasibility = totals[:count], arena.choi.marginals - totals[count:]
        if arena.states:
            self._state_maps = arena.states.scaled(cones)
            identity = np.append(layout.identity, 0.0)[arena.states.rows]
            results = identity[:, :, None] @ self._state_maps[..., :-1]
            change = change + results.ravel() @ arena.states.weights.reshape(-1, count)
        variables = game.settle(position.variables, change)
        self._scalars = layout.scalar_values(cones)

        # ∂L/∂x = Σ_j ω_j·∂Φ_j/∂x − h·∂p/∂x − Λ ⊗ I on the attack, and links·v on the scalars.
        entropies = self._differentiate_entropy()
        prices, key_weights = game.prices(variables), game.key_weights(variables)
        self._key_slopes = self._outer_slopes * key_weights
        on_choi = -(maps @ np.concatenate([prices, position.multipliers]))
        on_choi[: len(self._inner_gradient)] += self._inner_gradient @ self._key_slopes
        # Refit Λ by least squares: it absorbs most of what the prices' curvature added.
        miss = (on_choi - self.slack[rows]) @ self._marginals
        refit = np.linalg.solve(self._marginals.T @ self._marginals, miss)
        gradient = np.empty(len(self.slack) + 1)
        gradient[rows] = on_choi - self._marginals @ refit
        if arena.states:
            costs = arena.states.weights @ -prices
            gradient[arena.states.rows] = (self._state_maps[..., :-1] @ costs[..., None])[..., 0]
        gradient[layout.scalars] = self._scalars * (game.links @ variables)
        self.gradient = gradient[:-1]

        self._expansion = game.expand(variables, change, entropies)
        on_variables = self._expansion.gradient + self._scalars @ game.links
        self.residual = np.concatenate([on_variables, infeasibility])
        self.position = replace(
            position, variables=variables, multipliers=position.multipliers + refit
        )

    @cached_property
    def slack_means(self) -> Array:
        return np.concatenate([stack.slack_means() for stack in self._cones])

    @cached_property
    def system(self) -> NewtonSystem:
        """M is −∂²L/∂x∂w. The Hessian leaves out the slight curvature of the outer function ϕ."""
        arena, expansion = self._arena, self._expansion
        game, layout = arena.game, arena.layout
        hessians = [
            total_hessian(terms, batch.key_shares @ self._key_slopes, stack.basis)
            for batch, terms, stack in zip(
                layout.keyed_batches, self._terms, self._cones, strict=False
            )
        ]
        coupling = expansion.pulled_back(self._outcomes)
        if expansion.weight_slopes is not None:
            entropy_gradient = self._inner_gradient * self._outer_slopes
            coupling[: len(entropy_gradient)] -= entropy_gradient @ expansion.weight_slopes
        coupling = np.concatenate([coupling, self._marginals], axis=1)
        choi = ChoiElimination(arena.choi.rows, self.stiffness, hessians, coupling)

        states = scalars = None
        if arena.states:
            coupling = np.zeros((*arena.states.weights.shape[:3], len(self.residual)))
            coupling[..., : len(expansion.gradient)] = expansion.pulled_back(arena.states.weights)
            states = StateElimination(arena.states.rows, self.stiffness, self._state_maps, coupling)
        if len(game.links):
            scalars = ScalarElimination(
                layout.scalars, self.stiffness, self._scalars, game.links, game.pairs
            )
        return NewtonSystem(choi, states, scalars, expansion)

    def certify(self) -> Solution:
        """The iterate with its certified minimum, and how far that is below its own value."""
        game, variables = self._arena.game, self.position.variables
        prices, key_weights = game.prices(variables), game.key_weights(variables)
        objective = Objective(game.model, game.entropy, prices, key_weights)
        attack = self._arena.layout.attack(self._cones)
        point = dual_point(attack.choi, self._arena.choi.multipliers(self.position.multipliers))
        minimum = certified_minimum(objective, point)
        gap = objective.value_at(attack) - minimum
        return Solution(variables, attack, point, minimum, gap)

    def _differentiate_entropy(self) -> Array:
        """Φ = ϕ(r). It also stores ϕ′(r), and ∂r/∂x as [coordinate with key, keyed outcome]."""
        game, layout = self._arena.game, self._arena.layout
        entropy, count = game.entropy, len(game.model.keyed_outcomes)
        inner, gradients = np.zeros(count), [np.zeros((0, count))]
        self._terms: list[list[KeyEntropy]] = []
        for batch, stack in zip(layout.keyed_batches, self._cones, strict=False):
            terms = [KeyEntropy(key_map, stack.factor, entropy.order) for key_map in batch.key_maps]
            operators = np.array([term.gradient(entropy.kept_penalty) for term in terms])
            scaled = stack.basis.coordinates(dagger(stack.factor) @ operators @ stack.factor)
            by_outcome = scaled.transpose(1, 2, 0) @ batch.key_shares.swapaxes(0, 1)
            gradients.append(by_outcome.reshape(-1, count))
            inner += entropy.inner(terms, batch.key_shares)
            self._terms.append(terms)
        self._inner_gradient = np.concatenate(gradients)
        entropies, self._outer_slopes = entropy.outer(inner)
        return entropies
