"""The size of the full γ × α grid, written as `20x15`."""

import re

from qkdrate.errors import InputError
from qkdrate.schema.spelling import quoted

Grid = tuple[int, int]
MAX_SIDE = 200


def parse_grid(text: str) -> Grid:
    """The numbers of γ and of α values."""
    match = re.fullmatch(r"(\d{1,9}) *[x×] *(\d{1,9})", text.strip().lower())
    if not match or not all(2 <= int(side) <= MAX_SIDE for side in match.groups()):
        raise InputError(
            f"grid: must be two counts from 2 to {MAX_SIDE}, such as 20x15, not {quoted(text)}"
        )
    return int(match[1]), int(match[2])


def format_grid(grid: Grid) -> str:
    """The inverse of `parse_grid`."""
    return "{}x{}".format(*grid)
