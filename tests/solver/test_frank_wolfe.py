"""The Frank-Wolfe solver, against Newton, closed forms and explicit attacks."""

import math
import subprocess
import sys
from functools import cache

import numpy as np
import picos
import pytest

from qkdrate import key_rate, load_settings
from qkdrate.errors import NumericalError
from qkdrate.methods.finite.method import AccumulationMethod
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.frank_wolfe import FrankWolfeSolver, variance_cost
from qkdrate.methods.geat.surrogate import NewtonSolver
from qkdrate.solver import newton
from qkdrate.solver.certified import certified_minimum
from qkdrate.solver.frank_wolfe.outcome_program import OutcomeProgram
from qkdrate.solver.frank_wolfe.program import Tangent
from qkdrate.solver.frank_wolfe.sdp import Inequality, maximise
from tests.solver.models import method_of
from tests.support import COMMAND, ENVIRONMENT, QUICK, rows_of

QUBIT, DECOY = ("qubit-bb84", "depolarizing"), ("decoy-bb84", "misaligned")
DARK = {"dark_count_probability": 1e-5}
# configs, loss in dB, rounds, γ, ν, other keys
CASES = {
    "qubit": (QUBIT, 0, 1e6, 0.19, 3.6e-4, {}),
    "qubit at 30 dB": (QUBIT, 30, 1e11, 0.29, 2.7e-6, {}),
    "noiseless at 50 dB": (("qubit-bb84",), 50, 1e16, 0.2, 4e-9, {}),
    "decoy": (DECOY, 0, 1e8, 0.18, 1.2e-5, {}),
    "decoy at 25 dB": (DECOY, 25, 1e12, 0.3, 2.2e-7, {}),
    "complex": (("six-state", "depolarizing"), 10, 1e8, 0.19, 3.6e-5, {}),
    "flags": (DECOY, 10, 1e10, 0.2, 1e-6, {"detection": "passive", **DARK}),
    "three blocks": (DECOY, 10, 1e10, 0.2, 1e-6, {"key_photon_numbers": [0, 1, 2], **DARK}),
}


def point(configs, **keys):
    (settings,) = load_settings(*configs, tradeoff="surrogate", acceptance="unique", **keys)
    return settings


def theorem_of(settings):
    method, values = method_of(settings)
    return GeatBound(method.problem(values), settings.alpha_minus_1)


def best_bound(settings, candidates):
    method, values = method_of(settings)
    return AccumulationMethod.propose(method, values, candidates)


@cache
def posed(case):
    """The settings and the theorem, and Newton's f with its bound."""
    configs, loss_db, rounds, gamma, order, keys = CASES[case]
    settings = point(
        configs, loss_db=loss_db, rounds=rounds, gamma=gamma, alpha_minus_1=order, **keys
    )
    theorem = theorem_of(settings)
    f = NewtonSolver().crossover(theorem)
    return settings, theorem, f, best_bound(settings, NewtonSolver().minimise(theorem, f))


def bound_for(case, solver):
    settings, theorem, f, _ = posed(case)
    return best_bound(settings, solver.minimise(theorem, f))


def both_problems(theorem):
    solver = FrankWolfeSolver()
    return solver.minimise(theorem, solver.crossover(theorem))


def break_cvxopt_after(monkeypatch, successes):
    """Returns a list that collects the problems that were still solved."""
    solve, calls = picos.Problem.solve, []

    def failing(problem, **options):
        if len(calls) == successes:
            raise ZeroDivisionError("float division by zero")
        calls.append(problem)
        return solve(problem, **options)

    monkeypatch.setattr(picos.Problem, "solve", failing)
    return calls


@pytest.mark.parametrize("case", CASES)
def test_both_solvers_give_the_same_bound_for_the_same_g(case):
    expected, bound = posed(case)[3], bound_for(case, FrankWolfeSolver())
    assert bound.terms.total > 0
    assert bound.solve.solver == "frank-wolfe"
    assert abs(bound.terms.total - expected.terms.total) < 1e-3 * expected.terms.entropy
    assert bound.gap < 1e-3 * bound.terms.entropy


@pytest.mark.parametrize("case", CASES)
def test_its_own_g_is_as_good_as_newtons(case, monkeypatch):
    settings, theorem, f, expected = posed(case)
    monkeypatch.delattr(newton, "solve")
    bound = best_bound(settings, both_problems(theorem))
    # The best g is not unique, but its range is.
    assert np.ptp(bound.witness.tradeoff) == pytest.approx(np.ptp(f), rel=0.02)
    assert bound.terms.total > 0.97 * expected.terms.total


