"""Which columns of a table are shown: those that a user names, or those that matter most."""

from collections.abc import Collection, Sequence

from qkdrate.errors import InputError
from qkdrate.methods import ANALYSES
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.schema.spelling import canonical, closest, quoted
from qkdrate.settings import DEFAULTS
from qkdrate.table.cell_values import content_of
from qkdrate.table.columns import (
    COLUMNS,
    INPUTS,
    START_COLUMNS,
    STRUCTURES,
    Cells,
    format_cell,
    requested_cells,
)
from qkdrate.table.labels import CHANNEL_FIGURES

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
    whole: Sequence[str], rows: Sequence[Cells], always: Collection[str] = ()
) -> list[str]:
    """The inputs that tell the rows apart, those that are `always` wanted, and the main results.

    A user's own columns count as inputs. A rate that is not proved comes with its analysis.
    """
    requests = [row | requested_cells(row) for row in rows]
    inputs = [name for name in whole if name in INPUTS or name not in COLUMNS]
    shown = _distinguishing(inputs, requests)
    if not shown:
        shown = {"name" if any(row.get("name") for row in rows) else "protocol", *LOSS_KEYS}
    shown |= set(always)
    analyses = {row.get("analysis") for row in rows}
    if any(analysis.legend for name, analysis in ANALYSES.items() if name in analyses):
        shown.add("analysis")
    # Where only the starts of a search differ, those are what tells the rows apart.
    shown |= {START_COLUMNS[name] for name in shown & START_COLUMNS.keys()}
    columns = [*(name for name in whole if name in shown), *MAIN_RESULTS]
    columns.sort(key=lambda name: name not in ("name", "channel"))  # labels come first
    return [name for name in columns if any(row.get(name) for row in rows)]


def _distinguishing(inputs: Sequence[str], rows: Sequence[Cells]) -> set[str]:
    """The inputs that have several values.

    In a column of numbers, an empty cell stands for the default. Any other input that is merely
    empty in some rows, or that holds a whole protocol or profile, counts only if it tells apart
    rows that the others do not.
    """

    def kinds_of_rows(names: Collection[str]) -> int:
        return len({tuple(row.get(name, "") for name in names) for row in rows})

    plain = [name for name in inputs if name not in STRUCTURES]
    shown = {name for name in plain if len(_values(name, rows)) > 1}
    if all(row.get("name") == row.get("protocol") for row in rows):
        shown.discard("name")
    if "channel" in shown:  # its name stands for its own figures
        channels = kinds_of_rows(["channel"])
        shown -= {n for n in CHANNEL_FIGURES if kinds_of_rows(["channel", n]) == channels}
    for name in inputs:
        if kinds_of_rows([name]) > 1 and kinds_of_rows([*shown, name]) > kinds_of_rows(shown):
            shown.add(name)
    return shown


def _values(name: str, rows: Sequence[Cells]) -> set[str]:
    cells = {row.get(name, "") for row in rows}
    if content_of(name, cells) in ("number", "count"):
        return {cell or format_cell(DEFAULTS.get(name)) for cell in cells}
    return cells - {""}
