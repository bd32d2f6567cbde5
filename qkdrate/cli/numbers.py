"""A result's numbers, shortened for reading."""

from qkdrate.result import Result
from qkdrate.schema.spelling import cut, short_number
from qkdrate.table.columns import START_COLUMNS, Cells, result_cells


def key_cells(result: Result) -> Cells:
    """How much key there is."""
    speed = result.bits_per_second
    return {
        "key_rate": f"{cut(result.key_rate, 5):.4e}" if result.key_rate else "0",
        "key_length": "" if result.key_length is None else f"{result.key_length:,}",
        "bits_per_second": "" if speed is None else rounded(cut(speed, 5), 5),
        "status": result.status,
    }


def parameter_cells(result: Result) -> Cells:
    """The parameters that gave the key, and the forecast of the raw key."""
    cells = {name: rounded(getattr(result, name), 3) for name in ("gamma", "alpha_minus_1")}
    searched = result_cells(result)["searched"].split()
    for name in (name for name in searched if name not in cells):
        value = result.used(name)
        if name in START_COLUMNS:
            cells[name] = " ".join(rounded(entry, 3) for entry in value or ())
        else:
            cells[name] = rounded(value, 4)
    if result.sifted_qber is not None:
        cells["sifted_bits"] = rounded(result.sifted_bits, 4)
        cells["sifted_qber"] = rounded(round(result.sifted_qber, 12), 3)
    cells["profile_seconds"] = rounded(result.profile_seconds, 6)
    return cells


def rounded(value: float | None, digits: int) -> str:
    """A number that is no bound, or nothing for `None`."""
    return "" if value is None else short_number(value, digits)