def test_the_first_order_term_tends_to_the_closed_form():
    settings = point(QUBIT, loss_db=20, rounds=1e18, gamma=0.2, alpha_minus_1=1e-13)
    entropy = best_bound(settings, both_problems(theorem_of(settings))).terms.entropy
    exact = 0.01 * 0.8**2 * (1 + 0.005 * math.log2(0.005) + 0.995 * math.log2(0.995))
    assert (1 - 1e-3) * exact < entropy <= exact


@pytest.mark.parametrize("case", ["qubit at 30 dB", "decoy"])
@pytest.mark.parametrize("steps", [1, 2])
def test_an_early_stop_gives_a_lower_bound_that_no_attack_beats(case, steps):
    _, theorem, f, _ = posed(case)
    early = FrankWolfeSolver(max_steps=steps)
    assert bound_for(case, early).terms.total < bound_for(case, FrankWolfeSolver()).terms.total
    best_attack = NewtonSolver().minimise(theorem, f)[-1].attack
    for candidate in early.minimise(theorem, f):
        objective = theorem.objective(candidate.tradeoff)
        assert certified_minimum(objective, candidate.point) < objective.value_at(best_attack)


def test_a_failure_of_cvxopt_ends_in_the_best_iterate_so_far(monkeypatch):
    stopped = bound_for("qubit", FrankWolfeSolver(max_steps=3))
    calls = break_cvxopt_after(monkeypatch, 3)
    assert bound_for("qubit", FrankWolfeSolver()).terms == stopped.terms
    assert len(calls) == 3
    assert (stopped.solve.status, stopped.solve.iterations) == ("iteration limit", 3)


def test_a_failure_before_any_iterate_fails_the_point(monkeypatch):
    break_cvxopt_after(monkeypatch, 0)
    with pytest.raises(NumericalError, match="CVXOPT"):
        bound_for("qubit", FrankWolfeSolver())
    result = key_rate(point(QUBIT, solver="frank-wolfe", gamma=0.1, alpha_minus_1=1e-6))
    assert result.status == "failed"
    assert "CVXOPT" in result.message


@pytest.mark.parametrize(
    "keys",
    [{"loss_db": 300}, {"rounds": 1000}, {"depolarization": 0.4}, {"loss_db": 90, "rounds": 1e12}],
    ids=str,
)
def test_a_hopeless_point_has_no_key(keys):
    assert key_rate(point(QUBIT, solver="frank-wolfe", **keys)).status == "no-key"


def test_the_command_prints_only_its_table_and_the_same_each_time():
    command = [*COMMAND, "run", *QUICK, "--tradeoff", "surrogate", "--solver", "frank-wolfe"]
    first, second = (
        subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    (row,) = rows_of(first.stdout)
    assert (row["solver"], row["status"]) == ("frank-wolfe", "ok")
    assert (first.stdout, first.stderr) == (second.stdout, "")


def test_newton_does_not_load_picos():
    code = (
        "import sys, qkdrate\n"
        "(settings,) = qkdrate.load_settings('qubit-bb84', tradeoff='surrogate')\n"
        "assert qkdrate.key_rate(settings).status == 'ok' and 'picos' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT, check=True)


def test_a_complex_sdp_gives_the_lowest_eigenpair():
    matrix = np.array([[1, 2 - 1j, 0.5j], [2 + 1j, 0, 1], [-0.5j, 1, 3]])
    frame = np.array([[2, 1j, 0], [0, 1, 0], [0, 0, 0.5]])
    (value,), (projector,) = maximise(np.ones(1), [Inequality(matrix, np.eye(3)[None], frame)])
    values, vectors = np.linalg.eigh(matrix)
    assert value == pytest.approx(values[0], abs=1e-6)
    assert projector == pytest.approx(np.outer(vectors[:, 0], vectors[:, 0].conj()), abs=1e-4)


@pytest.mark.parametrize("case", ["complex", "three blocks"])
def test_the_objective_and_its_derivatives(case):
    _, theorem, f, _ = posed(case)
    model, theorem = theorem.problem.model, GeatBound(theorem.problem, 1e-2)
    program = OutcomeProgram(model, theorem.entropy, 1.0, lambda p: variance_cost(theorem, f, p))
    gradients = np.random.default_rng(1).normal(size=(2, program.space.size))
    ends = [program.vertex(g, program.interior()).parts.sum(axis=0) for g in gradients]
    x, direction, step = (program.interior() + ends[0]) / 2, ends[1] - ends[0], 1e-6
    attack = program.space.attack(x)
    assert program.distribution(x) == pytest.approx(model.probabilities(attack), abs=1e-14)

    behind, here, ahead = (Tangent(program, x + k * step * direction) for k in (-1, 0, 1))
    slope = (ahead.value - behind.value) / (2 * step)
    bend = (ahead.gradient - behind.gradient) @ direction / (2 * step)
    assert here.gradient @ direction == pytest.approx(slope, rel=1e-6)
    assert here.hessian(direction[None])[0, 0] == pytest.approx(bend, rel=1e-5)
