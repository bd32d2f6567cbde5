"""A finite-size analysis at fixed parameters: choose the theorem, then its tradeoff function."""

import math

from qkdrate.errors import InputError
from qkdrate.settings import Settings
from qkdrate.solvers import newton
from qkdrate.solvers.games.geat_game import GeatGame
from qkdrate.solvers.games.renyi_game import RenyiGame
from qkdrate.solvers.rates import surrogate
from qkdrate.solvers.rates.bound import Bound, acceptance_test, certified_bound
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.renyi import Renyi, RenyiViaVonNeumann
from qkdrate.solvers.rates.theorem import Candidate, Theorem


def order_limit(analysis: str, key_alphabet_size: int) -> float:
    """The analysis holds for ν below this."""
    if analysis == "renyi-vn":
        return 1 / math.log2(1 + 2 * key_alphabet_size)
    return 0.5 if analysis == "geat" else 1.0


def theorem_for(analysis: str, problem: Problem, order: float) -> Geat | Renyi:
    limit = order_limit(analysis, problem.key_alphabet_size)
    if not 0 < order < limit:
        raise InputError(f"alpha_minus_1 must be between 0 and {limit:.4g} for analysis {analysis}")
    if analysis == "geat":
        return Geat(problem, order)
    return (Renyi if analysis == "renyi" else RenyiViaVonNeumann)(problem, order)


def candidates(
    settings: Settings,
    theorem: Geat | Renyi,
    solver: str = "newton",
    tolerance: float = newton.TOLERANCE,
    max_steps: int = newton.MAX_STEPS,
) -> list[Candidate]:
    """Good tradeoff functions with their dual points, the most converged last."""
    test = acceptance_test(settings, theorem.problem)
    game: GeatGame | RenyiGame
    if isinstance(theorem, Renyi):
        game = RenyiGame(theorem, test)
    elif settings.tradeoff == "surrogate":
        method = surrogate.solver_named(solver, tolerance, max_steps)
        return method.minimise(theorem, method.crossover(theorem))
    else:
        game = GeatGame(theorem, test)
    solutions = newton.solve(game, tolerance, max_steps)
    return [Candidate(game.tradeoff(s.variables), s.attack, s.point) for s in solutions]


def best_bound(settings: Settings, theorem: Theorem, options: list[Candidate]) -> Bound:
    bounds = [certified_bound(settings, theorem, option) for option in options]
    return max(bounds, key=lambda bound: bound.terms.total)
