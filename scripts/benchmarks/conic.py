"""A conic program over Eve's attacks, in the form that QICS solves fastest: A x = b, x in cones."""

from collections.abc import Callable
from typing import Any

import numpy as np
import qics  # type: ignore[import-not-found, import-untyped, unused-ignore]

from qkdrate.methods.geat.bound import GeatBound
from qkdrate.solver.entropy import LN2
from qkdrate.solver.frank_wolfe.space import AttackSpace, Cell
from qkdrate.solver.linalg import Array
from qkdrate.solver.settings import DEFAULT_SETTINGS

_MAX_VARIABLES = 1000
_TOLERANCE = DEFAULT_SETTINGS.tolerance


class ConicProgram:
    """An affine function is a row: its coefficients, and last its constant.

    `entropy` is at least W(x), and `change` has a row for each entry of p(x) − p_idle. Each
    matrix is measured in units of `arrivals` [block, branch]. Only real BB84 models are supported.
    """

    def __init__(self, bound: GeatBound, space: AttackSpace, arrivals: Array) -> None:
        self._scale, self._weight = bound.problem.scale, bound.entropy.weight
        self._cones: list[Any] = []
        self._in_cones: list[Array] = []
        self._in_orthant: list[Array] = []
        self._equations: list[Array] = []
        self._count = 0
        self.one = np.eye(1, _MAX_VARIABLES + 1, _MAX_VARIABLES)[0]
        self.entropy = self.objective = 0 * self.one
        attack = np.zeros((space.size, len(self.one)))
        for block, units in zip(space.blocks, arrivals, strict=True):
            marginal = -np.outer(block.inputs.identity, self.one)
            for cell, arrival in zip(block.cells, units, strict=True):
                attack[cell.entries] = arrival * self._matrix(cell, arrival)
                marginal += cell.basis.coordinates(cell.lifts) @ attack[cell.entries]
            self.require_zero(*marginal)
        self.change = space.outcome_map.T @ attack

    def nonnegative(self, count: int) -> Array:
        rows = self._variables(count)
        self._in_orthant.append(rows)
        return rows

    def parabola(self) -> tuple[Array, Array]:
        """New variables (u, w) with u ≥ w²."""
        top, side, root = self._cone(qics.cones.SecondOrder(2), 3)
        self.require_zero(top - side - 2 * self.one)
        return top - self.one, root / 2

    def require_zero(self, *rows: Array) -> None:
        self._equations += rows

    def prepare(self) -> Callable[[], float]:
        """Builds QICS's model. What is returned solves it once, for the minimum of `objective`."""
        order = np.vstack([*self._in_cones, *self._in_orthant]).argmax(axis=1)
        cones = list(self._cones)
        if self._in_orthant:
            cones.append(qics.cones.NonNegOrthant(sum(map(len, self._in_orthant))))
        equations, objective = np.array(self._equations), self.objective / self._scale
        model = qics.Model(
            c=objective[order, None],
            A=equations[:, order],
            b=-equations[:, -1:],
            cones=cones,
            offset=objective[-1],
        )

        def solve() -> float:
            solver = qics.Solver(model, verbose=0, tol_gap=_TOLERANCE, tol_feas=_TOLERANCE)
            return self._scale * float(solver.solve()["p_obj"])

        return solve

    def _matrix(self, cell: Cell, arrival: float) -> Array:
        """The coordinates of a new positive matrix. One with key goes into QICS's QKD cone."""
        size = cell.basis.size
        if size == 1:
            return self.nonnegative(1)
        if cell.key_maps:
            (key_map,) = cell.key_maps
            (pinches,) = key_map.pinches
            kraus = np.vstack(list(pinches)) @ key_map.kraus
            # Not scaled to the identity: the cone's special path for that is slower at this size.
            gain = np.linalg.norm(kraus)
            rows = self._cone(qics.cones.QuantKeyDist([kraus / gain], len(pinches)), 1 + size**2)
            weight = self._weight * cell.key_shares.item()
            self.entropy = self.entropy + weight * arrival * gain**2 / LN2 * rows[0]
        else:
            rows = self._cone(qics.cones.PosSemidefinite(size), size**2)
        coordinates: Array = cell.basis.elements.reshape(-1, size**2) @ rows[-(size**2) :]
        return coordinates

    def _cone(self, cone: Any, dimension: int) -> Array:
        self._cones.append(cone)
        self._in_cones.append(self._variables(dimension))
        return self._in_cones[-1]

    def _variables(self, count: int) -> Array:
        first, self._count = self._count, self._count + count
        if self._count > _MAX_VARIABLES:
            raise ValueError(f"the program needs more than {_MAX_VARIABLES} variables")
        return np.eye(count, len(self.one), first)
