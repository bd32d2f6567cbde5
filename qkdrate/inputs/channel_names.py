"""The names by which the channels of one run are told apart."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from qkdrate.inputs.shipped import SHIPPED_FOLDER, find_config
from qkdrate.schema.spelling import printable
from qkdrate.schema.values import Label

_LONGEST_NAME = Label.LONGEST - len("channel  #100")


def channel_names(channels: Sequence[str | PathLike[str]]) -> list[str]:
    """Each file's name without its ending. Namesakes get their folders, or else a number."""
    paths = [find_config(channel) for channel in channels]
    stems = [path.stem for path in paths]
    names: list[str] = []
    for path, stem in zip(paths, stems, strict=True):
        name = _as_label(stem if stems.count(stem) == 1 else _with_folder(path, paths))
        numbered = (f"{name} #{number}" for number in range(2, len(paths) + 2))
        names.append(next(free for free in (name, *numbered) if free not in names))
    return names


def _with_folder(path: Path, paths: Sequence[Path]) -> str:
    """The shortest end of the path that no other one has, wherever the run was started."""
    if path.parent == SHIPPED_FOLDER:
        return path.stem
    own = _parts(path)
    others = [_parts(other) for other in paths if _parts(other) != own]
    if len(others) < len(paths) - 1:  # only their endings differ
        return path.name
    length = next(n for n in range(2, len(own) + 2) if all(own[-n:] != o[-n:] for o in others))
    return "/".join(own[-length:])


def _parts(path: Path) -> tuple[str, ...]:
    return (*path.absolute().parent.resolve().parts, path.stem)


def _as_label(text: str) -> str:
    """So that no spreadsheet sees another cell or a formula in it, -40C becomes "channel -40C"."""
    short = printable(text).replace(";", " ")[-_LONGEST_NAME:].strip()
    return short if short[:1].isalnum() else f"channel {short}".strip()
