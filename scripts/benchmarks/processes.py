"""Wall time and peak memory of whole `qkdrate` processes."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import click

from .cases import CASES, Case, prepare
from .markdown import table

BASELINE = "import numpy, scipy.linalg"
ENOUGH_SECONDS = 15  # a case that has taken this long in all is not repeated
_CHECKOUT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float


def report(names: Sequence[str], repeats: int) -> str:
    """The table of these cases. They take turns, so that a slow spell affects them alike."""
    needed = [other for name in names if (other := CASES[name].against)]
    runs: dict[str, list[Run]] = {name: [] for name in CASES if name in (*names, *needed)}
    baselines = []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        prepare(folder)
        _qkdrate(CASES["decoy"], folder)  # compiles the byte code and fills the file cache
        for setup in filter(None, (CASES[name].setup for name in runs)):
            _qkdrate(Case(setup), folder)
        for repeat in range(repeats):
            click.echo(f"Processes, round {repeat + 1} of {repeats}", err=True)
            for name, done in runs.items():
                if sum(run.seconds for run in done) < ENOUGH_SECONDS:
                    baselines.append(_python(["-c", BASELINE], folder)[0].seconds)
                    done.append(_qkdrate(CASES[name], folder))
    return _results(runs, median(baselines))


def _results(runs: dict[str, list[Run]], baseline: float) -> str:
    seconds = {name: median(run.seconds for run in done) for name, done in runs.items()}
    rows, ratios = [], []
    for name, done in runs.items():
        times = f"{seconds[name]:.2f}", f"{seconds[name] / baseline:.1f}"
        memory = f"{max(run.megabytes for run in done):.0f} MB"
        rows.append([name, f"`{CASES[name].arguments}`", *times, memory, str(len(done))])
        if other := CASES[name].against:
            ratios.append(
                f"`{name}` takes {seconds[name] / seconds[other]:.1f}× the time of `{other}`."
            )
    header = ["case", "arguments of `qkdrate`", "seconds", "B", "peak memory", "runs"]
    unit = f'B = {baseline:.3f} s, the wall time of `python -c "{BASELINE}"`.'
    return "\n\n".join([unit, table(header, rows), *ratios])


def _qkdrate(case: Case, folder: Path) -> Run:
    """A run counts only if it has every row, and key in the first: giving up is quick."""
    arguments: list[str] = []
    for word in case.arguments.split():
        arguments += map(str, folder.glob(word)) if "*" in word else [word]
    if not case.rows:
        return _python(["-m", "qkdrate", *arguments], folder)[0]
    run, output = _python(["-m", "qkdrate", *arguments, "--quiet"], folder)
    statuses = [row["status"] for row in csv.DictReader(output.splitlines())]
    if len(statuses) != case.rows or statuses[0] != "ok":
        raise click.ClickException(f"qkdrate {case.arguments} gave the statuses {statuses}")
    return run


def _python(arguments: list[str], folder: Path) -> tuple[Run, str]:
    """Runs the checkout's code, with its byte code cached as in an installed copy."""
    environment = os.environ | {"PYTHONPATH": str(_CHECKOUT), "PYTHONDONTWRITEBYTECODE": ""}
    output, messages = folder / "stdout", folder / "stderr"
    start = time.perf_counter()
    with output.open("wb") as stdout, messages.open("wb") as stderr:
        command = [sys.executable, *arguments]
        process = subprocess.Popen(
            command, stdout=stdout, stderr=stderr, cwd=folder, env=environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    if process.returncode:
        failure = f"python {' '.join(arguments)}: exit code {process.returncode}"
        raise click.ClickException(f"{failure}\n{messages.read_text(encoding='utf-8')}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(seconds, peak_bytes / 1e6), output.read_text(encoding="utf-8")
