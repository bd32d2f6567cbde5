"""A user may have added a column to a table of 0.1.0 whose name has since become a key."""

import pytest

from qkdrate import read_table
from tests.support import QUICK, ROOT, invoke, rows_of

STORED = ROOT / "tests/data/release-0.1.0/tables/qubit.csv"


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("qber", "0.031"),
        ("qber", "3.1%"),
        ("name", "#4 (Tuesday)"),
        ("source", "lab book 7"),
        ("duration_s", "12"),
        ("sifted_bits", "many"),
        ("sources", "a near miss of a new key"),
    ],
)
def test_the_column_stays_the_users(tmp_path, column, cell):
    header, first, *_ = STORED.read_text().splitlines()
    table = tmp_path / "rates.csv"
    table.write_text(f"{header},{column}\n{first},{cell}\n")
    assert read_table(table) == read_table(STORED)[:1]
    assert "1 row: 0 beyond" in invoke("check", table).stderr

    again = invoke("run", "qubit-bb84", "depolarizing", "--loss-db=10", "-o", table, "--append")
    assert "Skipping 1 point" in again.stderr
    invoke("run", *QUICK, "-o", table, "--append")
    assert rows_of(table)[0][column] == cell
    assert "2 rows: 0 beyond" in invoke("check", table, "-j1").stderr
