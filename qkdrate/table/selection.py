"""Which columns of a table are shown: those that a user names, or those that matter most."""

from collections.abc import Sequence

from qkdrate.errors import InputError
from qkdrate.schema.spelling import canonical, closest, quoted
from qkdrate.table.columns import COLUMNS, INPUTS, Cells, requested_cells

ALL = "all"
MAIN_RESULTS = ("key_rate", "key_length", "bits_per_second", "status")


def named_columns(names: str, whole: Sequence[str], own: Sequence[str] = ()) -> list[str]:
    """The columns in a list such as "loss_db,key_rate", of a table that has the columns `whole`.

    A column in `own` may be named too, though this table has no row that needs it.
    """
    known = list(dict.fromkeys((*whole, *own)))
    spellings = {canonical(name): name for name in known}
    typed = [name.strip() for name in names.split(",") if name.strip()]
    chosen: list[str] = []
    for name in typed or [names]:
        if name in known or canonical(name) in spellings:
            chosen.append(name if name in known else spellings[canonical(name)])
        elif canonical(name) == ALL:
            chosen += whole
        else:
            match = closest(canonical(name), known)
            guess = f" did you mean {match}? The" if match else " the"
            raise InputError(
                f"--columns: there is no column {quoted(name)};{guess} columns are "
                f"{', '.join(whole)}; or write {ALL}"
            )
    return list(dict.fromkeys(chosen))


def main_columns(
    whole: Sequence[str], rows: Sequence[Cells], always: Sequence[str] = ()
) -> list[str]:
    """The inputs that vary or are `always` wanted, and the main results."""
    requests = [row | requested_cells(row) for row in rows]
    inputs = [name for name in whole if name in INPUTS or name not in COLUMNS]
    varying = [
        name
        for name in inputs
        if name in always or len({row.get(name, "") for row in requests}) > 1
    ]
    return [*varying, *(name for name in MAIN_RESULTS if any(row.get(name) for row in rows))]
