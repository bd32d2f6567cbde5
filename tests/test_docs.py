"""Runs the command blocks of the README and the docs, page by page, in an empty folder.

- A block marked `sh`, `bash` or `console` (lines after "$ ") is run, and must succeed.
- A block marked `python` is run, and sees the names of the page's earlier ones.
- A block with `title="NAME"` after its language is saved as that file.
- A file in `.github/workflows` is not saved, but each `run` step of its jobs is run.
- Any other block is only shown, and must hold no command. Commands within a sentence are not run.

The tests' own Python environment stands in for the one that the scripts would install.
`docs_shell.py` cuts sweeps to one point, and lists the few commands that have a stand-in.
What a command prints is not compared with the page.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest
import yaml

from qkdrate.settings import KEYS
from qkdrate.table.columns import COLUMNS
from qkdrate.table.outcomes import OUTCOME_COLUMNS
from tests.docs_shell import COMMANDS
from tests.support import ENVIRONMENT, ROOT, free_port

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?P<indent> *)```(?P<language>\w*)"
    r'(?: title="(?P<file>[^"]+)")?\n(?P<code>(?s:.*?))^ *```$',
    re.MULTILINE,
)
RUNNABLE = ("sh", "bash", "console", "python")


def is_workflow(file):
    return (file or "").startswith(".github/workflows/")


def blocks_of(page):
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        language, file = block["language"], block["file"]
        code = re.sub(f"(?m)^{block['indent']}", "", block["code"])
        if language == "console":
            code = "\n".join(re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)", code))
        if is_workflow(file):
            steps = [step for job in yaml.safe_load(code)["jobs"].values() for step in job["steps"]]
            yield from (("sh", None, step["run"]) for step in steps if "run" in step)
        elif file or language in RUNNABLE:
            yield language, file, code


def prepare(folder):
    """Makes the folder look like a checkout in which the scripts have set up `.venv`."""
    for name in COMMANDS:
        path = folder / (name if "/" in name else f".venv/bin/{name}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m tests.docs_shell {name} "$@"\n')
        path.chmod(0o755)
    if not shutil.which("jq", path=os.defpath):
        path = folder / ".venv/bin/jq"  # it only checks that it is fed JSON
        path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m json.tool\n')
        path.chmod(0o755)
    (folder / ".venv/bin/activate").touch()
    (folder / "scripts/environment.sh").write_text("ensure_environment() { :; }\n")
    for original in (*(ROOT / "scripts").iterdir(), ROOT / "configs", ROOT / "tests"):
        with suppress(FileExistsError):
            (folder / original.relative_to(ROOT)).symlink_to(original)


def run_shell(code, folder):
    path = os.pathsep.join([str(folder / ".venv/bin"), os.defpath])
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
def test_every_command_block_runs(page, tmp_path, monkeypatch):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_command_is_only_shown(page):
    text = page.read_text(encoding="utf-8")
    shown = [
        block["code"]
        for block in BLOCK.finditer(text)
        if block["language"] not in RUNNABLE and not is_workflow(block["file"])
    ]
    shown += re.findall(r"(?m)^    .*\n", BLOCK.sub("", text))  # blocks made by indenting
    command = r"(?m)^ *(?:\$ )?(?:qkdrate|python3?|pip|dask|scripts/\w+)(?: .*)?$"
    assert re.findall(command, "".join(shown)) == []


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    listed = re.findall(r"(?m)^\| \[.*?\]\(docs/([\w.-]+)\)", readme.read_text(encoding="utf-8"))
    assert sorted(listed) == [page.name for page in others]


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "docs/images").iterdir()))
def test_every_picture_is_shown_and_has_a_command(name):
    assert any(f"images/{name})" in page.read_text(encoding="utf-8") for page in PAGES)
    commands = "".join(code for page in PAGES for _, _, code in blocks_of(page))
    assert re.search(rf"qkdrate plot .* -o {re.escape(name)}", commands)


def test_no_two_pages_write_the_same_table():
    """A reader stays in one folder, where `-o` would refuse the second and `*.json` match both."""
    written = Counter()
    for page in PAGES:
        commands = "".join(code for _, _, code in blocks_of(page))
        written.update({*re.findall(r"(?:-o|--certificates) ([\w.-]+)", commands)})
    assert [name for name, pages in written.items() if pages > 1] == []


def test_every_key_and_column_is_documented():
    keys = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
    columns = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    assert [name for name in KEYS if f"| `{name}` |" not in keys] == []
    outputs = [*(name for name in COLUMNS if name not in KEYS), *OUTCOME_COLUMNS]
    assert [name for name in outputs if f"`{name}`" not in columns] == []
