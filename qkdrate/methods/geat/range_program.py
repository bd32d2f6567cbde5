"""The paper's modified problem: minimise Φ(x) + s(Σσ/2), subject to −σ ≤ q − p(x) ≤ σ.

Here s(z) = max(0, z − φ1)²/4φ0. Only Φ is linearised; s is so stiff that its tangents are useless,
and a cone holds it exactly. The subproblem is posed through its dual, whose variables are f,
the range r of f, and a Λ for each block:

    maximise  f·(q − p_idle) + Σ Tr Λ − φ0·r² − φ1·r,    −r ≤ f ≤ 0,    ∇Φ − p*(f) − Λ ⊗ I ⪰ 0.
"""

from dataclasses import dataclass

import numpy as np

from qkdrate.methods.problem import Problem
from qkdrate.solver.frank_wolfe.program import Cost, Program, Vertex
from qkdrate.solver.frank_wolfe.sdp import Inequality, maximise
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Entropy


@dataclass(frozen=True)
class RangePenalty:
    """φ0·r² + φ1·r + `ridge`·Σ q (f − mean)². The last term picks one of equally good f."""

    quadratic: float
    linear: float
    ridge: float


class RangeProgram(Program):
    """A point is an attack followed by its value of s. The only dual is f on the test outcomes."""

    def __init__(self, problem: Problem, entropy: Entropy, penalty: RangePenalty) -> None:
        super().__init__(problem.model, entropy, problem.scale)
        space, scale, tests = self.space, problem.scale, problem.honest[:-1]
        count = self._tests = len(tests)
        edges = count + 1 + np.cumsum([0, *(len(block.inputs.identity) for block in space.blocks)])
        identities = [block.inputs.identity for block in space.blocks]
        # The solver's variables are f and r in units of 1/γ, and Λ in units of the scale.
        self._units = np.full(edges[-1], scale)
        self._units[: count + 1] = 1 / tests.sum()

        gains = np.concatenate([problem.honest_change[:-1], [-penalty.linear], *identities])
        self._gains = gains * self._units / scale
        ridge = np.zeros((count + 1, edges[-1]))
        centring = np.eye(count) - tests / tests.sum()
        ridge[:count, :count] = np.sqrt(penalty.ridge * tests)[:, None] * centring
        ridge[count, count] = np.sqrt(penalty.quadratic)
        self._ridge = ridge * self._units / np.sqrt(scale)

        self._pencils = []
        for block, first, arrivals in zip(space.blocks, edges, self.arrivals, strict=False):
            for cell, arrival in zip(block.cells, arrivals, strict=True):
                slopes = np.zeros((edges[-1], *cell.lifts.shape[1:]), cell.lifts.dtype)
                slopes[:count] = cell.matrices(space.outcome_map.T[:-1])
                slopes[first : first + len(cell.lifts)] = cell.lifts
                frame = np.sqrt(arrival / scale) * np.eye(cell.basis.size)
                self._pencils.append((slopes * self._units[:, None, None], frame))
        f, width = np.eye(count, edges[-1]), np.eye(edges[-1])[count]
        self._box = [
            Inequality(np.zeros((1, 1)), row[:, None, None], np.eye(1))
            for row in (*f, *(-f - width))
        ]

    def interior(self) -> Array:
        return np.append(self.space.white_noise(self.arrivals / 2), 0.0)

    def cost(self, point: Array) -> Cost:
        gradient = np.append(np.zeros(self.space.size), 1.0)
        return Cost(float(point[-1]), gradient, np.zeros((0, len(point))))

    def vertex(self, gradient: Array, point: Array) -> Vertex:
        cells = self.space.cells
        inequalities = [
            Inequality(cell.matrices(gradient), *pencil)
            for cell, pencil in zip(cells, self._pencils, strict=True)
        ]
        y, matrices = maximise(self._gains, inequalities + self._box, self._ridge)
        minimum = self.scale * float(self._gains @ y - np.sum((self._ridge @ y) ** 2))
        attack = self.scale * np.concatenate(
            [cell.basis.coordinates(matrix) for cell, matrix in zip(cells, matrices, strict=False)]
        )
        # By strong duality, s is the rest of the minimum.
        vertex = np.append(attack, minimum - gradient[:-1] @ attack)
        return Vertex(vertex[None], minimum, [(y * self._units)[: self._tests]])
