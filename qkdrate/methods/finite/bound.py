"""What the finite-size analyses have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from qkdrate.methods.problem import Problem
from qkdrate.solver.attack import Attack
from qkdrate.solver.certified import DualPoint
from qkdrate.solver.linalg import Array
from qkdrate.solver.objective import Objective
from qkdrate.solver.saddle import SolveResult, WarmStart
from qkdrate.solver.settings import SolveReport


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
    report: SolveReport | None = None
    warm_start: WarmStart | None = None


def candidates_of(result: SolveResult, tradeoff: Callable[[Array], Tradeoff]) -> list[Candidate]:
    """A candidate for each iterate of a solve, whose variables stand for a `tradeoff`."""
    return [
        Candidate(
            tradeoff(each.variables), each.attack, each.point, result.report, result.warm_start
        )
        for each in result.iterates
    ]


@dataclass(frozen=True)
class Accumulation:
    """The entropy per round is at least f·(frequencies) + `offset` − `variance` − `k_alpha`."""

    offset: float
    variance: float = 0.0
    k_alpha: float = 0.0


class Bound(ABC):
    """The floating-point twin of a theorem of order α = 1 + `order`. It holds for every f."""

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
