"""`qkdrate.to_frame` holds what a table does."""

import sys
from dataclasses import replace

import pandas as pd
import pytest

import qkdrate
from tests.figures.drawing import results


def test_the_frame_is_the_table_as_pandas_reads_it(tmp_path):
    table = results("decoy-bb84", "fibre-apd", distance_km="0,12.5", analysis="geat,asymptotic")
    qkdrate.write_table(table, tmp_path / "t.csv")
    stored = pd.read_csv(tmp_path / "t.csv")
    frame = qkdrate.to_frame(iter(table))
    assert list(frame) == list(stored)
    numeric = list(stored.dropna(axis=1, how="all").select_dtypes("number"))
    numeric.remove("key_photon_numbers")  # a vector, if of one entry
    assert set(numeric) <= set(frame.select_dtypes("number"))
    pd.testing.assert_frame_equal(
        frame[numeric].astype(float), stored[numeric].astype(float), rtol=1e-12, atol=0
    )
    assert list(frame.bits_per_second) == [row.bits_per_second for row in table]
    assert frame.intensities[0] == table[0].settings.intensities
    assert frame.optimize_intensities.dtype == bool


def test_lengths_stay_exact_beside_a_row_without_one():
    finite, limit = results(rounds=10**18 - 1, analysis="geat,asymptotic")
    frame = qkdrate.to_frame([replace(finite, key_length=10**17 + 1), limit])
    assert (int(frame.key_length[0]), int(frame.rounds[0])) == (10**17 + 1, 10**18 - 1)
    assert frame.key_length[1] is pd.NA


def test_one_result_or_none_and_a_name_of_digits():
    [result] = results(name="007")
    assert list(qkdrate.to_frame(result).name) == ["007"]
    assert qkdrate.to_frame([]).shape == (0, 69)
    assert result.bits_per_second is None


def test_without_pandas_one_message_comes_before_any_result_is_taken(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    waiting = iter(results())
    with pytest.raises(qkdrate.InputError, match=r"needs pandas.*pip install"):
        qkdrate.to_frame(waiting)
    assert list(waiting)
