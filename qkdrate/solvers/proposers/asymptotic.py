"""Proposals for infinitely many rounds."""

from dataclasses import replace

import numpy as np

from qkdrate.config.parameters import Tuning
from qkdrate.proof.witness import Block, Witness
from qkdrate.solvers.blur import blur_radii, covering_blur
from qkdrate.solvers.certified import dual_point
from qkdrate.solvers.proposers import Estimate, Proposal, Proposer
from qkdrate.solvers.rates.asymptotic import EntropyBound, least_entropy, uncertified_entropy
from qkdrate.solvers.rates.costs import leakage
from qkdrate.solvers.rates.two_step import yield_problem
from qkdrate.terms import Terms

FAINTEST_SCALE = 1e-60  # below this share of kept rounds, the solver's numbers would underflow


class AsymptoticProposer(Proposer[EntropyBound]):
    def solve(self, tuning: Tuning, near: EntropyBound | None = None) -> EntropyBound:
        problem = self.problem(tuning)
        if problem.scale > FAINTEST_SCALE:
            radii = blur_radii(self.description(tuning), problem.model)
            return least_entropy(problem, radii, warm=near)
        attack = problem.model.uniform_attack(1e-100)
        multipliers = [np.zeros((block.input_size,) * 2) for block in problem.model.choi_blocks]
        point = dual_point(attack.choi, multipliers)
        return EntropyBound(0.0, 0.0, np.zeros(len(problem.honest)), attack, point)

    def estimate(self, tuning: Tuning, saddle: EntropyBound) -> Estimate:
        problem = self.problem(tuning)
        entropy = saddle.entropy
        if self.is_saddle_value and problem.scale > FAINTEST_SCALE:
            entropy = uncertified_entropy(problem, saddle)
        return Estimate(self._terms(tuning, entropy), problem.scale)

    def propose(self, tuning: Tuning, saddle: EntropyBound) -> Proposal:
        f = covering_blur(self.description(tuning), saddle.multipliers, lambda values: values)
        blocks = tuple(map(Block, saddle.point.choi, saddle.point.multipliers))
        return Proposal(Witness(tuning, f, blocks), self._terms(tuning, saddle.entropy), saddle.gap)

    def _terms(self, tuning: Tuning, entropy: float) -> Terms:
        return Terms(entropy, error_correction=leakage(self.settings, self.problem(tuning)))


class TwoStepProposer(AsymptoticProposer):
    """The two-step rate is never above the one-step rate, so the latter's witness proves it."""

    is_saddle_value = False

    def solve(self, tuning: Tuning, near: EntropyBound | None = None) -> EntropyBound:
        problem = self.problem(tuning)
        if not problem.scale > FAINTEST_SCALE:
            return super().solve(tuning)
        signals = [g.signal for g in self.description(tuning).tally.preparations]
        return least_entropy(*yield_problem(problem, signals), warm=near)

    def propose(self, tuning: Tuning, saddle: EntropyBound) -> Proposal:
        one_step = replace(super().solve(tuning), entropy=saddle.entropy, gap=saddle.gap)
        return super().propose(tuning, one_step)._replace(is_ceiling=True)
