"""What the Frank-Wolfe method minimises: Φ(x) + ψ(x), over a product of convex sets."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qkdrate.solver.attack import AttackSet
from qkdrate.solver.entropy import KeyEntropy
from qkdrate.solver.frank_wolfe.space import AttackSpace
from qkdrate.solver.linalg import Array, dagger
from qkdrate.solver.objective import Entropy

_LEAST_EIGENVALUE = 2e-13  # of the trace; anything less is rounding


@dataclass(frozen=True)
class Cost:
    """ψ near a point. Its Hessian is `curvature`ᵀ`curvature`."""

    value: float
    gradient: Array
    curvature: Array


@dataclass(frozen=True)
class Vertex:
    """The solution of a linear subproblem: its minimum, and the dual variables that show it.

    `parts` has a row for each factor of the product, and the rows add up to the minimiser.
    """

    parts: Array
    minimum: float
    duals: list[Array]


class Program(ABC):
    """A point begins with the coordinates of an attack. `scale` is a noticeable change of value."""

    def __init__(self, model: AttackSet, entropy: Entropy, scale: float) -> None:
        self.space, self.entropy, self.scale = AttackSpace(model), entropy, scale
        self.arrivals = model.plausible_arrivals(scale)

    @abstractmethod
    def interior(self) -> Array:
        """A point whose matrices are strictly positive."""

    @abstractmethod
    def cost(self, point: Array) -> Cost:
        """ψ, a smooth convex function."""

    @abstractmethod
    def vertex(self, gradient: Array, point: Array) -> Vertex:
        """Minimise `gradient`·x. The current `point` may serve to scale the subproblem."""


class Tangent:
    """The value and the derivatives of a program's objective at a strictly positive point."""

    def __init__(self, program: Program, point: Array) -> None:
        entropy, cost = program.entropy, program.cost(point)
        self._keyed = []
        gradient, inner = np.zeros(len(point)), np.zeros(1)  # ⊥ is the only keyed outcome
        for cell in program.space.cells:
            if cell.key_maps:
                values, vectors = np.linalg.eigh(cell.matrices(point))
                roots = np.sqrt(np.maximum(values, _LEAST_EIGENVALUE * values.sum() + 1e-150))
                terms = [KeyEntropy(key, vectors * roots, entropy.order) for key in cell.key_maps]
                operators = np.array([term.gradient(entropy.kept_penalty) for term in terms])
                gradient[cell.entries] = cell.key_shares[:, 0] @ cell.basis.coordinates(operators)
                inner += entropy.inner(terms, cell.key_shares)
                self._keyed.append((cell, vectors / roots, terms))
        (value,), (self._slope,) = entropy.outer(inner)
        self._curvature = cost.curvature
        self.point = point
        self.value = value + cost.value
        self.gradient = self._slope * gradient + cost.gradient

    def hessian(self, directions: Array) -> Array:
        """The second derivatives along the rows of `directions`, if ϕ is taken as linear."""
        root = directions @ self._curvature.T
        hessian = root @ root.T
        for cell, whitening, terms in self._keyed:
            moves = dagger(whitening) @ cell.matrices(directions) @ whitening
            for term, (share,) in zip(terms, cell.key_shares, strict=True):
                hessian += self._slope * share * term.hessian(moves)
        return hessian
