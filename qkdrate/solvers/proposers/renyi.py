"""Proposals for `renyi` and `renyi-vn`."""

from qkdrate.config.parameters import Tuning
from qkdrate.solvers.games.renyi_game import RenyiGame
from qkdrate.solvers.proposers.accumulation import AccumulationProposer
from qkdrate.solvers.rates.problem import Problem
from qkdrate.solvers.rates.renyi import Renyi, RenyiViaVonNeumann


class RenyiProposer(AccumulationProposer):
    def theorem(self, problem: Problem, order: float) -> Renyi:
        return Renyi(problem, order)

    def game(self, tuning: Tuning) -> RenyiGame:
        plan, theorem = (
            self.plan(tuning),
            self.theorem(self.problem(tuning), tuning["alpha_minus_1"]),
        )
        return RenyiGame(theorem, plan.box, tilt=plan.tilt)


class VonNeumannProposer(RenyiProposer):
    def theorem(self, problem: Problem, order: float) -> Renyi:
        return RenyiViaVonNeumann(problem, order)
