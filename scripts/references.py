"""Prints qkdrate's results as shares of the reference values in tests/data.

Usage: python -m scripts.references [MOST_ROWS_OF_EACH_FILE]
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from qkdrate import Result, key_rate, load_settings

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
Shares = Iterator[tuple[str, float]]  # each with the name of its group of rows


def rates() -> Shares:
    for row in _rows("rates.csv"):
        expected = float(row.pop("key_rate"))
        keys = {key: cell for key, cell in row.items() if key not in ("gamma", "alpha_minus_1")}
        if row["tradeoff"] == "surrogate":
            group = f"surrogate, {row['protocol']}"
        else:
            group = "entrywise" if row["acceptance"] == "entrywise" else "unique or variable"
        if expected:
            yield group, _result(row["protocol"], keys).key_rate / expected


def links() -> Shares:
    for row in _rows("links.csv"):
        config, expected = row.pop("config"), float(row.pop("key_rate"))
        found = _result(DATA / config if "." in config else config, row | {"analysis": "renyi"})
        yield row["detection"], found.key_rate / expected


def best() -> Shares:
    for row in _rows("best.csv"):
        expected = {name: float(row.pop(f"{name}_key_length")) for name in ("best", "textbook")}
        length = _result("weak-pulse-bb84", row).key_length or 0
        yield from ((name, length / value) for name, value in expected.items())


def _rows(name: str) -> list[dict[str, str]]:
    most = int(sys.argv[1]) if sys.argv[1:] else None
    with (DATA / name).open(encoding="utf-8") as file:
        return list(islice(csv.DictReader(file), most))


def _result(config: str | Path, row: dict[str, str]) -> Result:
    (settings,) = load_settings(config, **{key: cell for key, cell in row.items() if cell})
    return key_rate(settings)


def main() -> None:
    for table in (rates, links, best):
        groups = defaultdict(list)
        for group, share in table():
            groups[group].append(share)
        for group, shares in groups.items():
            span = f"{min(shares):.5f} to {max(shares):.5f}"
            print(f"{table.__name__}.csv, {group}, {len(shares)} rows: {span}", flush=True)


if __name__ == "__main__":
    main()
