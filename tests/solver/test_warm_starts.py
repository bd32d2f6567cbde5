"""A warm start saves steps and changes no optimum, whatever problem it comes from."""

import pytest

from qkdrate.methods.renyi.bound import RenyiBound
from qkdrate.methods.renyi.method import RenyiSaddle
from qkdrate.solver import newton
from qkdrate.solver.path import Path
from qkdrate.solver.settings import DEFAULT_SETTINGS, SolverSettings
from tests.solver.models import passive_link


def solve(warm=None, settings=DEFAULT_SETTINGS, **link):
    """The result, its entropy in units of the scale, and the steps that it took."""
    problem = passive_link(**link)
    bound = RenyiBound(problem, 1e-6)
    result = newton.solve(RenyiSaddle(bound, None), settings, warm and warm.warm_start)
    last = result.iterates[-1]
    terms = bound.accumulation(None, last.certified_minimum, problem.honest)
    entropy = (last.variables @ problem.honest + terms.offset) / problem.scale
    return result, entropy, result.report.iterations


def test_a_close_neighbour_saves_most_steps():
    neighbour, _, _ = solve(gamma=0.202)
    _, expected, cold_steps = solve()
    solution, found, steps = solve(neighbour)
    assert solution.report.is_warm
    assert steps <= cold_steps / 3
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "other", [{"gamma": 0.9}, {"loss_db": 40}, {"dark": 1e-2}, {"cutoff": 2}, {"counted": True}]
)
def test_an_unlike_problem_does_no_harm(other):
    stranger, _, _ = solve(**other)
    assert solve(stranger)[1] == pytest.approx(solve()[1], abs=1e-6)


def test_a_solve_reports_how_it_ended(monkeypatch):
    steps, step = [], Path.step
    monkeypatch.setattr(Path, "step", lambda *arguments: steps.append(step(*arguments)))
    finished, optimum, iterations = solve()
    assert (finished.report.status, iterations) == ("optimal", len(steps))
    assert 0 <= finished.report.gap < 4e-7

    stopped, entropy, iterations = solve(settings=SolverSettings(max_iterations=4))
    assert (stopped.report.status, iterations, stopped.warm_start) == ("iteration limit", 4, None)
    assert stopped.report.gap > 1e-3
    assert entropy < optimum
    assert solve(settings=SolverSettings(tolerance=1e-17))[0].report.status != "optimal"
