"""Results as text that fits the terminal, without cutting off any digit or splitting a word."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby
from textwrap import wrap

from rich.cells import cell_len

from qkdrate.cli.numbers import key_cells, parameter_cells
from qkdrate.result import Result
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.schema.spelling import short_number
from qkdrate.table.columns import START_COLUMNS, Cells
from qkdrate.table.labels import caption, distinguishing_cells

_GAP = "  "
# What a single point states besides its name. The last four are ways to give the block's length.
_ONE_POINT = ("analysis", *LOSS_KEYS, "rounds", "duration_s", "block_size", "loss_profile")


def table_lines(
    results: Sequence[Result],
    width: int,
    answer: str | None = None,
    is_shown: Callable[[Result], bool] = lambda result: True,
    listed: Collection[str] = (),
) -> Iterator[str]:
    """The inputs that vary, the key, and the parameters that gave it.

    One point is a list of names and values, and several are a table. The input `answer` is shown
    even if it does not vary, and so are those for which the user `listed` several values.
    """
    if len(results) == 1:
        [result] = results
        always = ["name", *_ONE_POINT, *listed, *filter(None, [answer])]
        [label] = distinguishing_cells([result.settings], always=always)
        [label] = _with_starts([label], results)
        return _list_lines(_row(label, result), width)
    labels = _with_starts(_labels(results, answer, listed), results)
    pairs = zip(labels, results, strict=True)
    rows = [_row(label, result) for label, result in pairs if is_shown(result)]
    return _column_lines(rows, list(labels[0]), list(key_cells(results[0])), width)


def _list_lines(row: Cells, width: int) -> Iterator[str]:
    """A line for each name and its value. A long value continues below."""
    filled = {name: text for name, text in row.items() if text}
    size = max(map(len, filled))
    for name, text in filled.items():
        first = name.ljust(size) + _GAP
        if len(first) + max(map(cell_len, text.split())) > width:
            yield from _wrapped(f"{name} {text}", width)
            continue
        for line in _wrapped(text, width - len(first)):
            yield first + line
            first = " " * len(first)


def _column_lines(
    rows: Sequence[Cells], inputs: Sequence[str], amounts: Sequence[str], width: int
) -> Iterator[str]:
    """A table. Where the width is short, the first inputs become headings above their rows, and
    the parameters continue in a further table.
    """
    sizes = {
        name: max(cell_len(name), *(cell_len(row.get(name, "")) for row in rows))
        for name in dict.fromkeys(name for row in rows for name in row)
        if any(row.get(name) for row in rows)
    }

    def fits(names: Sequence[str]) -> bool:
        return sum(sizes[name] + len(_GAP) for name in names) - len(_GAP) <= width

    def line(cells: Cells, names: Sequence[str]) -> str:
        texts = ((cells.get(name, ""), sizes[name]) for name in names)
        return _GAP.join(" " * (size - cell_len(text)) + text for text, size in texts).rstrip()

    inputs = [name for name in inputs if name in sizes]
    amounts = [name for name in amounts if name in sizes]
    outputs = [name for name in sizes if name not in inputs]
    widest = max(outputs, key=sizes.__getitem__)
    headings: list[str] = []
    while len(inputs) > 1 and not fits(inputs + amounts):
        headings.append(inputs.pop(0))
    while inputs and not fits([*inputs, widest]):
        headings.append(inputs.pop(0))
    blocks = [[outputs[0]]]
    for name in outputs[1:]:
        if fits([*inputs, *blocks[-1], name]):
            blocks[-1].append(name)
        else:
            blocks.append([name])

    for index, block in enumerate(blocks):
        if index:
            yield ""
        names = inputs + block
        yield line({name: name for name in names}, names)
        filled = [row for row in rows if any(row.get(name) for name in block)]
        for heading, group in groupby(filled, lambda row: {name: row[name] for name in headings}):
            yield from _wrapped(caption(heading), width)
            yield from (line(row, names) for row in group)


def _wrapped(text: str, width: int) -> list[str]:
    return wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _labels(results: Sequence[Result], answer: str | None, listed: Collection[str]) -> list[Cells]:
    """The inputs that vary, and any distance that was given. The loss or the answer comes last."""
    points = [result.settings for result in results]
    has_distance = [point.distance_km is not None for point in points]
    always = [*listed, "distance_km"] if any(has_distance) else listed
    labels = distinguishing_cells(points, always=always)
    loss = "distance_km" if all(has_distance) else "loss_db"
    needs_loss = loss in labels[0] or not (labels[0] or answer)
    last = [loss] if needs_loss or answer in LOSS_KEYS else []
    for name in dict.fromkeys([*last, answer] if answer else last):
        for label, point in zip(labels, points, strict=True):
            value = point.channel_loss_db if name == "loss_db" else getattr(point, name)
            label[name] = label.pop(name, "") or short_number(value)
    return labels


def _with_starts(labels: Sequence[Cells], results: Sequence[Result]) -> list[Cells]:
    """As in the CSV, values that a search only starts from are under a name of their own."""
    searches = [bool(result.settings.optimize_intensities) for result in results]
    renamed = []
    for label, is_start in zip(labels, searches, strict=True):
        cells: Cells = {}
        for name, text in label.items():
            if name not in START_COLUMNS or not all(searches):
                cells[name] = "" if name in START_COLUMNS and is_start else text
            if name in START_COLUMNS and any(searches):
                cells[START_COLUMNS[name]] = text if is_start else ""
        renamed.append(cells)
    return renamed


def _row(label: Cells, result: Result) -> Cells:
    """A value that was given stays as it was typed. Without key there are no best parameters."""
    row = label | key_cells(result)
    found = parameter_cells(result) if result.status == "ok" else {}
    for name, text in found.items():
        if text and row.get(name, "") in ("", "auto", "free"):
            row[name] = text
    return row
