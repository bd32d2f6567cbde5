"""Runs every command in the README and the docs, page by page, in an empty folder.

- A block marked `sh`, `bash` or `console` (lines after "$ ") is run, and must succeed.
- A block marked `python` is run, and sees the names of the page's earlier ones.
- A block with `title="NAME"` after its language is saved as that file.
- Any other block is only shown, and so is one directly below `<!-- not run: REASON -->`.

`docs_shell.py` shortens sweeps, and stands in for commands that cannot run within a test.
"""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from qkdrate.settings import KEYS
from qkdrate.table.columns import COLUMNS
from tests.docs_shell import STAND_INS
from tests.support import ENVIRONMENT, ROOT, free_port

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?P<skip><!-- not run: .+ -->\n+)?(?P<indent> *)```(?P<language>\w*)"
    r'(?: title="(?P<file>[^"]+)")?\n(?P<code>(?s:.*?))^ *```$',
    re.MULTILINE,
)


def blocks_of(page):
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        code = re.sub(f"(?m)^{block['indent']}", "", block["code"])
        if block["language"] == "console":
            code = "\n".join(re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)", code))
        if block["skip"]:
            continue
        if block["file"] or block["language"] in ("sh", "bash", "console", "python"):
            yield block["language"], block["file"], code


def prepare(folder):
    """Makes the folder look like a checkout in which qkdrate is installed."""
    for name in STAND_INS:
        path = folder / (name if "/" in name else f"bin/{name}")
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m tests.docs_shell {name} "$@"\n')
        path.chmod(0o755)
    for original in (*(ROOT / "scripts").iterdir(), ROOT / "configs", ROOT / "tests"):
        with suppress(FileExistsError):
            (folder / original.relative_to(ROOT)).symlink_to(original)


def run_shell(code, folder):
    path = os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent), os.defpath])
    environment = ENVIRONMENT | {"PATH": path, "DASK_TEMPORARY_DIRECTORY": str(folder)}
    log = folder / "shell.log"
    with log.open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", code],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        shell.wait(timeout=600)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)  # whatever the block left in the background
        shell.wait()
    assert shell.returncode == 0, f"{code}\n{log.read_text()}"
    assert not re.search(r"(?m)^(Error|Failed): ", log.read_text()), f"{code}\n{log.read_text()}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(blocks_of(page))], ids=lambda page: page.name
)
def test_every_command_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    prepare(tmp_path)
    names = {}
    for language, file, written in blocks_of(page):
        code = re.sub(r"(?<=[: ])8786\b", str(free_port()), written)  # Dask's usual port
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), names)
        else:
            run_shell(code, tmp_path)


def test_every_key_and_column_is_documented():
    keys = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
    columns = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    assert [name for name in KEYS if f"| `{name}` |" not in keys] == []
    assert [name for name in COLUMNS if name not in KEYS and f"`{name}`" not in columns] == []
