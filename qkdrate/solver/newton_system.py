"""The Newton equations at one iterate, reduced to the space of outcomes.

    H Δx − M Δw = r,        Mᵀ Δx + CᵀC Δw = g,        and each trace constraint is kept.

Here w is the problem's v followed by the multipliers Λ, and C is the problem's curvature. H is
diagonal except on the matrices that carry key. With Δx = Z·(Zᵀr + A Δw) from `elimination`, what
remains is

    (AᵀA + CᵀC) Δw = g − AᵀZᵀr.
"""

import numpy as np

from qkdrate.solver.elimination import ChoiElimination, ScalarElimination, StateElimination
from qkdrate.solver.linalg import Array
from qkdrate.solver.saddle import Expansion
from qkdrate.solver.triangular import gram_root

_PASSES = 2  # the second is iterative refinement


class NewtonSystem:
    def __init__(
        self,
        choi: ChoiElimination,
        states: StateElimination | None,
        scalars: ScalarElimination | None,
        expansion: Expansion,
    ) -> None:
        self._choi, self._scalars = choi, scalars
        self._attack: list[ChoiElimination | StateElimination] = [choi]
        self._attack += [states] if states else []
        # The rows of A, then those of C. Only the attack's are dense or have columns for Λ.
        self._dense = np.concatenate([part.rows for part in self._attack])
        self._sparse = expansion.curvature
        if scalars:
            self._sparse = np.concatenate([scalars.rows, expansion.curvature])
        self._root = gram_root(self._dense, self._sparse, len(expansion.own_slopes))

    def solve(self, force: Array, residual: Array) -> tuple[Array, Array]:
        """(Δx, Δw) for r = `force` and g = `residual`."""
        force = np.append(force, 0.0)  # the padding of the states
        dense = np.concatenate([part.enter(force) for part in self._attack])
        sparse, size = np.zeros(len(self._sparse)), self._sparse.shape[1]
        if self._scalars:
            sparse[: len(self._scalars.rows)] = self._scalars.enter(force)

        dual_step = np.zeros(len(residual))
        for _ in range(_PASSES):
            miss = residual - dense @ self._dense
            miss[:size] -= sparse @ self._sparse
            correction = self._root.divide(self._root.divide(miss, transposed=True))
            dual_step += correction
            dense += self._dense @ correction
            sparse += self._sparse @ correction[:size]

        step, end = np.empty(len(force)), 0
        for part in self._attack:
            part.leave(dense[end : (end := end + len(part.rows))], step)
        if self._scalars:
            self._scalars.leave(sparse, step)
        return step[:-1], dual_step

    def keyed_norm(self, force: Array) -> float:
        """rᵀH⁻¹r on the matrices that carry key."""
        whitened = self._choi.enter(force)[: self._choi.keyed_size]
        return float(whitened @ whitened)
