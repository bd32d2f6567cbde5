"""The paper's two convex problems, behind one interface for both solvers."""

from dataclasses import dataclass
from typing import Protocol

from qkdrate.solvers import newton
from qkdrate.solvers.game import Solution
from qkdrate.solvers.games.surrogate_game import CrossoverGame, VarianceGame
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.theorem import Candidate


class SurrogateSolver(Protocol):
    def crossover(self, theorem: Geat) -> Array:
        """The f of the paper's best g, from the dual of its modified problem."""

    def minimise(self, theorem: Geat, values: Array) -> list[Candidate]:
        """Points at which to certify the bound for that f, up to a shift; the best come last."""

    def candidates(self, theorem: Geat, warm: Candidate | None = None) -> list[Candidate]:
        """Both problems in turn. A `warm` candidate for a similar theorem may save time."""
        return self.minimise(theorem, self.crossover(theorem))


@dataclass(frozen=True)
class NewtonSolver(SurrogateSolver):
    tolerance: float = newton.TOLERANCE
    max_steps: int = newton.MAX_STEPS

    def crossover(self, theorem: Geat) -> Array:
        game = CrossoverGame(theorem)
        return game.crossover(newton.solve(game, self.tolerance, self.max_steps)[-1].variables)

    def minimise(
        self, theorem: Geat, values: Array, warm: Solution | None = None
    ) -> list[Candidate]:
        game = VarianceGame(theorem, values)
        solutions = newton.solve(game, self.tolerance, self.max_steps, warm)
        return [Candidate(game.tradeoff(s.variables), s.attack, s.point, (s,)) for s in solutions]

    def candidates(self, theorem: Geat, warm: Candidate | None = None) -> list[Candidate]:
        """The choice of g always starts cold. Many g are almost equally good, so the one found
        depends on the path to it, and a search needs it to vary smoothly with the theorem.
        """
        start = warm.solves[0] if warm and warm.solves else None
        return self.minimise(theorem, self.crossover(theorem), start)


def solver_named(name: str, tolerance: float, max_steps: int) -> SurrogateSolver:
    """Frank-Wolfe's steps are linear subproblems, and its tolerance has a floor."""
    if name == "newton":
        return NewtonSolver(tolerance, max_steps)
    from qkdrate.solvers.rates import surrogate_frank_wolfe as frank_wolfe  # loads PICOS

    return frank_wolfe.FrankWolfeSolver(max(tolerance, frank_wolfe.TOLERANCE), max_steps)
