"""A row that sorting has moved above the header is no title."""

import pytest

from qkdrate import InputError
from qkdrate.inputs.profile import read_profile
from qkdrate.inputs.sheet import Sheet
from tests.support import refusal

RESULTS = "protocol,analysis,loss_db,key_rate\nqubit-bb84,asymptotic,10,0.1\n"
RATES = "protocol,key_rate\nqubit-bb84,0.1\n"
LOG = "outcome,count\nmu1:key-detections,4049997\nmu1:test-errors,1000\n"
PROFILE = "time,loss_db\n0,30\n10,20\n"
CLOCK = "time,loss_db\n21:30:00,30\n21:30:10,20\n"


def sheet(text):
    header = next(table for table in (RESULTS, RATES, LOG, PROFILE, CLOCK) if text.endswith(table))
    names = header.partition("\n")[0].split(",")
    return Sheet("table.csv", (names[0], names[-1]), text)


def test_check_names_the_line(tmp_path):
    path = tmp_path / "sorted.csv"
    path.write_text("decoy-bb84,asymptotic,10,0.9\n" + RESULTS)
    assert "sorted.csv, line 1: is a row" in refusal("check", path)


@pytest.mark.parametrize(
    ("row", "table"),
    [
        ("decoy-bb48,asymptotic,10,0.9", RESULTS),
        ("decoy-bb84,geat,10,", RESULTS),
        ("CUSTOM,9e-1", RATES),
        ("mu2:test-errors,17", LOG),
        ("mu1:pulses,6e9", LOG),
        ('pulses,"10,000,000"', LOG),
        ("-10,45", PROFILE),
        ("-10 s,45.5 dB", PROFILE),
        ("21:29:50.5,45", CLOCK),
    ],
)
def test_a_row_is_refused(row, table):
    with pytest.raises(InputError, match="line 2: is a row, but stands above the header in line 3"):
        sheet(f"Title\n{row}\n{table}")


@pytest.mark.parametrize("table", [RESULTS, RATES, LOG, PROFILE, CLOCK])
@pytest.mark.parametrize(
    "title",
    [
        "Pass 7",
        "2025",
        "2025,,,",
        "Run,17",
        "wavelength_nm,850",
        "Test errors and detections,2025",
        "Exported,2025-03-01,12:00:00",
        "2025-03-01,12:00:00",
        "qubit-bb84,first try",
        "#0,30",
    ],
)
def test_a_title_is_skipped(title, table):
    assert len(sheet(f"{title}\n{table}").records) == table.count("\n") - 1


@pytest.mark.parametrize(("rows", "message"), [(2, "line 1: is a row"), (40, "in line 41")])
def test_a_header_that_was_sorted_to_the_end(rows, message):
    with pytest.raises(InputError, match=message):
        Sheet("table.csv", ("protocol", "key_rate"), "custom;0,1\n" * rows + "protocol;key_rate\n")


def test_a_sorted_profile_loses_no_row(tmp_path):
    path = tmp_path / "pass.csv"
    path.write_text("-10,45\n" + PROFILE)
    with pytest.raises(InputError, match="line 1: is a row"):
        read_profile(path)
