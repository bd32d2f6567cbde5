"""Saving a figure as a picture file."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from qkdrate.atomic import replace_file
from qkdrate.errors import InputError, reporting_write_errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each format with the metadata that would otherwise make two runs differ.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def figure_format(path: Path) -> str:
    """The picture format that a file's name asks for."""
    name = path.suffix.lower().removeprefix(".")
    if name not in _FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return name


def save(figure: "Figure", path: Path) -> None:
    """Writes the figure, replacing any earlier one only once it is fully drawn."""
    name, picture = figure_format(path), io.BytesIO()
    figure.savefig(picture, format=name, metadata=_FORMATS[name])
    with reporting_write_errors(path):
        replace_file(path, picture.getvalue())
