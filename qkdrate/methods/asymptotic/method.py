"""Proposals for infinitely many rounds."""

from dataclasses import replace

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.methods.asymptotic.bound import EntropyBound, least_entropy, uncertified_entropy
from qkdrate.methods.asymptotic.two_step import yield_problem
from qkdrate.methods.finite.costs import leakage
from qkdrate.methods.method import Estimate, Method, Proposal
from qkdrate.methods.unknown_results import cover_unknown_results, unknown_radii
from qkdrate.proof.witness import BlockWitness, Witness
from qkdrate.solver.certified import dual_point
from qkdrate.terms import Terms

FAINTEST_SCALE = 1e-60  # below this share of kept rounds, the solver's numbers would underflow


class AsymptoticMethod(Method[EntropyBound]):
    def solve(self, values: ParameterValues, near: EntropyBound | None = None) -> EntropyBound:
        problem = self.problem(values)
        if problem.scale > FAINTEST_SCALE:
            radii = unknown_radii(problem)
            return least_entropy(problem, radii, warm=near)
        attack = problem.model.uniform_attack(1e-100)
        multipliers = [np.zeros((block.input_size,) * 2) for block in problem.model.choi_blocks]
        point = dual_point(attack.choi, multipliers)
        return EntropyBound(0.0, 0.0, np.zeros(len(problem.honest)), attack, point)

    def estimate(self, values: ParameterValues, saddle: EntropyBound) -> Estimate:
        problem = self.problem(values)
        entropy = saddle.entropy
        if self.is_saddle_value and problem.scale > FAINTEST_SCALE:
            entropy = uncertified_entropy(problem, saddle)
        return Estimate(self._terms(values, entropy), problem.scale)

    def propose(self, values: ParameterValues, saddle: EntropyBound) -> Proposal:
        f = cover_unknown_results(self.forecast(values).round, saddle.multipliers, lambda f: f)
        blocks = tuple(map(BlockWitness, saddle.point.choi, saddle.point.multipliers))
        terms = self._terms(values, saddle.entropy)
        return Proposal(Witness(values, f, blocks), terms, saddle.gap, solve=saddle.report)

    def _terms(self, values: ParameterValues, entropy: float) -> Terms:
        return Terms(entropy, error_correction=leakage(self.settings, self.problem(values)))


class TwoStepMethod(AsymptoticMethod):
    """The two-step rate is never above the one-step rate, so the latter's witness proves it."""

    is_saddle_value = False

    def solve(self, values: ParameterValues, near: EntropyBound | None = None) -> EntropyBound:
        problem = self.problem(values)
        if not problem.scale > FAINTEST_SCALE:
            return super().solve(values)
        return least_entropy(*yield_problem(problem), warm=near)

    def propose(self, values: ParameterValues, saddle: EntropyBound) -> Proposal:
        one_step = replace(super().solve(values), entropy=saddle.entropy, gap=saddle.gap)
        return super().propose(values, one_step)._replace(is_ceiling=True)
