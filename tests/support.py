"""Ways to drive the command line, and cheap compute functions for testing the machinery."""

import csv
import io
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

from click.testing import CliRunner

from qkdrate.cli import main
from qkdrate.result import Result
from qkdrate.terms import Terms

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "qkdrate"]
ENVIRONMENT = os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'tests'}"}
# A real point that needs no search.
QUICK = ["qubit-bb84", "depolarizing", "--gamma", "0.02", "--alpha-minus-1", "1e-6"]

CUSTOM_BB84 = """\
protocol: custom
signals:
  - {name: H, state: [1, 0], generation: 1/2, announce: Z, key: 0}
  - {name: V, state: [0, 1], generation: 1/2, announce: Z, key: 1}
  - {name: D, state: [1/sqrt(2), 1/sqrt(2)], test: 1/2, announce: X}
  - {name: A, state: [1/sqrt(2), -1/sqrt(2)], test: 1/2, announce: X}
measurements:
  - name: Z
    probability: 1 - gamma
    outcomes:
      - {name: Z0, state: [1, 0]}
      - {name: Z1, matrix: [[0, 0], [0, 1]]}
  - name: X
    probability: gamma
    outcomes:
      - {name: X0, state: [1/sqrt(2), 1/sqrt(2)]}
      - {name: X1, state: [1/sqrt(2), -1/sqrt(2)]}
keep: [[Z, Z]]
"""


def invoke(*arguments, code=0):
    """Runs a command in this process, and checks its exit code."""
    result = CliRunner().invoke(main, [str(item) for item in arguments], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def refusal(*arguments):
    """The one-line message of a command that must exit with 2."""
    result = invoke(*arguments, code=2)
    assert result.stdout == ""
    assert result.stderr.count("\n") == 1, result.stderr
    return result.stderr


def start(*arguments, **options):
    """Starts a command in a process group of its own."""
    options = {"env": ENVIRONMENT, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(command, text=True, start_new_session=True, **options)


def rows_of(source):
    text = source.read_text() if isinstance(source, Path) else source
    return list(csv.DictReader(io.StringIO(text)))


def wait_until(condition):
    """Polls. The deadline only turns a hang into a failure."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def toy_result(settings, grid=None):
    """A made-up result that depends on the loss and has every field filled."""
    rate = 10 ** (-settings.channel_loss_db / 10) / 3
    decoy = settings.protocol == "decoy-bb84"
    tuned = settings.optimize_intensities
    return Result(
        settings,
        "ok",
        rate,
        int(rate * settings.rounds) if settings.is_finite else None,
        gamma=settings.gamma or 1 / 7,
        alpha_minus_1=(settings.alpha_minus_1 or 1e-5 / 3) if settings.is_finite else None,
        intensities=((0.7, 0.1, 0.0) if tuned else settings.intensities) if decoy else None,
        intensity_probabilities=((0.5, 0.3, 0.2) if tuned else None) if decoy else None,
        terms=Terms(entropy=2 * rate, error_correction=rate),
        certified_gap=1e-7,
        rounds=settings.rounds if settings.is_finite else None,
    )


def modules_after(code):
    """The names of the modules that a fresh interpreter has loaded after running `code`."""
    script = f"import sys\n{code}\nprint(*sys.modules)"
    options = {"env": ENVIRONMENT, "capture_output": True, "text": True, "check": True}
    return subprocess.run([sys.executable, "-c", script], **options).stdout.splitlines()[-1].split()
