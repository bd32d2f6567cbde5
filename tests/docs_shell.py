"""The commands that the docs' shell blocks find on their path. Usage: docs_shell NAME [ARG...]"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def qkdrate(arguments):
    """The real command, with each range cut to its start and `--rounds` to its last value."""
    for index, option in enumerate(arguments[:-1]):
        value = arguments[index + 1]
        if option.startswith("--") and value.count(":") == 2 and value[0].isdigit():
            start, _, step = value.split(":")
            arguments[index + 1] = f"{start}:{start}:{step}"
        elif option == "--rounds":
            arguments[index + 1] = value.split(",")[-1]
    os.execv(sys.executable, [sys.executable, "-m", "qkdrate", *arguments])


def pip(arguments):
    """Checks that the checkout is what is installed, with extras that exist.

    Real installs are in test_install.py.
    """
    action, *_, target = arguments
    path, _, extras = target.rstrip("]").partition("[")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (action, path) == ("install", ".")
    assert set(filter(None, extras.split(","))) <= set(project["optional-dependencies"])


def dask(arguments):
    """The real command, kept on the loopback interface and off the usual status port."""
    local = ["--dashboard-address", "127.0.0.1:0"]
    if arguments[0] == "worker":
        local += ["--host", "127.0.0.1"]
    os.execv(sys.executable, [sys.executable, "-m", "dask", *arguments, *local])


STAND_INS = {
    "qkdrate": qkdrate,
    "scripts/run": qkdrate,
    # It is what runs this test.
    "scripts/test": lambda _: subprocess.run(["bash", "-n", ROOT / "scripts/test"], check=True),
    "pip": pip,
    "dask": dask,
    # Slurm with an allocation of one task on this machine.
    "sbatch": lambda arguments: os.execvp("bash", ["bash", "-e", *arguments]),
    "srun": lambda arguments: os.execvp(arguments[0], arguments),
    "hostname": lambda _: print("127.0.0.1"),
}

if __name__ == "__main__":
    STAND_INS[sys.argv[1]](sys.argv[2:])
