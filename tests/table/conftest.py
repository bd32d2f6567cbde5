import pytest

from qkdrate import write_table
from tests.table.samples import RESULTS


@pytest.fixture
def table(tmp_path):
    write_table(RESULTS, tmp_path / "rates.csv")
    return tmp_path / "rates.csv"
