"""The Frank-Wolfe iterate as a mixture of vertices, and the steps that move its weights."""

import numpy as np
from scipy.optimize import nnls

from qkdrate.solver.frank_wolfe.program import Program, Tangent
from qkdrate.solver.linalg import Array

_SMOOTHING = 1e-7  # the interior point's fixed share, which keeps the logarithms finite
_DAMPING = (
    0.01  # of a slope, added to the curvature: it limits a step where the objective is linear
)
_RIDGE = 1e-11  # the least eigenvalue of the scaled Hessian, since vertices can nearly coincide
_SWEEPS = 20  # iterations of the least-squares solver for each weight, which end any cycling
_MAX_TRIALS = 12  # of a line search; each costs a gradient
# It accepts a slope that has fallen to the first share of its start, or changed sign by the second.
_FLAT_ENOUGH, _OVERSHOOT = 0.3, 0.1
_SECANT_RANGE = 0.02, 0.7  # of the bracket, so that the bracket shrinks even if the slope is curved


class Hull:
    """Each factor of the product has its own vertices, whose weights add up to one."""

    def __init__(self, program: Program, parts: Array) -> None:
        self._program = program
        self._offset = _SMOOTHING * program.interior()
        self._vertices = (1 - _SMOOTHING) * parts
        self._factors = np.arange(len(parts))
        self._weights = np.ones(len(parts))
        self.tangent = self._tangent_at(self._weights)

    def pairwise_step(self, parts: Array) -> None:
        """In each factor, move weight from the worst vertex in use to the new one in `parts`."""
        for factor, part in enumerate((1 - _SMOOTHING) * parts):
            in_use = np.flatnonzero((self._factors == factor) & (self._weights > 0))
            away = in_use[np.argmax(self._vertices[in_use] @ self.tangent.gradient)]
            self._vertices = np.vstack([self._vertices, part])
            self._factors = np.append(self._factors, factor)
            self._weights = np.append(self._weights, 0.0)
            change = np.zeros(len(self._weights))
            change[[away, -1]] = -self._weights[away], self._weights[away]
            self._search(change, (part - self._vertices[away]) * self._weights[away])

    def correct(self, tolerance: float) -> bool:
        """A step towards the best mixture of all vertices; false if none is needed or possible.

        The heaviest vertex of a factor takes up the balance. That leaves a quadratic model in
        the other weights, which is a non-negative least-squares problem.
        """
        weights, factors = self._weights, self._factors
        heaviest = np.array([np.argmax(weights * (factors == k)) for k in range(factors.max() + 1)])
        edges = self._vertices - self._vertices[heaviest[factors]]
        slopes = edges @ self.tangent.gradient
        if weights @ slopes - slopes.min() < tolerance:
            return False
        free = ((weights > 0) | (slopes < 0)) & (slopes != 0)
        hessian = self.tangent.hessian(edges[free]) + np.diag(_DAMPING * np.abs(slopes[free]))
        sizes = np.sqrt(np.abs(hessian.diagonal()))
        values, vectors = np.linalg.eigh(hessian / sizes / sizes[:, None])
        roots = np.sqrt(np.maximum(values, _RIDGE))
        root = (vectors * roots).T
        target = root @ (sizes * weights[free]) - (slopes[free] / sizes) @ vectors / roots
        try:
            best = nnls(root, target, maxiter=_SWEEPS * len(target))[0] / sizes
        except RuntimeError:  # out of iterations
            return False

        change = np.zeros(len(weights))
        change[free] = best - weights[free]
        change[heaviest] = -np.bincount(factors, change)
        change /= max(1.0, (-change[heaviest] / weights[heaviest]).max())
        return self._search(change, change @ edges)

    def _search(self, change: Array, direction: Array) -> bool:
        """Add up to `change` to the weights, until the slope along `direction` has nearly gone.

        Values are never compared: near the optimum, their differences are lost to rounding.
        """
        first = float(self.tangent.gradient @ direction)
        if not first < 0:
            return False
        low, low_slope, high, high_slope = 0.0, first, 1.0, 0.0
        length, start = 1.0, self._weights
        for _ in range(_MAX_TRIALS):
            weights = np.maximum(start + length * change, 0.0)
            tangent = self._tangent_at(weights)
            slope = float(tangent.gradient @ direction)
            if slope < -_OVERSHOOT * first:
                self._weights, self.tangent = weights, tangent
                if length == 1 or slope > _FLAT_ENOUGH * first:
                    return True
                low, low_slope = length, slope
            else:
                high, high_slope = length, slope
            share = np.clip(low_slope / (low_slope - high_slope), *_SECANT_RANGE)
            length = low + share * (high - low)
        return low > 0

    def _tangent_at(self, weights: Array) -> Tangent:
        return Tangent(self._program, self._offset + weights @ self._vertices)
