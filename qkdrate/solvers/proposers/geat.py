"""Proposals for `geat`: the best tradeoff function, or the paper's surrogate for it."""

from qkdrate.config.parameters import Tuning
from qkdrate.solvers import newton
from qkdrate.solvers.games.geat_game import GeatGame
from qkdrate.solvers.proposers import Proposal
from qkdrate.solvers.proposers.accumulation import AccumulationProposer
from qkdrate.solvers.rates import surrogate
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.theorem import Candidate

# The term (ln 2/2)·ν·log²(1 + 2d_A) is paid in every round, lost or not. Balanced against privacy
# amplification alone, it would give ν = 1/√(this·n/hashing bits).
_CONSTANT_VARIANCE = 5
# The surrogate's looser bound favours more tests and a smaller ν, by about these factors.
_SURROGATE_GAMMA, _SURROGATE_ORDER = 5, 3


class GeatProposer(AccumulationProposer):
    def theorem(self, problem: Problem, order: float) -> Geat:
        return Geat(problem, order)

    def game(self, tuning: Tuning) -> GeatGame:
        plan, theorem = self.plan(tuning), Geat(self.problem(tuning), tuning["alpha_minus_1"])
        return GeatGame(theorem, plan.box, tilt=plan.tilt)

    def first_guess(self, gamma: float, order: float, rounds_per_bit: float) -> tuple[float, float]:
        return gamma, (order**-2 + _CONSTANT_VARIANCE * rounds_per_bit) ** -0.5


class SurrogateProposer(GeatProposer):
    """The search runs on Newton's method. The solver that the settings name has the last word."""

    is_saddle_value = False

    def first_guess(self, gamma: float, order: float, rounds_per_bit: float) -> tuple[float, float]:
        gamma, order = super().first_guess(gamma, order, rounds_per_bit)
        return gamma * _SURROGATE_GAMMA, order / _SURROGATE_ORDER

    def solve(self, tuning: Tuning, near: list[Candidate] | None = None) -> list[Candidate]:
        # A search by differences amplifies the last digits, which depend on where a solve starts.
        is_large = self.problem(tuning).model.is_large
        return self._candidates(tuning, "newton", near[-1] if near and is_large else None)

    def propose(self, tuning: Tuning, saddle: list[Candidate]) -> Proposal:
        if self.settings.solver != "newton":
            saddle = self._candidates(tuning, self.settings.solver)
        return super().propose(tuning, saddle)

    def _candidates(
        self, tuning: Tuning, solver: str, warm: Candidate | None = None
    ) -> list[Candidate]:
        if self.is_hopeless(tuning):
            return super().solve(tuning)
        theorem = Geat(self.problem(tuning), tuning["alpha_minus_1"])
        method = surrogate.solver_named(solver, newton.TOLERANCE, newton.MAX_STEPS)
        return method.candidates(theorem, warm)
