"""Reading a loss profile: a CSV file of time and loss, such as a satellite's pass.

Each row stands for the time that is nearer to it than to any other row. The first and the last
row reach as far outwards as inwards, so n rows at steps of one second last n seconds.
"""

import warnings
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from os import PathLike
from statistics import median_low
from typing import NamedTuple

from qkdrate.errors import InputError, InputWarning
from qkdrate.inputs.profile_cells import agreed, with_unit_of_cells
from qkdrate.inputs.profile_header import find_header
from qkdrate.inputs.profile_ignored import doubts_of_stray_numbers
from qkdrate.inputs.profile_losses import read_losses
from qkdrate.inputs.profile_remarks import remarks_of, units_in_cells
from qkdrate.inputs.profile_times import read_times
from qkdrate.inputs.profile_titles import Column
from qkdrate.inputs.sheet import MAX_BYTES, Sheet
from qkdrate.inputs.text import read_text
from qkdrate.schema.common import NO_LINK_DB
from qkdrate.schema.spelling import blaming

_GAP = 10  # a step this many times longer than those around it means that rows are missing


class _Sample(NamedTuple):
    time: Decimal
    loss_db: float
    line: int


def read_profile(path: str | PathLike[str]) -> tuple[tuple[float, float], ...]:
    """The duration in seconds and the loss in dB of each row, in the order of time.

    What may make the key too long is reported as an `InputWarning`.
    """
    doubts: list[str] = []
    samples = _read_samples(path, doubts)
    steps = [later.time - earlier.time for earlier, later in pairwise(samples)]
    with blaming(str(path)):
        _check_steps(samples, steps)
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", InputWarning, stacklevel=2)
    around = pairwise([steps[0], *steps, steps[-1]])
    return tuple(
        (float((before + after) / 2), sample.loss_db)
        for sample, (before, after) in zip(samples, around, strict=True)
    )


def _read_samples(path: str | PathLike[str], doubts: list[str]) -> list[_Sample]:
    text = read_text(path, MAX_BYTES)
    with blaming(str(path)):
        header = find_header(text)
    sheet = Sheet(path, required=(header.times[0].name, header.losses[0].name))
    sheet.records = [record for record in sheet.records if record.line != header.units_line]
    if len(sheet.records) < 2:
        raise InputError(f"{path}: needs at least two rows, to tell how long a row lasts")
    # The units go first, so that the sheet can tell the decimal mark from every number.
    time_columns = [with_unit_of_cells(sheet, column) for column in header.times]
    remarks, units = remarks_of(text, header), units_in_cells(sheet, header)
    losses = read_losses(sheet, header, remarks, doubts)
    doubts += doubts_of_stray_numbers(sheet, header, text)

    def times_in(sheet: Sheet, column: Column) -> list[Decimal]:
        return read_times(sheet, column, remarks, units, doubts)

    times = agreed(sheet, time_columns, times_in, "time", tolerance=Decimal("1e-3"))
    return sorted(map(_Sample, times, losses, (record.line for record in sheet.records)))


def _check_steps(samples: Sequence[_Sample], steps: Sequence[Decimal]) -> None:
    """Refuses repeated times, and gaps, which would count as time with a link."""
    if 0 in steps:
        index = steps.index(0)
        raise InputError(
            f"{_lines(samples[index], samples[index + 1])} have the same time; "
            "delete one of them, or write the times with more digits"
        )
    usual = median_low(steps)
    for index, (earlier, later) in enumerate(pairwise(samples)):
        step = steps[index]
        if step <= _GAP * usual or earlier.loss_db == later.loss_db == NO_LINK_DB:
            continue
        # Three long steps close together are a stretch that is sampled coarsely, and no gap.
        nearby = steps[max(index - 2, 0) : index + 3]
        is_coarse = sum(step <= _GAP * other for other in nearby) >= 3
        if not is_coarse or NO_LINK_DB in (earlier.loss_db, later.loss_db):
            raise InputError(
                f"{_lines(earlier, later)} are {float(step):g} s apart, but most rows "
                f"{float(usual):g} s; add the missing rows, or if there is no link in between, "
                f"start and end the gap with a row of {NO_LINK_DB:g} dB or transmittance 0"
            )


def _lines(one: _Sample, other: _Sample) -> str:
    return "lines {} and {}".format(*sorted((one.line, other.line)))
