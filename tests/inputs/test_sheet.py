"""Which lines of a CSV file are rows."""

import pytest

from qkdrate import InputError
from qkdrate.inputs.profile import read_profile
from qkdrate.inputs.sheet import Sheet


@pytest.mark.parametrize("error", ["#DIV/0!", "#NAME?", "#N/A", "#NV", "#WERT!", "#¡VALOR!"])
def test_a_spreadsheets_error_does_not_make_its_row_a_comment(tmp_path, error):
    """Dropping the row would hand its time to the neighbours, which have less loss."""
    path = tmp_path / "pass.csv"
    path.write_text(f"time_s,loss_db\n0,20\n{error},60\n2,20\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"line 3: time_s: .* is not a number"):
        read_profile(path)


@pytest.mark.parametrize("comment", ["# checked!", "#1,60", "#TODO", "#######"])
def test_a_comment_is_no_row(comment):
    sheet = Sheet("pass.csv", ["time_s"], f"time_s,loss_db\n0,20\n{comment}\n2,20\n")
    assert [record.line for record in sheet.records] == [2, 4]
