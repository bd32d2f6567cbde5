"""Corners, many sectors and counted generation rounds, against the formulas written out."""

import math

import numpy as np
import pytest

from qkdrate.methods.asymptotic.bound import least_entropy
from qkdrate.methods.finite.bound import Tradeoff
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.frank_wolfe import FrankWolfeSolver
from qkdrate.methods.geat.saddle import GeatSaddle
from qkdrate.methods.geat.surrogate import NewtonSolver
from qkdrate.methods.renyi.bound import RenyiBound
from qkdrate.methods.renyi.method import RenyiSaddle
from qkdrate.solver import newton
from qkdrate.solver.certified import certified_linear_minimum, certified_minimum
from qkdrate.solver.settings import SolverSettings
from tests.solver.models import passive_link, random_attack

FLAWS = {"tolerance": 0.03, "mismatch": 0.05, "bounded_darks": True, "flawed_detectors": 1}


def written_out_probabilities(model, attack):
    round_ = model.round
    idle = round_.sectors[0].povm.ravel()
    table = np.outer(np.ones(len(round_.probabilities)), idle)
    for branch, (sector, corner) in enumerate(round_.branches):
        for y, operator in enumerate(round_.sectors[sector].povm):
            relative = operator - idle[y] * np.eye(len(operator))
            for weights, state in zip(round_.keyless[corner], attack.states[branch], strict=True):
                table[:, y] += weights * np.trace(relative @ state)
            for block, choi in zip(round_.blocks, attack.choi, strict=True):
                states = block.states[list(block.state_of)]
                seen = [np.trace(np.kron(state, relative) @ choi[branch]) for state in states]
                table[:, y] += block.weights[corner] * seen
    table *= round_.probabilities[:, None]
    return np.bincount(round_.labels.outcome_of.ravel(), table.ravel())


def written_out_deficits(model, attack, alpha):
    """Σ (Tr σ − Tr[(Z(σ^{1/α}))^α]) for each intensity, whose rows are 6 + 2·i and the next."""
    round_, deficits = model.round, np.zeros(3)
    for block, choi in zip(round_.blocks, attack.choi, strict=True):
        for (sector, corner), matrix in zip(round_.branches, choi, strict=True):
            if (povm := round_.sectors[sector].key_povm) is None:
                continue
            for i, rows in enumerate(np.arange(6, 12).reshape(3, 2)):
                shares = round_.probabilities[rows] * block.weights[corner, rows]
                cells = [np.kron(block.states[x], povm[0] + povm[1]) * shares[x] for x in (0, 1)]
                kraus = np.vstack([power(cell, 0.5) for cell in cells])
                root, half = power(kraus @ matrix @ kraus.T, 1 / alpha), len(matrix)
                pinched = root[:half, :half], root[half:, half:]
                deficits[i] += np.trace(kraus @ matrix @ kraus.T)
                deficits[i] -= sum(np.trace(power(part, alpha)) for part in pinched)
    return deficits


def power(matrix, exponent):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.where(values > 1e-14 * values[-1], values, 0) ** exponent) @ vectors.T


@pytest.mark.parametrize("counted", [False, True])
def test_the_renyi_objective_is_the_sum_that_the_theorem_maximises(counted):
    problem, rng, alpha = passive_link(counted=counted, **FLAWS), np.random.default_rng(0), 1.3
    model, beta = problem.model, (alpha - 1) / alpha
    attack, f = random_attack(rng, model), rng.normal(size=model.outcome_count)
    p = written_out_probabilities(model, attack)
    assert model.probabilities(attack) == pytest.approx(p, abs=1e-15)

    deficits = written_out_deficits(model, attack, alpha)
    if counted:
        p[model.keyed_outcomes] -= deficits / alpha
    else:
        p[-1] *= (1 - deficits.sum() / p[-1]) ** (1 / alpha)
    value = RenyiBound(problem, alpha - 1).objective(Tradeoff(f)).value_at(attack)
    assert 1 - beta * math.log(2) * value == pytest.approx(p @ 2 ** (beta * f), rel=1e-12)


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize(
    ("kind", "saddle_kind"), [(GeatBound, GeatSaddle), (RenyiBound, RenyiSaddle)]
)
def test_newton_closes_the_gap_and_no_attack_beats_it(kind, saddle_kind, counted):
    problem, rng = passive_link(counted=counted, **FLAWS), np.random.default_rng(1)
    bound = kind(problem, 1e-6)
    saddle = saddle_kind(bound, None)
    solution = newton.solve(saddle).iterates[-1]
    tradeoff = saddle.tradeoff(solution.variables)
    objective = bound.objective(tradeoff)
    minimum = certified_minimum(objective, solution.point)
    assert 0 <= objective.value_at(solution.attack) - minimum < 1e-5 * problem.scale
    cheapest = certified_linear_minimum(problem.model, tradeoff.values)
    for attack in (random_attack(rng, problem.model) for _ in range(3)):
        assert minimum <= objective.value_at(attack)
        assert cheapest <= tradeoff.values @ problem.model.probabilities(attack)

    terms = bound.accumulation(tradeoff, minimum, problem.honest)
    entropy = tradeoff.values @ problem.honest + terms.offset - terms.variance - terms.k_alpha
    limit = least_entropy(problem).entropy
    assert 0.9 * limit < entropy < limit


@pytest.mark.parametrize("flaw", ["tolerance", "mismatch", "bounded_darks"])
def test_each_flaw_costs_entropy(flaw):
    flawless = least_entropy(passive_link(30)).entropy
    flawed = least_entropy(passive_link(30, flawed_detectors=2, **{flaw: FLAWS[flaw]})).entropy
    assert 0.5 * flawless < flawed < (1 - 1e-5) * flawless


def test_frank_wolfe_agrees_with_newton_on_corners():
    bound = GeatBound(passive_link(tolerance=0.03, cutoff=2), 1e-6)
    f = NewtonSolver().crossover(bound)
    found = []
    for solver in (NewtonSolver(SolverSettings(tolerance=1e-4)), FrankWolfeSolver(1e-4)):
        candidate = solver.minimise(bound, f)[-1]
        minimum = certified_minimum(bound.objective(candidate.tradeoff), candidate.point)
        terms = bound.accumulation(candidate.tradeoff, minimum, bound.problem.honest)
        honest_score = candidate.tradeoff.values @ bound.problem.honest
        found.append(honest_score + terms.offset - terms.variance)
    assert found[0] == pytest.approx(found[1], abs=2e-3 * bound.problem.scale)
