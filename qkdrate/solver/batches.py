"""The matrices of an attack, grouped by shape so that numpy can treat a group in one call.

A *table* is an array [row, y]. Each batch has the linear map from its matrices to a table
of probabilities, and the adjoint, from a table of costs to operators.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qkdrate.solver.entropy import KeyMap
from qkdrate.solver.linalg import Array, kron


@dataclass(frozen=True)
class StateBatch:
    """The branches of one size, in all state blocks. Its matrices are [branch, block, n, n]."""

    branches: list[int]
    weights: Array  # [branch, block, row]
    povms: Array  # [branch, y, n, n], relative to the idle one

    @property
    def size(self) -> int:
        return int(self.povms.shape[-1])

    def stack(self, states: Sequence[Array]) -> Array:
        return np.array([states[branch] for branch in self.branches])

    def responses(self, matrices: Array) -> Array:
        """Tr[M_y ρ], as [branch, block, y]."""
        flat = matrices.reshape(*matrices.shape[:2], self.size**2)
        return (flat.conj() @ self._flat_povms.swapaxes(1, 2)).real

    def table(self, responses: Array) -> Array:
        return (self.weights.swapaxes(1, 2) @ responses).sum(axis=0)

    def cost_operators(self, costs: Array) -> Array:
        operators = self.weights @ costs @ self._flat_povms
        return operators.reshape(*self.weights.shape[:2], *self.povms.shape[2:])

    @property
    def _flat_povms(self) -> Array:
        return self.povms.reshape(*self.povms.shape[:2], -1)


@dataclass(frozen=True)
class ChoiBatch:
    """The branches of one Choi block that agree in size and in the shapes of their key maps.

    Its matrices are [branch, in·n, in·n].
    """

    block: int
    branches: list[int]
    states: Array  # [row, in, in]
    weights: Array  # [branch, row]
    povms: Array  # [branch, y, n, n], relative to the idle one
    key_maps: tuple[KeyMap, ...]  # each stacked over the branches
    key_shares: Array  # [key map, branch, keyed outcome]

    @property
    def size(self) -> int:
        return int(self.states.shape[-1] * self.povms.shape[-1])

    def stack(self, choi: Sequence[Sequence[Array]]) -> Array:
        return np.array([choi[self.block][branch] for branch in self.branches])

    def table(self, matrices: Array) -> Array:
        inputs, outputs = self.states.shape[-1], self.povms.shape[-1]
        split = matrices.reshape(-1, inputs, outputs, inputs, outputs).conj().swapaxes(2, 3)
        split = split.reshape(-1, inputs**2, outputs**2)
        povms = self.povms.reshape(len(split), -1, outputs**2).swapaxes(1, 2)
        tables = (self.states.reshape(-1, inputs**2) @ split @ povms).real
        return (self.weights[:, :, None] * tables).sum(axis=0)

    def cost_operators(self, costs: Array) -> Array:
        inputs, outputs = self.states.shape[-1], self.povms.shape[-1]
        povms = self.povms.reshape(len(self.branches), -1, outputs**2)
        split = self.states.reshape(-1, inputs**2).T @ (self.weights[:, :, None] * costs) @ povms
        split = split.reshape(-1, inputs, inputs, outputs, outputs).swapaxes(2, 3)
        return split.reshape(-1, inputs * outputs, inputs * outputs)

    def lifted(self, operators: Array) -> Array:
        """Λ ⊗ I, for each Λ on the input."""
        return kron(operators, np.eye(self.povms.shape[-1]))
