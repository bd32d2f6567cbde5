"""Writing to files so that a write that fails leaves what was there before."""

import errno
import io
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

# The folder is not ours, the file is mounted into a container, or Windows has it open.
_NOT_REPLACEABLE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY)
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+")


def create_file(path: Path, data: bytes) -> None:
    """Writes a new file, or none. Raises `FileExistsError` if the name is taken."""
    if is_stream(path):
        _send(path, data)
        return
    path.touch(exist_ok=False)
    try:
        replace_file(path, data)
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def replace_file(path: Path, data: bytes) -> None:
    """Gives a new or existing file all of `data`, or leaves it as it was."""
    if is_stream(path):
        _send(path, data)
    elif path.exists():
        with io.FileIO(path, "r+") as file:
            replace_open_file(file, path, data)
    else:
        _swap_in(path, data)


def replace_open_file(file: io.FileIO, path: Path, data: bytes) -> None:
    """`replace_file` for a caller that holds the file open. Afterwards, `file` is outdated."""
    try:
        _swap_in(path, data)
    except OSError as error:
        if error.errno not in _NOT_REPLACEABLE:
            raise
        # The part that needs new space goes first, so that a full disk spoils nothing.
        size = file.seek(0, io.SEEK_END)
        append(file, data[size:])
        file.seek(0)
        _write_all(file, data[:size])
        file.truncate(len(data))


def append(file: io.FileIO, data: bytes) -> None:
    """Adds all of `data` to the end of the file, or none of it."""
    end = file.seek(0, io.SEEK_END)
    try:
        _write_all(file, data)
    except BaseException:
        with suppress(OSError):
            file.truncate(end)
        raise


def is_stream(path: Path) -> bool:
    """Whether this is a pipe, a device, or a file that the shell has opened for us."""
    return bool(_DESCRIPTOR.fullmatch(str(path))) or (path.exists() and not path.is_file())


def _send(path: Path, data: bytes) -> None:
    with path.open("ab") as stream:
        stream.write(data)


def _swap_in(path: Path, data: bytes) -> None:
    """Writes a draft and renames it. Symbolic links, permissions and owners are kept."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".qkdrate-{os.urandom(8).hex()}.tmp")
    try:
        with io.FileIO(draft, "x") as file:
            _copy_access(target, draft)
            _write_all(file, data)
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_access(old: Path, new: Path) -> None:
    """As far as there is an old file, and the system allows it."""
    with suppress(OSError):
        shutil.copymode(old, new)
        if hasattr(os, "chown"):
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)


def _write_all(file: io.FileIO, data: bytes) -> None:
    while data:
        data = data[file.write(data) :]
