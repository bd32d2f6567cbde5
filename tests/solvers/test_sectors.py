"""Corners, many sectors and counted generation rounds, against the formulas written out."""

import math

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power as power

from qkdrate.solvers import newton
from qkdrate.solvers.certified import certified_linear_minimum, certified_minimum
from qkdrate.solvers.games.geat_game import GeatGame
from qkdrate.solvers.games.renyi_game import RenyiGame
from qkdrate.solvers.rates.asymptotic import least_entropy
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.renyi import Renyi
from qkdrate.solvers.rates.surrogate import solver_named
from qkdrate.solvers.rates.theorem import Tradeoff
from tests.solvers.models import passive_link, random_attack

FLAWS = {"tolerance": 0.03, "mismatch": 0.05, "bounded_darks": True, "flawed_detectors": 1}


def written_out_probabilities(model, attack):
    idle = model.povms[0].ravel()
    table = np.outer(model.preparation_probabilities, idle)
    for sector, (povm, corner) in enumerate(model.sectors):
        for y, operator in enumerate(model.povms[povm]):
            relative = operator - idle[y] * np.eye(len(operator))
            for weights, state in zip(model.state_weights[corner], attack.states[sector]):  # noqa: B905
                table[:, y] += weights * np.trace(relative @ state)
            for block, choi in zip(model.choi_blocks, attack.choi, strict=True):
                seen = [np.trace(np.kron(state, relative) @ choi[sector]) for state in block.states]
                table[:, y] += block.weights[corner] * seen
    found = [table[model.outcome_of == c].sum() for c in range(model.outcome_of.max() + 1)]
    return np.array(found + [model.uncounted] * bool(model.uncounted))


def written_out_deficits(model, attack, alpha):
    """Σ share·(Tr σ − Tr[(Z(σ^{1/α}))^α]), for each keyed outcome."""
    deficits = 0.0
    for block, choi in zip(model.choi_blocks, attack.choi, strict=True):
        for (povm, corner), matrix in zip(model.sectors, choi, strict=True):
            for key, shares in zip(block.key_maps[povm], block.key_shares[povm][corner]):  # noqa: B905
                sigma = key.kraus @ matrix @ key.kraus.T
                pinched = [p @ power(sigma, 1 / alpha) @ p.T for p in key.pinches[0]]
                traces = [np.trace(power(part, alpha)).real for part in pinched]
                deficits += shares * (np.trace(sigma) - sum(traces))
    return deficits


@pytest.mark.parametrize("counted", [False, True])
def test_the_renyi_objective_is_the_sum_that_the_theorem_maximises(counted):
    problem, rng, alpha = passive_link(counted=counted, **FLAWS), np.random.default_rng(0), 1.3
    model, beta = problem.model, (alpha - 1) / alpha
    attack, f = random_attack(rng, model), rng.normal(size=model.outcome_count)
    p = written_out_probabilities(model, attack)
    assert model.probabilities(attack) == pytest.approx(p, abs=1e-15)

    deficits = written_out_deficits(model, attack, alpha)
    if counted:
        p[model.keyed_outcomes] -= 0.8 * deficits / alpha
    else:
        p[-1] *= (1 - deficits.item()) ** (1 / alpha)
    value = Renyi(problem, alpha - 1).objective(Tradeoff(f)).value_at(attack)
    assert 1 - beta * math.log(2) * value == pytest.approx(p @ 2 ** (beta * f), rel=1e-12)


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize(("kind", "game_kind"), [(Geat, GeatGame), (Renyi, RenyiGame)])
def test_newton_closes_the_gap_and_no_attack_beats_it(kind, game_kind, counted):
    problem, rng = passive_link(counted=counted, **FLAWS), np.random.default_rng(1)
    theorem = kind(problem, 1e-6)
    game = game_kind(theorem, None)
    solution = newton.solve(game)[-1]
    tradeoff = game.tradeoff(solution.variables)
    objective = theorem.objective(tradeoff)
    minimum = certified_minimum(objective, solution.point)
    assert 0 <= objective.value_at(solution.attack) - minimum < 1e-5 * problem.scale
    cheapest = certified_linear_minimum(problem.model, tradeoff.values)
    for attack in (random_attack(rng, problem.model) for _ in range(3)):
        assert minimum <= objective.value_at(attack)
        assert cheapest <= tradeoff.values @ problem.model.probabilities(attack)

    terms = theorem.accumulation(tradeoff, minimum, problem.honest)
    entropy = tradeoff.values @ problem.honest + terms.offset - terms.variance - terms.k_alpha
    limit = least_entropy(problem).entropy
    assert 0.9 * limit < entropy < limit


@pytest.mark.parametrize("flaw", ["tolerance", "mismatch", "bounded_darks"])
def test_each_flaw_costs_entropy(flaw):
    flawless = least_entropy(passive_link(30)).entropy
    flawed = least_entropy(passive_link(30, flawed_detectors=2, **{flaw: FLAWS[flaw]})).entropy
    assert 0.5 * flawless < flawed < (1 - 1e-5) * flawless


def test_frank_wolfe_agrees_with_newton_on_corners():
    theorem = Geat(passive_link(tolerance=0.03, cutoff=2), 1e-6)
    f = solver_named("newton", 1e-7, 120).crossover(theorem)
    found = []
    for name in ("newton", "frank-wolfe"):
        candidate = solver_named(name, 1e-4, 120).minimise(theorem, f)[-1]
        minimum = certified_minimum(theorem.objective(candidate.tradeoff), candidate.point)
        terms = theorem.accumulation(candidate.tradeoff, minimum, theorem.problem.honest)
        honest_score = candidate.tradeoff.values @ theorem.problem.honest
        found.append(honest_score + terms.offset - terms.variance)
    assert found[0] == pytest.approx(found[1], abs=2e-3 * theorem.problem.scale)
