"""Proposals for `geat`: the best tradeoff function, or the paper's surrogate for it."""

from qkdrate.config.parameters import ParameterValues
from qkdrate.methods.finite.bound import Candidate
from qkdrate.methods.finite.method import AccumulationMethod
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.saddle import GeatSaddle
from qkdrate.methods.geat.surrogate import NewtonSolver
from qkdrate.methods.method import Proposal
from qkdrate.methods.problem import Problem

# The term (ln 2/2)·ν·log²(1 + 2d_A) is paid in every round, lost or not. Balanced against privacy
# amplification alone, it would give ν = 1/√(this·n/hashing bits).
_CONSTANT_VARIANCE = 5
# The surrogate's looser bound favours more tests and a smaller ν, by about these factors.
_SURROGATE_GAMMA, _SURROGATE_ORDER = 5, 3


class GeatMethod(AccumulationMethod):
    def bound(self, problem: Problem, order: float) -> GeatBound:
        return GeatBound(problem, order)

    def saddle_problem(self, values: ParameterValues) -> GeatSaddle:
        plan, bound = self.plan(values), GeatBound(self.problem(values), values["alpha_minus_1"])
        return GeatSaddle(bound, plan.box, tilt=plan.tilt)

    def first_guess(self, gamma: float, order: float, rounds_per_bit: float) -> tuple[float, float]:
        return gamma, (order**-2 + _CONSTANT_VARIANCE * rounds_per_bit) ** -0.5


class SurrogateMethod(GeatMethod):
    """The search runs on Newton's method. The solver that the settings name has the last word."""

    is_saddle_value = False

    def first_guess(self, gamma: float, order: float, rounds_per_bit: float) -> tuple[float, float]:
        gamma, order = super().first_guess(gamma, order, rounds_per_bit)
        return gamma * _SURROGATE_GAMMA, order / _SURROGATE_ORDER

    def solve(
        self, values: ParameterValues, near: list[Candidate] | None = None
    ) -> list[Candidate]:
        if self.is_hopeless(values):
            return super().solve(values)
        # A search by differences amplifies the last digits, which depend on where a solve starts.
        warm = near[-1].warm_start if near and self.problem(values).model.is_large else None
        bound, solver = GeatBound(self.problem(values), values["alpha_minus_1"]), NewtonSolver()
        return solver.minimise(bound, solver.crossover(bound), warm)

    def propose(self, values: ParameterValues, saddle: list[Candidate]) -> Proposal:
        if self.settings.solver == "frank-wolfe" and not self.is_hopeless(values):
            from qkdrate.methods.geat.frank_wolfe import FrankWolfeSolver  # loads PICOS

            bound = GeatBound(self.problem(values), values["alpha_minus_1"])
            solver = FrankWolfeSolver()
            saddle = solver.minimise(bound, solver.crossover(bound))
        return super().propose(values, saddle)
