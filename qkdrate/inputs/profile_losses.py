"""The loss of each row of a profile, and the doubts that it is all that the link suffers."""

import math
from collections.abc import Sequence
from contextlib import suppress

from qkdrate.errors import InputError
from qkdrate.inputs import profile_titles as titles
from qkdrate.inputs.profile_cells import agreed, decimal, read_column, undecided, with_unit_of_cells
from qkdrate.inputs.profile_header import Header
from qkdrate.inputs.profile_ignored import doubts_of_ignored_columns
from qkdrate.inputs.profile_remarks import check_loss_unit
from qkdrate.inputs.profile_titles import Column, LossUnit, named
from qkdrate.inputs.sheet import Sheet
from qkdrate.schema.common import NO_LINK_DB
from qkdrate.schema.spelling import blaming, quoted

_SAME_DB = 0.05  # two columns that agree this well hold the same loss
_ROUNDING_DB = 0.3  # by which rounded parts may miss their total
_WHOLE_LINK_TITLES = {"fraction": "transmittance", "percent": "transmittance_percent"}


def read_losses(
    sheet: Sheet, header: Header, remarks: Sequence[str], doubts: list[str]
) -> list[float]:
    """The link's loss in dB: a total if there is one, or else the loss that is not a part."""
    chosen = (
        [column for column in header.losses if titles.is_total(column)]
        or [column for column in header.losses if titles.is_whole_link(column)]
        or header.losses
    )
    parts = [other for other in header.losses if other not in chosen]
    chosen = [with_unit_of_cells(sheet, column) for column in chosen]
    column = chosen[0]
    if len(chosen) == 1 and titles.is_surely_a_part(column):
        raise InputError(
            f"{sheet.path}: {named(chosen)} seems to be only a part of the link; "
            "give the whole loss, in a column named loss_db or transmittance"
        )
    losses = agreed(sheet, chosen, _losses, "loss", _SAME_DB)
    check_loss_unit(sheet, header, column, remarks, doubts)
    if header.losses[0] in parts:
        with suppress(InputError):  # of columns that say the same, the first one counts
            losses = agreed(sheet, [header.losses[0], column], _losses, "loss", _SAME_DB)
    if not titles.is_whole_link(column):
        doubts.append(
            f"column {named([column])} is taken for the loss of the whole link. If it is only a "
            "part, the key is too long; if it is the whole, name it "
            f"{_WHOLE_LINK_TITLES.get(titles.loss_unit(column), 'loss_db')}."
        )
    left_out = _parts_left_out(sheet, column, losses, parts)
    doubts += doubts_of_ignored_columns(sheet, header, column, left_out)
    return losses


def _parts_left_out(
    sheet: Sheet, whole: Column, losses: Sequence[float], parts: Sequence[Column]
) -> list[Column]:
    """The parts, unless their figures or the word total show that `whole` includes them."""
    values: dict[Column, list[float]] = {}
    unreadable = []
    for part in parts:
        try:
            found = _losses(sheet, with_unit_of_cells(sheet, part), is_part=True)
        except InputError:
            unreadable.append(part)
            continue
        if any(abs(a - b) > _SAME_DB for a, b in zip(found, losses, strict=True)):
            values[part] = found
    rows = [row for row in zip(losses, *values.values(), strict=True) if row[0] < NO_LINK_DB]
    excesses = [math.fsum(of_parts) - loss for loss, *of_parts in rows]
    if all(abs(excess) <= _ROUNDING_DB for excess in excesses):
        return []
    if titles.is_total(whole):
        exceeds_total = max(excesses) > _ROUNDING_DB
        return [part for part in values if exceeds_total or titles.is_of_detectors(part)]
    for part in filter(titles.is_titled_as_loss, values):
        if any(a > b + _ROUNDING_DB for a, b in zip(values[part], losses, strict=True)):
            raise undecided(sheet, [whole, part], "loss")
    return [*values, *unreadable]


def _losses(sheet: Sheet, column: Column, is_part: bool = False) -> list[float]:
    """Losses in dB, which are positive."""
    with blaming(str(sheet.path)):
        unit = titles.loss_unit(column)
    if unit in ("fraction", "percent"):
        return read_column(sheet, column, lambda cell: _transmittance_in_db(sheet, cell, unit))
    values = read_column(sheet, column, lambda cell: float(decimal(sheet, cell)))
    if min(values) < 0 < max(values):
        raise InputError(
            f"{sheet.path}: column {named([column])} has both positive and negative values; "
            "give the whole loss of the link, with one sign throughout"
        )
    if unit == "db-unstated" and max(map(abs, values)) <= 1 and not is_part:
        raise InputError(
            f"{sheet.path}: column {named([column])} could be in dB or a fraction; "
            "name it loss_db, or transmittance if it is the share of light that arrives"
        )
    return [min(abs(value), NO_LINK_DB) for value in values]


def _transmittance_in_db(sheet: Sheet, cell: str, unit: LossUnit) -> float:
    whole = 100 if unit == "percent" or cell.endswith("%") else 1
    share = float(decimal(sheet, cell.removesuffix("%").strip())) / whole
    if not 0 <= share <= 1:
        raise InputError(
            f"{quoted(cell)} is not a transmittance from 0 to {whole}; "
            "if the column is in dB or in percent, put (dB) or (%) in its title"
        )
    return min(abs(10 * math.log10(share)), NO_LINK_DB) if share else NO_LINK_DB
