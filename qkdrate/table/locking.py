"""One process at a time in a file that several share, and that any of them may replace."""

import io
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from qkdrate.errors import InputError, InputWarning

_SECONDS_BETWEEN_TRIES = 0.01
_SILENT_TRIES = 200  # other runs of qkdrate hold the lock for far less than these take


@contextmanager
def locked(path: Path, *, must_lock: bool) -> Iterator[io.FileIO]:
    """The file that now has this name, open and locked. A missing one is created.

    Some cluster file systems have no locks. There the file is used unlocked, unless `must_lock`.
    """
    import portalocker

    for tries in count():
        if tries == _SILENT_TRIES:
            message = f"{path}: is locked by another program; waiting until that lets it go"
            warnings.warn(message, InputWarning, stacklevel=2)
        with io.FileIO(path, "r+", opener=_open_or_create) as file:
            try:
                # A waiting lock gives up after ten seconds on Windows.
                portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
            except portalocker.AlreadyLocked:
                pass
            except portalocker.LockException as error:
                if must_lock:
                    raise InputError(f"{path}: cannot be locked: {error}") from None
                yield file
                return
            else:
                try:
                    if _still_has_its_name(file, path):
                        yield file
                        return
                finally:
                    portalocker.unlock(file)
        time.sleep(_SECONDS_BETWEEN_TRIES)


def _open_or_create(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT, 0o666)


def _still_has_its_name(file: io.FileIO, path: Path) -> bool:
    """The lock's last holder may have replaced the file after we opened it."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False
