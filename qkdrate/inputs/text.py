"""Reading a user's text file, whichever way their editor saved it."""

import codecs
import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from qkdrate.errors import InputError, InputWarning
from qkdrate.schema.spelling import quoted

MEGABYTE = 10**6
_LEGACY = "cp1252"
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Numbers may hold these, and the Windows code pages agree on them.
_PUNCTUATION = str.maketrans("", "", "\xa0‘’“”–")


def read_text(path: str | PathLike[str], max_bytes: int = 16 * MEGABYTE) -> str:
    """The text of a file, with "\\n" line ends and without a byte-order mark."""
    return decode(path, read_bytes(path, max_bytes))


def read_bytes(path: str | PathLike[str], max_bytes: int) -> bytes:
    """The content of a file that is not too large."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / MEGABYTE:g} MB")
    return data


def decode(path: str | PathLike[str], data: bytes) -> str:
    """`read_text` for the content of the file at `path`."""
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: is a workbook or an archive; save it as plain text or CSV")
    encoding = encoding_of(data)
    errors = "replace" if encoding == _LEGACY else "strict"
    try:
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors)
    except UnicodeDecodeError:
        raise InputError(f"{path}: starts as {encoding[:6].upper()} but is damaged") from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    # Ctrl-Z is the end-of-file mark of old Windows tools.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, or else Windows-1252.

    Keys and numbers are ASCII in every legacy code page, so only comments and names can come out
    wrong.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in data[:4]]
    if zeros in ([False, True, False, True], [True, False, True, False]):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _LEGACY
    return "utf-8"


def warn_of_guessed_names(path: str | PathLike[str], data: bytes, values: Iterable[str]) -> None:
    """Shows the first of a file's values that would read otherwise in another code page."""
    if encoding_of(data) != _LEGACY:
        return
    for value in values:
        if not value.translate(_PUNCTUATION).isascii():
            message = (
                f"{path}: is not UTF-8, so it was read as Windows-1252, which gives "
                f"{quoted(value)}; if that is wrong, save the file as UTF-8"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
            return
