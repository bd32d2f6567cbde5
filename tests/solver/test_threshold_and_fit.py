"""The saddle point of the threshold test, and the distance of frequencies from every attack."""

from dataclasses import replace

import numpy as np
import pytest
from flint import arb, ctx

from qkdrate.devices.round import Sector
from qkdrate.methods.acceptance.threshold import Threshold
from qkdrate.methods.fit import best_separator
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.saddle import GeatSaddle
from qkdrate.methods.renyi.bound import RenyiBound
from qkdrate.methods.renyi.method import RenyiSaddle
from qkdrate.solver import newton
from qkdrate.solver.attack import AttackSet
from tests.solver.models import CROSS, passive_link


def exact_tilt(honest, f, tilt):
    """G(f) and q^s − q, at 300 bits."""
    with ctx.workprec(300):
        q = np.array([arb(x) for x in honest])
        q /= q.sum()
        terms = q * [(-arb(tilt) * float(x)).exp() for x in f]
        return float(-terms.sum().log() / tilt), (terms / terms.sum() - q).astype(float)


@pytest.mark.parametrize("tilt", [1e-16, 1e-8, 1e-2, 10])
def test_the_tilted_distribution_neither_cancels_nor_overflows(tilt):
    honest, f = np.array([1e-12, 3e-12, 0, 1 - 4e-12]), np.array([-300, 20, -1e9, 0.5])
    change, _ = Threshold(honest, tilt, 1e-12).expand(f)
    assert change == pytest.approx(exact_tilt(honest, f, tilt)[1], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("kind", "saddle_kind"), [(GeatBound, GeatSaddle), (RenyiBound, RenyiSaddle)]
)
def test_the_f_for_a_tilt_beats_those_for_other_tilts(kind, saddle_kind):
    problem, tilt = passive_link(), 1e-4
    bound = kind(problem, 1e-6)

    def entropy(tuned_for):
        saddle = saddle_kind(bound, None, tilt=tuned_for)
        solution = newton.solve(saddle).iterates[-1]
        tradeoff = saddle.tradeoff(solution.variables)
        terms = bound.accumulation(tradeoff, solution.certified_minimum, problem.honest)
        score, _ = exact_tilt(problem.honest, tradeoff.values, tilt)
        return score + terms.offset - terms.variance - terms.k_alpha

    assert entropy(tilt) > max(map(entropy, [None, 0.7 * tilt, 1.4 * tilt]))


def divergence_bound(model, frequencies, rounds):
    solution = best_separator(model.round, frequencies, 1000 / rounds)
    return solution.variables @ frequencies + solution.certified_minimum


@pytest.mark.parametrize("rounds", [100, 10**9, 10**18])
def test_honest_counts_are_explained(rounds):
    problem = passive_link(counted=True)
    frequencies = np.random.default_rng(0).multinomial(rounds, problem.honest) / rounds
    assert -1000 < rounds * divergence_bound(problem.model, frequencies, rounds) < 50


@pytest.mark.parametrize(("share", "rounds"), [(0.3, 1e6), (0.2 + 1e-6, 1e18)])
def test_a_wrong_share_of_tests_costs_its_binary_divergence(share, rounds):
    frequencies = passive_link(gamma=share).honest
    expected = share * np.log(share / 0.2) + (1 - share) * np.log1p((0.2 - share) / 0.8)
    found = divergence_bound(passive_link(gamma=0.2).model, frequencies, rounds)
    assert found == pytest.approx(expected, rel=1e-3, abs=100 / rounds)


def test_an_outcome_that_no_attack_causes_is_far_from_all():
    problem = passive_link()
    round_ = problem.model.round
    povms = [sector.povm.copy() for sector in round_.sectors]
    for povm in povms:
        povm[0], povm[CROSS] = povm[0] + povm[CROSS], 0
    frequencies = problem.honest
    seen = problem.model.table(frequencies)[:, CROSS].sum()
    model = AttackSet(replace(round_, sectors=tuple(map(Sector, povms))))
    assert divergence_bound(model, frequencies, 1e12) > 90 * seen
