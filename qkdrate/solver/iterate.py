"""One point on the Newton solver's path, with the derivatives of the Lagrangian there.

With a multiplier Λ for each Choi block, the problem's Lagrangian becomes

    L = ω(v)·Φ(x) − h(v)·p(x) + G(v) + z·(links v) + Σ Tr[Λ·(I − Tr_B J)].

On the central path, for the barrier weight μ and in the frame where every X is I,

    ∂L/∂x = S = μ·I,        ∂L/∂v = 0,        Tr_B J = I.

For states and pairs of scalars, the first holds up to the normal of their fixed trace.

x lists the real coordinates of all positive matrices and of z, in the order of `layout`. The other
unknowns, v and then Λ, are together called w. `saddle` has the other symbols.
"""

from functools import cached_property

import numpy as np

from qkdrate.solver.certified import certified_minimum, dual_point
from qkdrate.solver.elimination import ChoiElimination, ScalarElimination, StateElimination
from qkdrate.solver.entropy import KeyEntropy, total_hessian
from qkdrate.solver.layout import Layout
from qkdrate.solver.linalg import Array, dagger
from qkdrate.solver.maps import ChoiMaps, StateMaps
from qkdrate.solver.newton_system import NewtonSystem
from qkdrate.solver.objective import Objective
from qkdrate.solver.saddle import Position, SaddleProblem, Solution
from qkdrate.solver.settings import SolverSettings


class Workspace:
    """What all iterates of a problem share."""

    def __init__(self, saddle: SaddleProblem, settings: SolverSettings) -> None:
        self.settings = settings
        self.saddle, self.layout = saddle, Layout(saddle.model, len(saddle.links))
        self.signature = (type(saddle), saddle.links.shape, *self.layout.signature)
        self.choi = ChoiMaps(self.layout)
        self.states = StateMaps(self.layout) if saddle.model.state_count else None

    def cold_start(self, barrier: float) -> Position:
        """White noise, and scalars that are central for the problem's first v."""
        saddle, model = self.saddle, self.saddle.model
        variables = saddle.start(barrier)
        scalars = np.full(
            len(saddle.links), 0.5
        )  # a pair adds up to one; the rest have z·slack = μ
        scalars[2 * saddle.pairs :] = barrier / (saddle.links[2 * saddle.pairs :] @ variables)
        arrivals = self.settings.cold_arrivals * model.plausible_arrivals(saddle.scale)
        attack = model.uniform_attack(arrivals)
        cones = self.layout.centred_cones(attack, scalars, barrier)
        return Position(cones, variables, np.zeros(len(self.choi.marginals)))


