"""Creates .venv and installs the checkout into it with one extra, unless that is already done.

Usage: python3 scripts/environment.py EXTRA
"""

import fcntl
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"


def ensure(extra: str) -> None:
    ENVIRONMENT.mkdir(exist_ok=True)
    with (ENVIRONMENT / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # a second caller waits, then finds the work done
        # A moved checkout needs a new environment, and changed dependencies need an install.
        wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
        stamp, python = ENVIRONMENT / f"installed-{extra}", ENVIRONMENT / "bin" / "python"
        if python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
            return
        print(f"Installing qkdrate[{extra}] into .venv; this is needed once.", file=sys.stderr)
        venv.create(ENVIRONMENT, with_pip=True, symlinks=True)
        install = ["install", "--quiet", "--disable-pip-version-check", "-e", f".[{extra}]"]
        # Standard output stays clean for the command that follows, which may be writing CSV.
        subprocess.run([python, "-m", "pip", *install], cwd=ROOT, stdout=sys.stderr, check=True)
        stamp.write_text(wanted, encoding="utf-8")


if __name__ == "__main__":
    try:
        ensure(sys.argv[1])
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Could not set up .venv: {error}")
