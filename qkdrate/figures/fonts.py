"""Characters that the font lacks, about each of which Matplotlib would warn."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def noting_missing_glyphs() -> Iterator[list[str]]:
    """Yields a list that afterwards holds those characters. Other warnings pass as usual."""
    missing: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", r"Glyph \d+")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield missing
    for warning in caught:
        glyph = re.match(r"Glyph (\d+)", str(warning.message))
        if glyph is None:
            warnings.warn(warning.message, stacklevel=3)
        elif (character := chr(int(glyph[1]))) not in missing:
            missing.append(character)
