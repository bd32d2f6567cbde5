"""The commands that the docs' shell blocks find on their path. Usage: docs_shell NAME [ARG...]

`SHORTENED` commands are the real ones with less work to do. `STAND_INS` replace what would need
the network or a cluster, would start the tests again, or is slow and has a test of its own.
"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Their commas separate the parts of one value.
NOT_SWEPT = ("intensities", "probabilities", "photon-numbers", "title", "name")


def python(arguments):
    os.execv(sys.executable, [sys.executable, *arguments])


def python_briefly(arguments):
    """The comparisons with local searches and with reference values take one row."""
    if arguments[:2] in (["-m", "scripts.searches"], ["-m", "scripts.references"]):
        arguments = [*arguments[:2], "1"]
    python(arguments)


def one_value(option, values):
    """The last entry of a list, and of a range only its start."""
    if option.endswith(NOT_SWEPT) and option != "--optimize-intensities":
        return values
    value = values.split(",")[-1]
    if value.count(":") == 2 and value[0].isdigit():
        start, _, step = value.split(":")
        return f"{start}:{start}:{step}"
    return value


def qkdrate(arguments):
    """Each sweep is cut to one point."""
    for index, option in enumerate(arguments[:-1]):
        if option.startswith("--"):
            arguments[index + 1] = one_value(option, arguments[index + 1])
    python(["-m", "qkdrate", *arguments])


def script(name, *quick_form):
    """A script of the checkout, run as if it were in the page's folder."""
    code = (ROOT / name).read_text(encoding="utf-8")
    return lambda arguments: os.execvp("bash", ["bash", "-c", code, name, *arguments, *quick_form])


def syntax_of(name):
    return lambda _: subprocess.run(["bash", "-n", ROOT / name], check=True)


def dask(arguments):
    """Kept on the loopback interface and off the usual status port."""
    local = ["--dashboard-address", "127.0.0.1:0"]
    if arguments[0] == "worker":
        local += ["--host", "127.0.0.1"]
    python(["-m", "dask", *arguments, *local])


def pip(arguments):
    """Checks that the checkout is what is installed, with extras that exist.

    Real installs are in test_install.py.
    """
    action, *_, target = arguments
    path, _, extras = target.rstrip("]").partition("[")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (action, path) == ("install", ".")
    assert set(filter(None, extras.split(","))) <= set(project["optional-dependencies"])


SHORTENED = {
    "python": python_briefly,
    "qkdrate": qkdrate,
    "dask": dask,
    "scripts/sample": script("scripts/sample", "--count", "1"),
    "scripts/sample-logs": script("scripts/sample-logs", "--count", "1"),
    "scripts/mutate": script("scripts/mutate", "--list"),
    "scripts/benchmark": script("scripts/benchmark", "--quick"),
}
STAND_INS = {
    "scripts/test": syntax_of("scripts/test"),
    "scripts/reproduce": syntax_of("scripts/reproduce"),  # run in comparisons/test_commands.py
    "pip": pip,
    # Slurm with an allocation of one task on this machine.
    "sbatch": lambda arguments: os.execvp("bash", ["bash", "-e", *arguments]),
    "srun": lambda arguments: os.execvp(arguments[0], arguments),
    "hostname": lambda _: print("127.0.0.1"),
}
COMMANDS = SHORTENED | STAND_INS

if __name__ == "__main__":
    COMMANDS[sys.argv[1]](sys.argv[2:])
