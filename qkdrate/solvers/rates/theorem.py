"""What the finite-size analyses have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from qkdrate.solvers.attack import Attack
from qkdrate.solvers.certified import DualPoint
from qkdrate.solvers.game import Solution
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.objective import Objective
from qkdrate.solvers.rates.problem import Problem


@dataclass(frozen=True)
class Tradeoff:
    """The tradeoff function f by outcome, and for GEAT the t of the tangent that bounds √z."""

    values: Array
    tangent: float | None = None


@dataclass(frozen=True)
class Candidate:
    """What a solver proposes: f, Eve's best reply to it, and the dual point that shows this."""

    tradeoff: Tradeoff
    attack: Attack
    point: DualPoint
    solves: tuple[Solution, ...] = ()  # the Newton solves behind it, for warm starts


@dataclass(frozen=True)
class Accumulation:
    """The entropy per round is at least f·(frequencies) + `offset` − `variance` − `k_alpha`."""

    offset: float
    variance: float = 0.0
    k_alpha: float = 0.0


class Theorem(ABC):
    """An entropy accumulation theorem of order α = 1 + `order`. Every f gives a valid bound."""

    def __init__(self, problem: Problem, order: float) -> None:
        self.problem, self.order = problem, order

    @abstractmethod
    def objective(self, tradeoff: Tradeoff) -> Objective:
        """The function of Eve's attack whose minimum enters the bound."""

    @abstractmethod
    def accumulation(self, tradeoff: Tradeoff, minimum: float, reference: Array) -> Accumulation:
        """The bound, given a lower bound on that minimum.

        The distribution `reference` only decides how the total is split into terms.
        """
