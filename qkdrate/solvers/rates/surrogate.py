"""The paper's two convex problems, behind one interface for both solvers."""

from dataclasses import dataclass
from typing import Protocol

from qkdrate.solvers import newton
from qkdrate.solvers.games.surrogate_game import CrossoverGame, VarianceGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.theorem import Candidate


class SurrogateSolver(Protocol):
    def crossover(self, theorem: Geat) -> Array:
        """The f of the paper's best g, from the dual of its modified problem."""

    def minimise(self, theorem: Geat, values: Array) -> list[Candidate]:
        """Points at which to certify the bound for that f, up to a shift; the best come last."""


@dataclass(frozen=True)
class NewtonSolver:
    tolerance: float = newton.TOLERANCE
    max_steps: int = newton.MAX_STEPS

    def crossover(self, theorem: Geat) -> Array:
        game = CrossoverGame(theorem)
        return game.crossover(newton.solve(game, self.tolerance, self.max_steps)[-1].variables)

    def minimise(self, theorem: Geat, values: Array) -> list[Candidate]:
        game = VarianceGame(theorem, values)
        solutions = newton.solve(game, self.tolerance, self.max_steps)
        return [Candidate(game.tradeoff(s.variables), s.attack, s.point) for s in solutions]


def solver_named(name: str, tolerance: float, max_steps: int) -> SurrogateSolver:
    """Frank-Wolfe's steps are linear subproblems, and its tolerance has a floor."""
    if name == "newton":
        return NewtonSolver(tolerance, max_steps)
    from qkdrate.solvers.rates import surrogate_frank_wolfe as frank_wolfe  # loads PICOS

    return frank_wolfe.FrankWolfeSolver(max(tolerance, frank_wolfe.TOLERANCE), max_steps)
