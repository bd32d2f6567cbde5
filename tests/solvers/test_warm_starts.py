"""A warm start saves steps and changes no optimum, however unlike the game that it comes from."""

import pytest

from qkdrate.solvers import newton
from qkdrate.solvers.games.renyi_game import RenyiGame
from qkdrate.solvers.path import Path
from qkdrate.solvers.rates.renyi import Renyi
from tests.solvers.models import passive_link


@pytest.fixture
def solve(monkeypatch):
    """Gives the last solution, its entropy in units of the scale, and the steps that it took."""
    steps, step = [], Path.step
    monkeypatch.setattr(Path, "step", lambda *arguments: steps.append(step(*arguments)))

    def solved(warm=None, **link):
        steps.clear()
        problem = passive_link(**link)
        theorem = Renyi(problem, 1e-6)
        solution = newton.solve(RenyiGame(theorem, None), warm=warm)[-1]
        terms = theorem.accumulation(None, solution.certified_minimum, problem.honest)
        return (
            solution,
            (solution.variables @ problem.honest + terms.offset) / problem.scale,
            len(steps),
        )

    return solved


def test_a_close_neighbour_saves_most_steps(solve):
    neighbour, _, _ = solve(gamma=0.202)
    _, expected, cold_steps = solve()
    solution, found, steps = solve(neighbour)
    assert solution.is_warm
    assert steps <= cold_steps / 3
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "other", [{"gamma": 0.9}, {"loss_db": 40}, {"dark": 1e-2}, {"cutoff": 2}, {"counted": True}]
)
def test_an_unlike_game_does_no_harm(solve, other):
    stranger, _, _ = solve(**other)
    assert solve(stranger)[1] == pytest.approx(solve()[1], abs=1e-6)
