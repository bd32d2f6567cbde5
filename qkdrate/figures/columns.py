"""Choosing the columns of a table that go on the axes.

Any cell of a row that holds a number can. So can one entry of a vector, which is named by its
place, counted from 1 as in a run's log: `intensities_1` is the first intensity.
"""

import re
from collections.abc import Collection, Mapping, Sequence

from qkdrate.errors import InputError
from qkdrate.result import Result
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.schema.spelling import canonical, closest, quoted
from qkdrate.settings import KEYS, Settings
from qkdrate.table.cell_values import content_of, is_number
from qkdrate.table.columns import COLUMNS, Cells, result_cells

Tables = Mapping[str, Sequence[Result]]  # by name

# The amounts of key, each with the label of its axis.
Y_LABELS = {
    "key_rate": "Key rate (bits per signal)",
    "bits_per_second": "Key rate (bits per second)",
    "key_length": "Key length (bits)",
}
TERMS = "terms"  # in place of a column: all the terms of the key length, stacked
_NUMERIC = ("number", "count")
NUMERIC_COLUMNS = tuple(name for name in COLUMNS if content_of(name) in _NUMERIC)
# What else people call one entry of these vectors, before its number.
_ENTRY_NAMES = {
    "intensities": ("intensity", "mu", "μ"),
    "intensity_probabilities": ("intensity_probability", "p_mu", "p_μ"),
    "generation_intensity_probabilities": ("generation_intensity_probability",),
}


def numeric_cells(result: Result) -> Cells:
    """The cells of a row that hold a number, and then the entries of its vectors."""
    return _numbers_in(result_cells(result))


def _numbers_in(row: Cells) -> Cells:
    numbers: Cells = {}
    entries: Cells = {}
    for name, cell in row.items():
        if not cell:
            continue
        content = content_of(name, [cell])
        if content in _NUMERIC and is_number(cell):
            numbers[name] = cell
        elif content == "vector" and all(map(is_number, cell.split())):
            entries |= {f"{name}_{place}": word for place, word in enumerate(cell.split(), 1)}
    return numbers | entries


def given_cells(result: Result) -> Cells:
    """Those of the `numeric_cells` that the user gave, and that were not found or computed."""
    row = result_cells(result)
    found = {*row["searched"].split(), *(set(COLUMNS) - set(KEYS))}
    return {
        name: cell for name, cell in _numbers_in(row).items() if whole_column(name) not in found
    }


def whole_column(name: str) -> str:
    """The vector that `name` is an entry of, or else the name itself."""
    vector, _, place = name.rpartition("_")
    return vector if place.isdecimal() and content_of(vector) == "vector" else name


def y_column(tables: Tables, wanted: str) -> str:
    """The column asked for, or `TERMS`."""
    return _named(tables, wanted, "--y: cannot plot", also=[TERMS])


def x_column(tables: Tables, wanted: str | None, y: str = "key_rate") -> str:
    """The column asked for, or else the one that varies, other than `y`."""
    if wanted is None:
        return swept_column(_rows(tables), without=y)
    name = _named(tables, wanted, "--x: cannot plot against")
    if name == y:
        raise InputError(f"--x and --y are both {name}; change one, or leave out --x")
    return name


def loss_key(points: Sequence[Settings]) -> str:
    """The distance if every point has one, and otherwise the loss."""
    return "loss_db" if any(point.distance_km is None for point in points) else "distance_km"


def swept_column(results: Sequence[Result], without: str = "") -> str:
    """The `loss_key`, unless it is to be left out or another setting makes longer curves."""
    loss = loss_key([result.settings for result in results])
    values = given_values(results)
    others = [name for name in values if name not in (*LOSS_KEYS, without)]
    if without in LOSS_KEYS:
        return max(others, key=lambda name: len(values[name]))
    if len(values[loss]) > 2:
        return loss
    return max([loss, *others], key=lambda name: len(values[name]))


def given_values(results: Sequence[Result]) -> dict[str, set[str]]:
    """The numbers given for each setting. An entry of a vector counts only if every row has it."""
    rows = [given_cells(result) for result in results]
    own = [name for row in rows for name in row if name not in COLUMNS]
    names = dict.fromkeys([*(name for name in KEYS if name in NUMERIC_COLUMNS), *own])
    return {
        name: {row[name] for row in rows if name in row}
        for name in names
        if whole_column(name) == name or all(name in row for row in rows)
    }


def _rows(tables: Tables) -> list[Result]:
    return [row for table in tables.values() for row in table]


def _named(tables: Tables, wanted: str, refusal: str, also: Collection[str] = ()) -> str:
    """The column that a user means. Letter case matters only where it tells two columns apart."""
    if wanted in NUMERIC_COLUMNS:
        return wanted
    filled = list(dict.fromkeys(name for row in _rows(tables) for name in numeric_cells(row)))
    known = [*filled, *NUMERIC_COLUMNS, *also]
    if wanted in known:
        return wanted
    spellings = {spelling: name for name in known for spelling in _other_spellings(name)}
    spellings |= {canonical(name): name for name in known}
    typed = canonical(wanted)
    if typed in spellings and "[-" not in wanted:  # no entry is counted from the end
        return spellings[typed]
    if entries := _entries_like(typed, filled):
        raise InputError(
            f"{refusal} {quoted(wanted)}; name one entry, counted from 1: {', '.join(entries)}"
        )
    match = closest(typed, known)
    guess = f"did you mean {match}? The" if match else "the"
    raise InputError(
        f"{refusal} {quoted(wanted)}; {guess} columns with numbers are {', '.join(filled)}"
        + "".join(f"; or write {word}" for word in also)
    )


def _other_spellings(name: str) -> list[str]:
    """Such as `mu1` and `intensity_1` for an entry, and `entropy` for `entropy_term`."""
    vector = whole_column(name)
    if vector == name:
        return [name.removesuffix("_term")]
    place = name.rpartition("_")[2]
    return [f"{stem}{gap}{place}" for stem in _stems(vector) for gap in ("", "_")]


def _entries_like(typed: str, columns: Sequence[str]) -> list[str]:
    """The entries of a vector that was named as a whole, or with a place that it lacks."""
    stem = re.sub(r"_?\d+$", "", typed)
    return [n for n in columns if whole_column(n) != n and stem in _stems(whole_column(n))]


def _stems(vector: str) -> tuple[str, ...]:
    return (vector, *_ENTRY_NAMES.get(vector, ()))
