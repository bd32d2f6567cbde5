"""The saddle-point problem that an analysis hands to the Newton solver."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from qkdrate.solver.attack import Attack, AttackSet
from qkdrate.solver.certified import DualPoint
from qkdrate.solver.cones import Matrices
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Entropy
from qkdrate.solver.settings import SolveReport

_LARGEST_FALL = 0.95  # of an exponential in one step; it must stay positive


@dataclass(frozen=True)
class Expansion:
    """The Lagrangian near v, at a fixed attack and without the scalars' terms.

    v begins with f, unless `own_slopes` is empty. The coefficient h_c depends on no other entry of
    f than f_c, and on the *extra* variables that follow f.
    """

    gradient: Array  # [v]: ∂L/∂v
    curvature: Array  # [row, v]: a C with CᵀC = −∂²L/∂v²
    own_slopes: Array  # [outcome]: ∂h_c/∂f_c
    extra_slopes: Array  # [outcome, extra]: ∂h_c/∂extra
    weight_slopes: Array | None = None  # [keyed outcome, v]: ∂ω/∂v

    def pulled_back(self, rows: Array) -> Array:
        """`rows` [..., outcome] times ∂h/∂v."""
        own = rows[..., : len(self.own_slopes)] * self.own_slopes
        return np.concatenate([own, rows @ self.extra_slopes], axis=-1)


@dataclass(frozen=True)
class Position:
    """All the unknowns of the Newton solver: x and z with their slacks, v, and Λ."""

    cones: list[Matrices]
    variables: Array
    multipliers: Array

    def with_slacks_times(self, factor: float) -> "Position":
        return replace(self, cones=[type(c)(c.factor, factor * c.slack) for c in self.cones])


@dataclass(frozen=True)
class Checkpoint:
    """A position on the path of a solve. The slacks and μ are in units of the problem's scale."""

    position: Position
    barrier: float
    drift_share: float  # see `path`


@dataclass(frozen=True)
class WarmStart:
    """What the solve of a similar problem can start from."""

    checkpoints: tuple[Checkpoint, ...]  # in the order of falling μ
    cold_steps: int  # how many steps a solve took from the very start
    signature: tuple[object, ...]  # equal for problems whose unknowns have the same shapes


@dataclass(frozen=True)
class Solution:
    """The variables v, an attack that nearly minimises against them, and what that proves."""

    variables: Array
    attack: Attack
    point: DualPoint
    certified_minimum: float
    gap: float  # from that minimum up to the value at `attack`


@dataclass(frozen=True)
class SolveResult:
    """How a solve ended, and its certified iterates at the final μ, the most converged last."""

    report: SolveReport
    iterates: list[Solution]
    warm_start: WarmStart | None


class SaddleProblem(ABC):
    """max over v, min over attacks x and scalars z ≥ 0, of

        L = ω(v)·Φ(x) − h(v)·p(x) + G(v) + z·(`links` v).

    The first 2·`pairs` scalars add up to one, two by two; each of the rest enforces one
    inequality on v. `scale` is the size of a noticeable value of L. Each outcome's probability
    has a coefficient h, which is f itself or a function of it.
    """

    def __init__(self, model: AttackSet, entropy: Entropy, scale: float, size: int) -> None:
        self.model, self.entropy, self.scale = model, entropy, scale
        self.links: Array = np.zeros((0, size))
        self.pairs = 0

    def accuracy(self, tolerance: float) -> float:
        """How close to the saddle value a solve should end."""
        return tolerance * self.scale

    @abstractmethod
    def start(self, barrier: float) -> Array:
        """A v that satisfies the inequalities strictly."""

    @abstractmethod
    def coefficients(self, variables: Array) -> Array:
        """h(v)."""

    def distribution(self, change: Array) -> Array:
        """p(x). Rounding, or a corner's excess weight, can make an entry negative."""
        return self.model.idle_probabilities + change

    def key_weights(self, variables: Array) -> Array | float:
        """ω(v), for each keyed outcome."""
        return 1.0

    @abstractmethod
    def expand(self, variables: Array, change: Array, entropy: Array) -> Expansion:
        """The expansion at an attack with p = idle probabilities + `change` and Φ = `entropy`."""

    def longest_step(self, variables: Array, direction: Array) -> float:
        """How far the expansion may be followed, as a multiple of `direction`."""
        return np.inf

    def advance(self, variables: Array, step: Array) -> Array:
        return variables + step

    def settle(self, variables: Array, change: Array) -> Array:
        """v, with any variable whose best value has a closed form set to that value."""
        return variables

    def adapt(self, variables: Array) -> None:  # noqa: B027 (optional hook)
        """Adapt the parts of L that are held fixed within a step. Called in early steps only."""

    def resume(self, variables: Array) -> None:
        """Adapt those parts at once, for the v at which a similar problem ended."""
        self.adapt(variables)


def exponential_step(step: Array) -> Array:
    """The change of x that moves e^x along its tangent. L is bilinear in e^x and the attack."""
    return np.log1p(step)


def longest_exponential_step(direction: Array) -> float:
    return _LARGEST_FALL / max(-direction.min(), 1e-9)
