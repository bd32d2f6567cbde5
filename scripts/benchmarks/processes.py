"""Wall time and peak memory of whole `qkdrate run` processes."""

import csv
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

import click

from qkdrate.inputs.load import describe_config
from qkdrate.inputs.shipped import shipped_configs

from .markdown import table, verdict

BASELINE = "import numpy, scipy.linalg"
MEMORY_LIMIT = 200  # MB
CUTOFF_LIMIT = 10


@dataclass(frozen=True)
class Work:
    """The arguments of `qkdrate run`, and the time allowed in units of the baseline."""

    name: str
    arguments: str
    limit: int | None
    points: int = 1


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float


_DECOY = "decoy-bb84 misaligned --loss-db 10"
QUBIT = Work("qubit-bb84", "qubit-bb84 depolarizing --loss-db 10", 4)
DECOY = Work("decoy-bb84", _DECOY, 12)
HIGH_CUTOFF = Work("decoy-bb84, photon cutoff 100", f"{_DECOY} --photon-cutoff 100", None)
_LONGER = [
    Work("decoy-bb84, 21 losses", "decoy-bb84 misaligned --loss-db 0:40:2 --jobs 2", 60, 21),
    Work("decoy-bb84, passive", f"{_DECOY} --detection passive", 100),
    Work("decoy-bb84, optimised intensities", f"{_DECOY} --optimize-intensities true", 100),
]


def report(repeats: int, quick: bool) -> str:
    """The table of all processes. They take turns, so that a slow spell affects them alike."""
    analyses = ["geat"] if quick else ["geat", "renyi"]
    works = [QUBIT, DECOY, HIGH_CUTOFF] + ([] if quick else _LONGER + _other_protocols())
    _qkdrate(QUBIT, analyses[0])  # compiles the byte code and fills the file cache
    baselines: list[float] = []
    runs: dict[tuple[Work, str], list[Run]] = defaultdict(list)
    for repeat in range(repeats):
        click.echo(f"Processes, round {repeat + 1} of {repeats}", err=True)
        for work in works:
            baselines.append(_python(["-c", BASELINE])[0].seconds)
            for analysis in analyses:
                runs[work, analysis].append(_qkdrate(work, analysis))
    baseline = median(baselines)
    seconds = {key: median(run.seconds for run in repeated) for key, repeated in runs.items()}

    def row(name: str, target: str, cell: Callable[[str], str]) -> list[str]:
        return [name, target, *map(cell, analyses)]

    def timed(work: Work) -> list[str]:
        def cell(analysis: str) -> str:
            ratio = seconds[work, analysis] / baseline
            figure = f"{ratio:.1f} B ({seconds[work, analysis]:.2f} s)"
            return verdict(figure, work.limit is None or ratio <= work.limit)

        return row(work.name, f"at most {work.limit} B" if work.limit else "none", cell)

    def cutoff(analysis: str) -> str:
        ratio = seconds[HIGH_CUTOFF, analysis] / seconds[DECOY, analysis]
        return verdict(f"{ratio:.2f}×", ratio <= CUTOFF_LIMIT)

    def memory(analysis: str) -> str:
        peak = max(r.megabytes for work in works if work.points == 1 for r in runs[work, analysis])
        return verdict(f"{peak:.0f} MB", peak < MEMORY_LIMIT)

    rows = [
        *map(timed, works),
        row("photon cutoff 100 against 10", f"at most {CUTOFF_LIMIT}×", cutoff),
        row("peak memory of any one point", f"under {MEMORY_LIMIT} MB", memory),
    ]
    header = ["whole process", "target", *(f"`{analysis}`" for analysis in analyses)]
    return f"B = {baseline:.3f} s.\n\n{table(header, rows)}"


def _other_protocols() -> list[Work]:
    return [
        Work(name, f"{name} depolarizing --loss-db 3", 100)
        for name, path in shipped_configs().items()
        if describe_config(path)[0] == "protocol" and name not in (QUBIT.name, DECOY.name)
    ]


def _qkdrate(work: Work, analysis: str) -> Run:
    """A run counts only if it has every row, and key in the first: giving up is quick."""
    arguments = [*work.arguments.split(), "--analysis", analysis, "--quiet"]
    run, output = _python(["-m", "qkdrate", "run", *arguments])
    statuses = [row["status"] for row in csv.DictReader(output.splitlines())]
    if len(statuses) != work.points or statuses[0] != "ok":
        raise click.ClickException(f"{work.name} with {analysis} gave the statuses {statuses}")
    return run


def _python(arguments: list[str]) -> tuple[Run, str]:
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    if process.returncode:
        raise click.ClickException(f"python {' '.join(arguments)}: exit code {process.returncode}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(seconds, peak_bytes / 1e6), output.decode()
