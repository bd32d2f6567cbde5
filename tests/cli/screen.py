"""Reading what programs write to a pseudo-terminal."""

import os
from contextlib import suppress


def read_screen(ours, theirs):
    """All output until the programs have ended. Closes both ends of the terminal."""
    os.close(theirs)
    screen = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            screen += chunk
    os.close(ours)
    return screen
