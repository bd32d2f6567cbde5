"""The paper's two convex problems, each given to Newton, Frank-Wolfe and QICS.

Within a search, Newton starts from its solution at a neighbouring point. It is timed both ways.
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
from qkdrate.config.parameters import Tuning
from qkdrate.solvers.certified import certified_minimum
from qkdrate.solvers.games.surrogate_game import range_penalties
from qkdrate.solvers.linalg import Array
from qkdrate.solvers.rates.geat import Geat
from qkdrate.solvers.rates.surrogate import NewtonSolver, SurrogateSolver
from qkdrate.solvers.rates.surrogate_frank_wolfe import FrankWolfeSolver
from qkdrate.solvers.rates.theorem import Candidate
from qkdrate.solvers.reduction import pose

from .markdown import table

AGREEMENT = 1e-3  # of the optimum
NEIGHBOUR = 1.03  # the factor in γ and ν; most steps of a search are about this long
WARM = "Newton in a search"
NEWTON = NewtonSolver()
SOLVERS: dict[str, SurrogateSolver] = {"Newton": NEWTON, "Frank-Wolfe": FrankWolfeSolver()}
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Case:
    """A point with key, near its best γ and ν."""

    protocol: str
    channel: str
    loss_db: float
    gamma: float
    order: float

    def theorem(self, factor: float = 1.0) -> Geat:
        gamma = factor * self.gamma
        (settings,) = load_settings(self.protocol, self.channel, loss_db=self.loss_db, gamma=gamma)
        tuning = Tuning({parameter.name: parameter.value for parameter in settings.parameters()})
        return Geat(pose(settings, tuning), factor * self.order)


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
    names = [WARM, *SOLVERS, *(["QICS"] if find_spec("qics") else [])]
    rows, times = [], []
    for case in CASES[:1] if quick else CASES:
        label = f"{case.protocol}, {case.loss_db} dB"
        click.echo(f"Solves, {label}", err=True)
        for problem, solvers in _problems(case, "QICS" in names).items():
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
    for peer in ("QICS", "Frank-Wolfe"):
        figures = ["skipped: QICS is not installed"] * 2
        if peer in names:
            ratios = (geometric_mean(t[peer] / t[name] for t in times) for name in (WARM, "Newton"))
            figures = [f"{ratio:.1f}× faster" for ratio in ratios]
        means.append([f"Newton against {peer}", *figures])
    summary = table(["one convex solve, geometric mean", "in a search", "from a cold start"], means)
    return f"{summary}\n\n{table(['case', 'problem', *names, 'optima differ by'], rows)}"


def _problems(case: Case, with_peer: bool) -> dict[str, dict[str, Callable[[], Solve]]]:
    theorem = case.theorem()
    f = NEWTON.crossover(theorem)
    _, first = NEWTON.choose(case.theorem(NEIGHBOUR))
    (second,) = NEWTON.candidates(case.theorem(NEIGHBOUR))[-1].solves
    choosers = {name: partial(solver.crossover, theorem) for name, solver in SOLVERS.items()}
    bounders = {name: partial(solver.minimise, theorem, f) for name, solver in SOLVERS.items()}
    choose: dict[str, Callable[[], Solve]] = {
        WARM: partial(_choose, theorem, lambda: NEWTON.choose(theorem, first)[0]),
        **{name: partial(_choose, theorem, action) for name, action in choosers.items()},
    }
    bound: dict[str, Callable[[], Solve]] = {
        WARM: partial(_bound, theorem, partial(NEWTON.minimise, theorem, f, second)),
        **{name: partial(_bound, theorem, action) for name, action in bounders.items()},
    }
    if with_peer:
        from . import peer

        choose["QICS"] = lambda: Solve(*_timed(peer.modified_problem(theorem).prepare()))
        bound["QICS"] = lambda: Solve(*_timed(peer.final_bound(theorem, f).prepare()))
    return {"choice of g": choose, "bound for g": bound}


def _choose(theorem: Geat, action: Callable[[], Array]) -> Solve:
    """The optimum is what the solver's g certifiably achieves in the paper's modified problem."""
    seconds, f = _timed(action)
    first_order = Geat(theorem.problem, 1e-30)
    candidates = [c for judge in SOLVERS.values() for c in judge.minimise(first_order, f)]
    quadratic, linear = range_penalties(theorem)
    width = float(np.ptp(f))
    return Solve(seconds, _entropy(first_order, candidates) - width * (quadratic * width + linear))


def _bound(theorem: Geat, action: Callable[[], list[Candidate]]) -> Solve:
    seconds, candidates = _timed(action)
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
    start = time.process_time()
    answer = action()
    return time.process_time() - start, answer
