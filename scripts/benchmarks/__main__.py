"""Measures speed and memory, and prints the results as Markdown."""

import os
import platform
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import click

from qkdrate.threads import use_one_blas_thread

from . import processes
from .cases import CASES

SOLVES = "solves"
NAMES = (*CASES, SOLVES)
QUICK = ("decoy", "verify", SOLVES)


@click.command(
    help=f"{__doc__}\n\nWithout a CASE it runs all of them: {', '.join(NAMES)}. The last times "
    "single convex solves against QICS."
)
@click.argument("names", nargs=-1, type=click.Choice(NAMES), metavar="[CASE]...")
@click.option("--quick", is_flag=True, help="Run a few cases once, to see that they work.")
@click.option(
    "--repeats",
    type=click.IntRange(1),
    help=f"Runs behind each median. Default: 5, or fewer once they add up to "
    f"{processes.ENOUGH_SECONDS} s.",
)
def main(names: tuple[str, ...], quick: bool, repeats: int | None) -> None:
    names, repeats = names or (QUICK if quick else NAMES), repeats or (1 if quick else 5)
    click.echo(_machine())
    if commands := [name for name in names if name != SOLVES]:
        click.echo("\n" + processes.report(commands, repeats))
    if SOLVES in names:
        # Only now, since a child's peak memory includes that of its parent when it was started.
        use_one_blas_thread()
        os.environ["NUMBA_NUM_THREADS"] = "1"  # QICS's threads would spin on matrices this small
        from . import solves

        click.echo("\n" + solves.report(repeats, quick))


def _machine() -> str:
    processor = platform.machine()
    if sys.platform == "linux":
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
        names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
        processor = next(names, processor)
    libraries = []
    for name in ("NumPy", "SciPy", "python-flint", "QICS"):
        try:
            libraries.append(f"{name} {version(name)}")
        except PackageNotFoundError:
            libraries.append(f"no {name}")
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}, {', '.join(libraries)}."


if __name__ == "__main__":
    main(prog_name="scripts/benchmark")
