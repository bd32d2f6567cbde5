"""Minimise Φ(x) + ψ(p(x)) over all attacks, for a smooth convex ψ.

The linear subproblem splits by block. With input dimension one, its solution is the lowest
eigenvector. Otherwise it is the SDP  max Tr Λ  subject to  C_s − Λ ⊗ I ⪰ 0 in every branch s.
"""

from collections.abc import Callable

import numpy as np

from qkdrate.solver.attack import AttackSet
from qkdrate.solver.frank_wolfe.program import Cost, Program, Vertex
from qkdrate.solver.frank_wolfe.sdp import Inequality, maximise
from qkdrate.solver.frank_wolfe.space import Block
from qkdrate.solver.linalg import Array, dagger, kron
from qkdrate.solver.objective import Entropy

_NEGLIGIBLE = 1e-10  # of the scale


class OutcomeProgram(Program):
    """The factors are the state blocks together, and each Choi block; the duals are their Λ."""

    def __init__(
        self, model: AttackSet, entropy: Entropy, scale: float, cost: Callable[[Array], Cost]
    ) -> None:
        super().__init__(model, entropy, scale)
        self._outcome_cost = cost

    def distribution(self, point: Array) -> Array:
        return self.space.model.idle_probabilities + point @ self.space.outcome_map

    def interior(self) -> Array:
        return self.space.white_noise(self.arrivals / 2)

    def cost(self, point: Array) -> Cost:
        cost, pull_back = self._outcome_cost(self.distribution(point)), self.space.outcome_map.T
        return Cost(cost.value, cost.gradient @ pull_back, cost.curvature @ pull_back)

    def vertex(self, gradient: Array, point: Array) -> Vertex:
        space = self.space
        states = len(space.state_blocks)
        parts = np.zeros((1 + len(space.choi_blocks), space.size))
        multipliers = []
        for index, block in enumerate(space.blocks):
            costs = [cell.matrices(gradient) for cell in block.cells]
            if block.inputs.size == 1:
                matrices, multiplier = _cheapest_state(costs)
            else:
                current = [cell.matrices(point) for cell in block.cells]
                matrices, multiplier = _cheapest_channel(block, costs, current, self.scale)
            for cell, matrix in zip(block.cells, matrices, strict=True):
                parts[max(0, index + 1 - states), cell.entries] = cell.basis.coordinates(matrix)
            multipliers.append(multiplier)
        minimum = sum(float(np.trace(multiplier).real) for multiplier in multipliers)
        return Vertex(parts, minimum, multipliers[states:])


def _cheapest_state(costs: list[Array]) -> tuple[list[Array], Array]:
    spectra = [np.linalg.eigh(cost) for cost in costs]
    branch = int(np.argmin([values[0] for values, _ in spectra]))
    values, vectors = spectra[branch]
    matrices = [np.zeros_like(cost) for cost in costs]
    matrices[branch] = vectors[:, :1] @ dagger(vectors[:, :1])
    return matrices, values[:1, None]


def _cheapest_channel(
    block: Block, costs: list[Array], current: list[Array], scale: float
) -> tuple[list[Array], Array]:
    """The minimiser and a feasible Λ.

    At high loss Λ must be right to a tiny share of the costs. So the SDP seeks only the change
    from Σ Tr_B(C J), which is Λ if the `current` J is optimal, in units of that guess's error.
    """

    def lifted(matrix: Array) -> list[Array]:
        return [kron(matrix, np.eye(len(cost) // len(matrix))) for cost in costs]

    def slacks(multiplier: Array) -> list[Array]:
        return [cost - lift for cost, lift in zip(costs, lifted(multiplier), strict=True)]

    def lowest(multiplier: Array) -> float:
        return float(min(np.linalg.eigvalsh(slack)[0] for slack in slacks(multiplier)))

    guess = block.marginal([cost @ matrix for cost, matrix in zip(costs, current, strict=True)])
    unit = max(-lowest(guess), _NEGLIGIBLE * scale)
    inequalities = []
    for cell, slack in zip(block.cells, slacks(guess), strict=True):
        values, vectors = np.linalg.eigh(slack / unit)
        frame = dagger(vectors / np.sqrt(np.maximum(values, 1.0)))
        inequalities.append(Inequality(slack / unit, cell.lifts, frame))
    change, matrices = maximise(block.inputs.identity, inequalities)

    # The solver meets its constraints only roughly; restore those on both sides.
    multiplier = guess + unit * block.inputs.matrices(change)
    values, vectors = np.linalg.eigh(block.marginal(matrices))
    repairs = lifted(vectors / np.sqrt(values) @ dagger(vectors))
    matrices = [repair @ matrix @ repair for repair, matrix in zip(repairs, matrices, strict=True)]
    return matrices, multiplier + lowest(multiplier) * np.eye(len(multiplier))
