"""A few results, and the ways in which other programs save a table."""

import csv
import io
import itertools
import re

from qkdrate import Settings
from tests.support import toy_result

NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?")
POINTS = [
    Settings("qubit-bb84", loss_db=1 / 3, rounds=10**18 - 1, repetition_rate_hz=1e9),
    Settings("six-state", distance_km=12.345, gamma=0.125, kraus=[[[1, 0], [0, "1j"]]]),
    Settings("qubit-bb84", loss_db=1.234, analysis="asymptotic"),
    Settings("decoy-bb84", loss_db=2, intensities=[0.5, 0], intensity_probabilities=[0.75, 0.25]),
    Settings(
        "decoy-bb84",
        loss_db=3,
        optimize_intensities=True,
        intensity_probabilities=[0.25, 0.25, 0.5],
        detection="passive",
    ),
]
RESULTS = [toy_result(point) for point in POINTS]


def resaved(text, delimiter=",", cell=lambda cell: cell, order=lambda row: row):
    output = io.StringIO()
    rows = (order([cell(item) for item in row]) for row in csv.reader(io.StringIO(text)))
    csv.writer(output, delimiter=delimiter).writerows(rows)
    return output.getvalue()


def decimal_comma(cell):
    return cell.replace(".", ",").upper() if re.fullmatch(r"[\d.e-]+|false|true", cell) else cell


def rounded(cell, digits=15):
    """A number as LibreOffice and R save it."""
    return f"{float(cell):.{digits}G}" if NUMBER.fullmatch(cell) else cell


def as_from_r(text, number=rounded):
    """`write.csv` numbers the rows, quotes all text, and writes NA for an empty cell."""

    def written(cell):
        if cell in ("", "true", "false"):
            return cell.upper() or "NA"
        return number(cell) if NUMBER.fullmatch(cell) else '"{}"'.format(cell.replace('"', '""'))

    rows = enumerate(csv.reader(io.StringIO(text)))
    return "".join(",".join([f'"{n or ""}"', *map(written, row)]) + "\n" for n, row in rows)


def as_from_pandas(text):
    """`to_csv` numbers the rows, and a column with an empty cell holds floats, not all exact."""

    def written(cell):
        if NUMBER.fullmatch(cell):
            return repr(float(cell) * (1 - 2e-16 * (len(cell) > 15)))
        return cell.title() if cell in ("true", "false") else cell

    numbers = itertools.chain([""], itertools.count())
    return resaved(text, cell=written, order=lambda row: [next(numbers), *row])
