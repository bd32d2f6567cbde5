"""The paper's two convex problems, each given to Newton, Frank-Wolfe and QICS."""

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
from qkdrate.devices.assembly import given_tuning
from qkdrate.search.problems import pose_at
from qkdrate.solvers.certified import certified_minimum
from qkdrate.solvers.games.surrogate_game import range_penalties
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.surrogate import NewtonSolver, SurrogateSolver
from qkdrate.solvers.rates.surrogate_frank_wolfe import FrankWolfeSolver
from qkdrate.solvers.rates.theorem import Candidate

from .markdown import table, verdict

AGREEMENT = 1e-3  # of the optimum
TARGETS = {"QICS": 5, "Frank-Wolfe": 20}
SOLVERS: dict[str, SurrogateSolver] = {"Newton": NewtonSolver(), "Frank-Wolfe": FrankWolfeSolver()}
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Case:
    """A point with key, near its best γ and ν."""

    protocol: str
    channel: str
    loss_db: float
    gamma: float
    order: float

    def theorem(self) -> Geat:
        (settings,) = load_settings(self.protocol, self.channel, loss_db=self.loss_db)
        return Geat(pose_at(settings, given_tuning(settings, self.gamma)), self.order)


CASES = [
    Case("qubit-bb84", "depolarizing", 0, 0.08, 7e-6),
    Case("qubit-bb84", "depolarizing", 10, 0.19, 4e-5),
    Case("qubit-bb84", "depolarizing", 30, 0.29, 3e-6),
    Case("decoy-bb84", "misaligned", 0, 0.18, 1e-5),
    Case("decoy-bb84", "misaligned", 10, 0.17, 1e-6),
    Case("decoy-bb84", "misaligned", 25, 0.30, 2e-7),
]


@dataclass(frozen=True)
class Solve:
    seconds: float
    optimum: float


def report(repeats: int, quick: bool) -> str:
    """A table of every solve, and one of the mean ratios. Optima that differ are an error."""
    names = [*SOLVERS, *(["QICS"] if find_spec("qics") else [])]
    rows, times = [], []
    for case in CASES[:1] if quick else CASES:
        label = f"{case.protocol}, {case.loss_db} dB"
        click.echo(f"Solves, {label}", err=True)
        for problem, solvers in _problems(case.theorem(), "QICS" in names).items():
            for solve in solvers.values():
                solve()  # imports, caches, and the compilation of QICS's kernels
            rounds = [{name: solvers[name]() for name in names} for _ in range(repeats)]
            optima = {name: solve.optimum for name, solve in rounds[-1].items()}
            spread = np.ptp(list(optima.values())) / abs(optima["Newton"])
            if not spread < AGREEMENT:
                raise click.ClickException(f"{label}, {problem}: the optima differ: {optima}")
            times.append({name: median(each[name].seconds for each in rounds) for name in names})
            cells = (f"{1000 * seconds:.1f} ms" for seconds in times[-1].values())
            rows.append([label, problem, *cells, f"{spread:.0e}"])

    means = []
    for name, target in TARGETS.items():
        figure = "skipped: QICS is not installed"
        if name in names:
            ratio = geometric_mean(each[name] / each["Newton"] for each in times)
            figure = verdict(f"{ratio:.1f}× faster", ratio >= target)
        means.append([f"Newton against {name}", f"{target}× faster", figure])
    summary = table(["one convex solve", "target", "geometric mean"], means)
    return f"{summary}\n\n{table(['case', 'problem', *names, 'optima differ by'], rows)}"


def _problems(theorem: Geat, with_peer: bool) -> dict[str, dict[str, Callable[[], Solve]]]:
    f = SOLVERS["Newton"].crossover(theorem)
    choose: dict[str, Callable[[], Solve]] = {}
    bound: dict[str, Callable[[], Solve]] = {}
    for name, solver in SOLVERS.items():
        choose[name] = partial(_choose, solver, theorem)
        bound[name] = partial(_bound, solver, theorem, f)
    if with_peer:
        from . import peer

        choose["QICS"] = lambda: Solve(*_timed(peer.modified_problem(theorem).prepare()))
        bound["QICS"] = lambda: Solve(*_timed(peer.final_bound(theorem, f).prepare()))
    return {"choice of g": choose, "bound for g": bound}


def _choose(solver: SurrogateSolver, theorem: Geat) -> Solve:
    """The optimum is what the solver's g certifiably achieves in the paper's modified problem."""
    seconds, f = _timed(partial(solver.crossover, theorem))
    first_order = Geat(theorem.problem, 1e-30)
    candidates = [c for judge in SOLVERS.values() for c in judge.minimise(first_order, f)]
    quadratic, linear = range_penalties(theorem)
    width = float(np.ptp(f))
    return Solve(seconds, _entropy(first_order, candidates) - width * (quadratic * width + linear))


def _bound(solver: SurrogateSolver, theorem: Geat, f: Array) -> Solve:
    seconds, candidates = _timed(partial(solver.minimise, theorem, f))
    return Solve(seconds, _entropy(theorem, candidates))


def _entropy(theorem: Geat, candidates: list[Candidate]) -> float:
    """The best certified bound on min_x [ W(x) + f·(q − p(x)) − c·V ]."""
    honest, bounds = theorem.problem.honest, []
    for candidate in candidates:
        minimum = certified_minimum(theorem.objective(candidate.tradeoff), candidate.point)
        terms = theorem.accumulation(candidate.tradeoff, minimum, honest)
        bounds.append(float(candidate.tradeoff.values @ honest) + terms.offset - terms.variance)
    return max(bounds)


def _timed(action: Callable[[], Answer]) -> tuple[float, Answer]:
    start = time.perf_counter()
    answer = action()
    return time.perf_counter() - start, answer
