"""Results as a table that fits the terminal, without cutting off any digit."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from textwrap import wrap

from rich.cells import cell_len

from qkdrate.cli.numbers import key_cells, parameter_cells
from qkdrate.inputs.points import LOSS_KEYS
from qkdrate.result import Result
from qkdrate.table.columns import Cells
from qkdrate.table.labels import caption, distinguishing_cells, short_number

_GAP = "  "


def table_lines(
    results: Sequence[Result],
    width: int,
    answer: str | None = None,
    is_shown: Callable[[Result], bool] = lambda result: True,
) -> Iterator[str]:
    """The inputs that vary, the key, and the parameters that gave it.

    `answer` is an input that is shown even if it does not vary. Where the width is short,
    parameters continue in a further table, and the first inputs become headings.
    """
    labels = _labels(results, answer)
    rows = [
        label | key_cells(result) | _found(result)
        for label, result in zip(labels, results, strict=True)
        if is_shown(result)
    ]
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

    inputs = [name for name in labels[0] if name in sizes]
    outputs = [name for name in sizes if name not in inputs]
    amounts = [name for name in key_cells(results[0]) if name in sizes]
    headings: list[str] = []
    while len(inputs) > 1 and not fits(inputs + amounts):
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
            yield from wrap(caption(heading), width, break_on_hyphens=False)
            yield from (line(row, names) for row in group)


def _labels(results: Sequence[Result], answer: str | None) -> list[Cells]:
    """The inputs that vary, and a distance if one was given. The loss or the answer comes last."""
    points = [result.settings for result in results]
    labels = distinguishing_cells(points)
    has_distance = all(point.distance_km is not None for point in points)
    loss = "distance_km" if has_distance else "loss_db"
    needs_loss = has_distance or loss in labels[0] or not (labels[0] or answer)
    last = [loss] if needs_loss or answer in LOSS_KEYS else []
    for name in dict.fromkeys([*last, answer] if answer else last):
        for label, point in zip(labels, points, strict=True):
            value = point.channel_loss_db if name == "loss_db" else getattr(point, name)
            label[name] = label.pop(name, "") or short_number(value)
    return labels


def _found(result: Result) -> Cells:
    """Without key there are no best parameters."""
    cells = parameter_cells(result) if result.status == "ok" else {}
    return {name: text for name, text in cells.items() if text}
