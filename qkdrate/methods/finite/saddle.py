"""What the problems over a whole tradeoff function share: the least accepted score f·q̃."""

from dataclasses import replace

import numpy as np

from qkdrate.methods.acceptance.limits import AcceptanceTest
from qkdrate.methods.acceptance.threshold import Threshold
from qkdrate.methods.finite.bound import Tradeoff
from qkdrate.methods.problem import Problem
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Entropy
from qkdrate.solver.saddle import Expansion, SaddleProblem


class TradeoffSaddle(SaddleProblem):
    """v is f, then `extras` variables of the subclass, then a centre m for a `test` or a `tilt`.

    A pair of scalars for each outcome moves q̃ between its limits, and m enforces Σ q̃ = 1.
    Without a `test` the score is f·q, or with a `tilt` that of the threshold test.
    """

    def __init__(
        self,
        problem: Problem,
        entropy: Entropy,
        test: AcceptanceTest | None,
        extras: int = 0,
        tilt: float | None = None,
    ) -> None:
        self.problem, self._test = problem, test
        self.outcomes = len(problem.honest)
        self.size = self.outcomes + extras + bool(test or tilt)
        super().__init__(problem.model, entropy, problem.scale, self.size)
        self.select = np.eye(self.outcomes, self.size)  # f = select @ v
        # ∂h/∂f and ∂h/∂extra, if h is f
        self.unit_slopes = np.ones(self.outcomes), self.select[:, self.outcomes :]
        self._offsets = self.select - np.eye(1, self.size, self.size - 1)  # f − m
        self._threshold = None
        if test:
            self.pairs = self.outcomes
            self.links = self._box_links(test.tolerances())
        elif tilt:
            # The proof allows for rounding in q, so punishing an outcome with q = 0 is not free.
            possible = np.maximum(problem.honest, problem.honest_error)
            self._threshold = Threshold(possible, tilt, problem.scale)

    def widened(self, array: Array) -> Array:
        """`array` [..., first variables], with zeros for the other variables."""
        widened = np.zeros((*array.shape[:-1], self.size))
        widened[..., : array.shape[-1]] = array
        return widened

    def tradeoff(self, variables: Array) -> Tradeoff:
        return Tradeoff(variables[: self.outcomes])

    def start(self, barrier: float) -> Array:
        return np.zeros(self.size)

    def longest_step(self, variables: Array, direction: Array) -> float:
        if not self._threshold:
            return np.inf
        return self._threshold.longest_step(variables[: self.outcomes], direction[: self.outcomes])

    def with_threshold(self, expansion: Expansion, variables: Array) -> Expansion:
        """From the expansion of a Lagrangian with the score f·q to that with the true score."""
        if not self._threshold:
            return expansion
        change, root = self._threshold.expand(variables[: self.outcomes])
        return replace(
            expansion,
            gradient=expansion.gradient + self.widened(change),
            curvature=np.vstack([expansion.curvature, root[:, None] * self._offsets]),
        )

    @property
    def is_adaptive(self) -> bool:
        """Whether `adapt` changes the problem. The end of a solve then depends on its start."""
        return self._test is not None

    def adapt(self, variables: Array) -> None:
        if self._test:
            tolerances = self._test.tolerances(variables[: self.outcomes])
            self.links = np.vstack([self._box_links(tolerances), self.links[2 * self.pairs :]])

    def _box_links(self, tolerances: Array) -> Array:
        signed = (tolerances.T * [-1, 1])[:, :, None]
        return (signed * self._offsets[:, None]).reshape(-1, self.size)