class Iterate:
    """The derivatives of L at one position. All vectors over x are in the frame where x = I.

    `gradient` [coordinate] is ∂L/∂x, and `slack` [coordinate] is S.
    `stiffness` [coordinate] is the barrier's part of the Hessian in x, which is diagonal.
    `residual` [w] is ∂L/∂v followed by I − Tr_B J.
    """

    def __init__(self, workspace: Workspace, position: Position) -> None:
        saddle, layout, cones = workspace.saddle, workspace.layout, position.cones
        self._workspace, self._cones = workspace, cones
        self.stiffness = np.concatenate([stack.stiffness() for stack in cones])
        self.slack = self.stiffness * layout.identity
        self._scalars = layout.scalar_values(cones)  # z

        self._change, infeasibility = self._differentiate_linear_functions()
        self._entropies = self._differentiate_entropy()
        variables = saddle.settle(position.variables, self._change)
        self._coefficients, self._key_weights = (
            saddle.coefficients(variables),
            saddle.key_weights(variables),
        )
        self._key_slopes = self._key_weights * self._outer_slopes  # [keyed outcome]: ∂L/∂r
        self.gradient, multipliers = self._gradient(variables, position.multipliers)
        self.position = Position(cones, variables, multipliers)

        self._expansion = saddle.expand(variables, self._change, self._entropies)
        on_variables = self._expansion.gradient + self._scalars @ saddle.links
        self.residual = np.concatenate([on_variables, infeasibility])

    @cached_property
    def slack_means(self) -> Array:
        return np.concatenate([stack.slack_means() for stack in self._cones])

    @cached_property
    def system(self) -> NewtonSystem:
        """The Newton equations, with H = ∂²L/∂x² + `stiffness` and the coupling M = −∂²L/∂x∂w."""
        saddle, layout = self._workspace.saddle, self._workspace.layout
        scalars = None
        if len(saddle.links):
            scalars = ScalarElimination(
                layout.scalars, self.stiffness, self._scalars, saddle.links, saddle.pairs
            )
        return NewtonSystem(
            self._eliminate_choi(), self._eliminate_states(), scalars, self._expansion
        )

    def certify(self) -> Solution:
        """The iterate with its certified minimum, and how far that is below its own value."""
        saddle = self._workspace.saddle
        attack = self._workspace.layout.attack(self._cones)
        point = dual_point(attack.choi, self._workspace.choi.multipliers(self.position.multipliers))
        objective = Objective(saddle.model, saddle.entropy, self._coefficients, self._key_weights)
        minimum = certified_minimum(objective, point)
        entropy = np.sum(self._key_weights * self._entropies)
        value = float(entropy - self._coefficients @ saddle.distribution(self._change))
        return Solution(self.position.variables, attack, point, minimum, value - minimum)

    def _differentiate_linear_functions(self) -> tuple[Array, Array]:
        """p(x) − p_idle [outcome] and I − Tr_B J [multiplier]. It also stores their slopes.

        A linear function's value is its slope times x, and x is the identity.
        """
        workspace, count = self._workspace, self._workspace.saddle.model.outcome_count
        slopes = workspace.choi.scaled(self._cones)
        self._outcome_slopes = slopes[:, :count]  # [Choi coordinate, outcome]: ∂p/∂x
        self._marginal_slopes = slopes[:, count:]  # [Choi coordinate, multiplier]: ∂(Tr_B J)/∂x
        values = workspace.choi.identity @ slopes
        change, infeasibility = values[:count], workspace.choi.marginals - values[count:]
        if workspace.states:
            self._state_slopes = workspace.states.scaled(self._cones)  # [block, corner, row, y + 1]
            results = workspace.states.identity[:, :, None] @ self._state_slopes[..., :-1]
            change = change + results.ravel() @ workspace.states.weights.reshape(-1, count)
        return change, infeasibility

    def _differentiate_entropy(self) -> Array:
        """Φ = ϕ(r) [keyed outcome]. It also stores ϕ′(r), and ∂r/∂x.

        r_j is a sum of entropies R, each with its share. In the frame X = T T†, the gradient G of
        one of them becomes T†GT.
        """
        saddle, layout = self._workspace.saddle, self._workspace.layout
        entropy, count = saddle.entropy, len(saddle.model.keyed_outcomes)
        inner, slopes = np.zeros(count), [np.zeros((0, count))]
        self._terms: list[list[KeyEntropy]] = []
        for batch, stack in zip(layout.keyed_batches, self._cones, strict=False):
            terms = [KeyEntropy(key_map, stack.factor, entropy.order) for key_map in batch.key_maps]
            operators = np.array([term.gradient(entropy.kept_penalty) for term in terms])
            scaled = stack.basis.coordinates(dagger(stack.factor) @ operators @ stack.factor)
            # [branch, coordinate, key map] times [branch, key map, keyed outcome]
            by_outcome = scaled.transpose(1, 2, 0) @ batch.key_shares.swapaxes(0, 1)
            slopes.append(by_outcome.reshape(-1, count))
            inner += entropy.inner(terms, batch.key_shares)
            self._terms.append(terms)
        self._inner_slopes = np.concatenate(slopes)  # [coordinate with key, keyed outcome]
        entropies, self._outer_slopes = entropy.outer(inner)
        return entropies

    def _gradient(self, variables: Array, multipliers: Array) -> tuple[Array, Array]:
        """∂L/∂x, and the refitted Λ for which it holds. Its three parts are

        on Choi matrices:   Σ_j ω_j·ϕ′(r_j)·∂r_j/∂x − h·∂p/∂x − Λ·∂(Tr_B J)/∂x,
        on states:          −h·∂p/∂x,
        on scalars:         z times (links v), since the frame measures each in units of itself.
        """
        workspace, marginals = self._workspace, self._marginal_slopes
        on_choi = -(self._outcome_slopes @ self._coefficients + marginals @ multipliers)
        on_choi[: len(self._inner_slopes)] += self._inner_slopes @ self._key_slopes
        # The last step followed h(v) only to first order. Most of the error that this left in
        # ∂L/∂x = S has the form Λ ⊗ I, so a least-squares fit of Λ removes it.
        miss = on_choi - self.slack[workspace.choi.rows]
        refit = np.linalg.solve(marginals.T @ marginals, miss @ marginals)

        gradient = np.empty(len(self.slack) + 1)  # the last entry takes the states' padding
        gradient[workspace.choi.rows] = on_choi - marginals @ refit
        if workspace.states:
            costs = workspace.states.weights @ -self._coefficients  # [block, corner, y]
            on_states = self._state_slopes[..., :-1] @ costs[..., None]
            gradient[workspace.states.rows] = on_states[..., 0]
        gradient[workspace.layout.scalars] = self._scalars * (workspace.saddle.links @ variables)
        return gradient[:-1], multipliers + refit

    def _eliminate_choi(self) -> ChoiElimination:
        """H and M on the Choi matrices. H leaves out the slight curvature of the outer function ϕ.

        ∂²L/∂x² = Σ_j ω_j·ϕ′(r_j)·∂²r_j/∂x²,
        M = ( ∂p/∂x·∂h/∂v − ∂Φ/∂x·∂ω/∂v  |  ∂(Tr_B J)/∂x ),    as [Choi coordinate, v and then Λ].
        """
        keyed = zip(self._workspace.layout.keyed_batches, self._terms, self._cones, strict=False)
        hessians = [
            total_hessian(terms, batch.key_shares @ self._key_slopes, stack.basis)
            for batch, terms, stack in keyed
        ]
        on_variables = self._expansion.pulled_back(self._outcome_slopes)
        if self._expansion.weight_slopes is not None:
            entropy_slopes = self._inner_slopes * self._outer_slopes
            on_variables[: len(entropy_slopes)] -= entropy_slopes @ self._expansion.weight_slopes
        coupling = np.concatenate([on_variables, self._marginal_slopes], axis=1)
        return ChoiElimination(self._workspace.choi.rows, self.stiffness, hessians, coupling)

    def _eliminate_states(self) -> StateElimination | None:
        """On the states, L is linear. M = ∂p/∂x·∂h/∂v stays a product over Bob's results."""
        states, expansion = self._workspace.states, self._expansion
        if not states:
            return None
        coupling = np.zeros((*states.weights.shape[:3], len(self.residual)))
        coupling[..., : len(expansion.gradient)] = expansion.pulled_back(states.weights)
        return StateElimination(states.rows, self.stiffness, self._state_slopes, coupling)
