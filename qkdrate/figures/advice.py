"""Better axes for a table in which two keys vary together, as in one from `reach`."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import fmean

from qkdrate.errors import InputError
from qkdrate.figures.columns import Tables, given_values, loss_key, x_column
from qkdrate.figures.curves import Curve, find_curves
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.sweep.reach import DIALS


def joining_axes(tables: Tables, curves: Sequence[Curve]) -> tuple[str, str] | None:
    """If every curve is a single dot, the columns x and y that would join them, if any do."""
    if any(len(curve.points) > 1 for curve in curves):
        return None
    for y in _likely_answers(tables):
        x = x_column(tables, None, y)
        try:
            joined = find_curves(tables, x, y)
        except InputError:  # no row has both
            continue
        if y not in joined[0].settings and _joins_most_dots(joined, len(curves)):
            return x, y
    return None


def _joins_most_dots(joined: Sequence[Curve], dots: int) -> bool:
    """Level lines do not count, since they show no dependence."""
    sloping = [curve for curve in joined if len({height for _, height in curve.points}) > 1]
    return 2 * sum(len(curve.points) for curve in sloping) > dots


def _likely_answers(tables: Tables) -> list[str]:
    """The keys that vary, starting with the one that `reach` most likely found.

    Rows do not record that, but a value that was found has more digits than one that was typed.
    """
    rows = [row for table in tables.values() for row in table if row.status == "ok"]
    given, loss = given_values(rows), loss_key([row.settings for row in rows])
    values = {name: given[name] for name in given if name not in LOSS_KEYS} | {loss: given[loss]}
    digits = {name: fmean(map(_digits, cells)) for name, cells in values.items() if len(cells) > 1}
    return sorted(digits, key=lambda name: (name not in DIALS, -digits[name]))


def _digits(number: str) -> int:
    return len(Decimal(number).normalize().as_tuple().digits)
