"""A result's numbers, shortened for reading."""

from decimal import ROUND_DOWN, Context

from qkdrate.result import Result
from qkdrate.table.columns import Cells, bits_per_second
from qkdrate.table.labels import short_number


def key_cells(result: Result) -> Cells:
    """How much key there is."""
    speed = bits_per_second(result)
    return {
        "key_rate": f"{cut(result.key_rate, 5):.4e}" if result.key_rate else "0",
        "key_length": "" if result.key_length is None else f"{result.key_length:,}",
        "bits_per_second": "" if speed is None else rounded(cut(speed, 5), 5),
        "status": result.status,
    }


def parameter_cells(result: Result) -> Cells:
    """The parameters that gave the key."""
    cells = {name: rounded(getattr(result, name), 3) for name in ("gamma", "alpha_minus_1")}
    for name in ("intensities", "intensity_probabilities"):
        values = getattr(result, name) if result.settings.optimize_intensities else None
        cells[f"best_{name}"] = " ".join(rounded(value, 3) for value in values or ())
    return cells


def cut(bound: float, digits: int) -> float:
    """A lower bound with fewer digits, which must not be rounded up."""
    return float(Context(digits, ROUND_DOWN).create_decimal(repr(bound)))


def rounded(value: float | None, digits: int) -> str:
    """A number that is no bound, or nothing for `None`."""
    return "" if value is None else short_number(value, digits)
