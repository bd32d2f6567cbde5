"""The paper's two convex problems, each given to Newton's method and to QICS.

Newton is timed from a cold start, and *warm*: from its solution at a neighbouring point, as in a
search. docs/solver.md says which searches start warm.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from statistics import geometric_mean, median
from typing import TypeVar

import click
import numpy as np

from qkdrate import load_settings
from qkdrate.methods.geat.bound import GeatBound
from qkdrate.methods.geat.surrogate import (
    CrossoverSaddle,
    NewtonSolver,
    VarianceSaddle,
    range_penalties,
)
from qkdrate.schema.parameters import start_values
from qkdrate.solver import newton
from qkdrate.solver.certified import certified_minimum
from qkdrate.solver.linalg import Array
from qkdrate.solver.saddle import WarmStart

from .markdown import table

AGREEMENT = 1e-3  # of the optimum
NEIGHBOUR = 1.03  # the factor in γ and ν; most steps of a search are about this long
WARM, COLD, PEER = "Newton, warm", "Newton, cold", "QICS"
CHOICE, BOUND = "choice of g", "bound for g"
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Point:
    """A point with key, near its best γ and ν."""

    protocol: str
    channel: str
    loss_db: float
    gamma: float
    order: float

    def bound(self, factor: float = 1.0) -> GeatBound:
        gamma = factor * self.gamma
        (settings,) = load_settings(self.protocol, self.channel, loss_db=self.loss_db, gamma=gamma)
        values = start_values(settings.parameters())
        return GeatBound(
            settings.chosen_analysis.method(settings).problem(values), factor * self.order
        )


POINTS = [
    Point("qubit-bb84", "depolarizing", 0, 0.08, 7e-6),
    Point("qubit-bb84", "depolarizing", 10, 0.19, 4e-5),
    Point("qubit-bb84", "depolarizing", 30, 0.29, 3e-6),
    Point("decoy-bb84", "misaligned", 0, 0.18, 1e-5),
    Point("decoy-bb84", "misaligned", 10, 0.17, 1e-6),
    Point("decoy-bb84", "misaligned", 25, 0.30, 2e-7),
]


@dataclass(frozen=True)
class Solve:
    seconds: float
    optimum: float


def report(repeats: int, quick: bool) -> str:
    """A table of every solve, and one of the mean ratios. Optima that differ are an error."""
    names = [WARM, COLD, *([PEER] if find_spec("qics") else [])]
    rows, times = [], {}
    for point in POINTS[:1] if quick else POINTS:
        label = f"{point.protocol}, {point.loss_db} dB"
        click.echo(f"Solves, {label}", err=True)
        for problem, solvers in _problems(point, PEER in names).items():
            for solve in solvers.values():
                solve()  # imports, caches, and the compilation of QICS's kernels
            rounds = [{name: solvers[name]() for name in names} for _ in range(repeats)]
            optima = {name: solve.optimum for name, solve in rounds[-1].items()}
            spread = np.ptp(list(optima.values())) / abs(optima[COLD])
            if not spread < AGREEMENT:
                raise click.ClickException(f"{label}, {problem}: the optima differ: {optima}")
            medians = {name: median(each[name].seconds for each in rounds) for name in names}
            times[point, problem] = medians
            cells = (f"{1000 * seconds:.1f} ms" for seconds in medians.values())
            rows.append([label, problem, *cells, f"{spread:.0e}"])
    details = table(["point", "problem", *names, "optima differ by"], rows)
    summary = _summary(times) if PEER in names else "QICS is not installed, so it was skipped."
    return f"{summary}\n\n{details}"


def _summary(times: dict[tuple[Point, str], dict[str, float]]) -> str:
    rows = []
    for start in (WARM, COLD):
        ratios = [each[PEER] / each[start] for each in times.values()]
        rows.append([start, f"{geometric_mean(ratios):.1f}"])
    return table(["solver", "QICS's time over its own, geometric mean"], rows)


def _problems(point: Point, with_peer: bool) -> dict[str, dict[str, Callable[[], Solve]]]:
    bound, neighbour = point.bound(), point.bound(NEIGHBOUR)
    f, neighbours_f = (NewtonSolver().crossover(each) for each in (bound, neighbour))
    first = newton.solve(CrossoverSaddle(neighbour)).warm_start
    second = newton.solve(VarianceSaddle(neighbour, neighbours_f)).warm_start
    choose: dict[str, Callable[[], Solve]] = {
        WARM: partial(_choose, bound, first),
        COLD: partial(_choose, bound, None),
    }
    minimise: dict[str, Callable[[], Solve]] = {
        WARM: partial(_bound, bound, f, second),
        COLD: partial(_bound, bound, f, None),
    }
    if with_peer:
        from . import peer

        choose[PEER] = lambda: Solve(*_timed(peer.modified_problem(bound).prepare()))
        minimise[PEER] = lambda: Solve(*_timed(peer.final_bound(bound, f).prepare()))
    return {CHOICE: choose, BOUND: minimise}


def _choose(bound: GeatBound, warm: WarmStart | None) -> Solve:
    """The optimum is what Newton's g certifiably achieves in the paper's modified problem."""
    seconds, solution = _timed(lambda: newton.solve(CrossoverSaddle(bound), warm=warm).iterates[-1])
    honest, (quadratic, linear) = bound.problem.honest, range_penalties(bound)
    f = solution.variables[: len(honest)]
    width = float(np.ptp(f[:-1]))  # over the test outcomes
    entropy = float(f @ honest) + solution.certified_minimum
    return Solve(seconds, entropy - width * (quadratic * width + linear))


def _bound(bound: GeatBound, f: Array, warm: WarmStart | None) -> Solve:
    """The optimum is the best certified bound on min_x [ W(x) + f·(q − p(x)) − c·V ]."""
    seconds, candidates = _timed(lambda: NewtonSolver().minimise(bound, f, warm))
    honest, bounds = bound.problem.honest, []
    for candidate in candidates:
        minimum = certified_minimum(bound.objective(candidate.tradeoff), candidate.point)
        terms = bound.accumulation(candidate.tradeoff, minimum, honest)
        bounds.append(float(candidate.tradeoff.values @ honest) + terms.offset - terms.variance)
    return Solve(seconds, max(bounds))


def _timed(action: Callable[[], Answer]) -> tuple[float, Answer]:
    start = time.process_time()
    answer = action()
    return time.process_time() - start, answer
