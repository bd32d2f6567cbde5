"""Choosing the columns of a table that go on the axes."""

from collections.abc import Mapping, Sequence

from qkdrate.errors import InputError
from qkdrate.result import Result
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.schema.spelling import canonical, quoted, suggestion
from qkdrate.schema.values import Number, Whole, plain_kind
from qkdrate.settings import KEYS, Settings
from qkdrate.table.columns import Cells, input_cells

Tables = Mapping[str, Sequence[Result]]  # by name

# The amounts of key, each with the label of its axis.
Y_LABELS = {
    "key_rate": "Key rate (bits per signal)",
    "bits_per_second": "Key rate (bits per second)",
    "key_length": "Key length (bits)",
}
X_COLUMNS = tuple(
    name for name, key in KEYS.items() if isinstance(plain_kind(key.kind), Number | Whole)
)
Y_COLUMNS = (*Y_LABELS, *X_COLUMNS)


def y_column(wanted: str) -> str:
    """The column asked for: an amount of key, or a numeric setting."""
    name = canonical(wanted)
    if name not in Y_COLUMNS:
        raise InputError(f"--y: cannot plot {quoted(wanted)}; {suggestion(name, Y_COLUMNS)}")
    return name


def x_column(tables: Tables, wanted: str | None, y: str = "key_rate") -> str:
    """The column asked for, or else the key that varies, other than `y`."""
    if wanted is None:
        return _varying_key([row.settings for table in tables.values() for row in table], y)
    name = canonical(wanted)
    if name not in X_COLUMNS:
        raise InputError(
            f"--x: cannot plot against {quoted(wanted)}; {suggestion(name, X_COLUMNS)}"
        )
    if name == y:
        raise InputError(f"--x and --y are both {name}; change one, or leave out --x")
    return name


def loss_key(points: Sequence[Settings]) -> str:
    """The distance if every point has one, and otherwise the loss."""
    return "loss_db" if any(point.distance_km is None for point in points) else "distance_km"


def without_words(cells: Cells) -> Cells:
    """Empties numeric columns that hold a word such as `free`, which no axis can show."""
    return cells | {name: "" for name in X_COLUMNS if cells.get(name, "").isalpha()}


def _varying_key(points: Sequence[Settings], y: str) -> str:
    """The `loss_key`, unless it is on the other axis or another key makes longer curves."""
    loss = loss_key(points)
    rows = [without_words(input_cells(point)) for point in points]
    counts = {name: len({row[name] for row in rows} - {""}) for name in X_COLUMNS}
    others = [name for name in X_COLUMNS if name not in (*LOSS_KEYS, y)]
    if y in LOSS_KEYS:
        return max(others, key=counts.__getitem__)
    return loss if counts[loss] > 2 else max([loss, *others], key=counts.__getitem__)
