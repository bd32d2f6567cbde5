"""The package works when it is installed away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, rows_of

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_wheel(folder):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("qkdrate-*.whl"))


def from_git(folder):
    for name in ("qkdrate", "configs"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    plain = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
    for step in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        call(*git, *step, cwd=folder, env=plain)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_an_installed_copy_gives_a_rate(tmp_path, source):
    site = tmp_path / "site"
    call(*PIP, "install", *OFFLINE, "--target", site, source(tmp_path / "source"))
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "import qkdrate.inputs.shipped as s; print(s.shipped_config('misaligned'))"
    assert call(sys.executable, "-c", where, **elsewhere).startswith(str(site))
    assert (site / "qkdrate" / "py.typed").exists()
    arguments = ["run", "decoy-bb84", "misaligned", "--loss-db", "10"]
    [row] = rows_of(call(site / "bin" / "qkdrate", *arguments, **elsewhere))
    assert row["status"] == "ok"
