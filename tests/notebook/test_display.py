"""How a `Result` is shown in a notebook, and printed."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest

from qkdrate import Result, Settings, load_settings, read_table
from tests.figures.drawing import results
from tests.support import ROOT


def html_text(result):
    return " ".join(ElementTree.fromstring(result._repr_html_()).itertext())


@pytest.fixture(params=[str, html_text])
def shown(request):
    return lambda result: " ".join(request.param(result).split())


def test_lower_bounds_are_not_rounded_up(shown):
    [result] = results(repetition_rate_hz=1e9, rounds=10**18)
    text = shown(replace(result, key_rate=0.0999999, key_length=10**17 - 1))
    assert "0.099999 bits per signal, 9.9999e7 bits per second" in text
    assert "99,999,999,999,999,999 bits" in text


def test_warnings_and_conditions_are_visible(shown):
    [result] = results("qubit-bb84", "misaligned", analysis="iid")
    text = shown(replace(result, message="only if you do this"))
    assert "Note: only if you do this" in text
    assert "Warning: misalignment_rad is a pure rotation" in text
    assert "collective attacks" in text


def test_users_text_stays_text(shown):
    name = 'a<img src="x"/>&amp;'
    result = Result(Settings("qubit-bb84", name=name), "failed", message="<script>\x1b[2J")
    assert f"{name}: failed" in shown(result)
    assert "<script> [2J" in shown(result)


def test_a_long_structure_is_cut_short(shown):
    profile = [(1, loss) for loss in range(500)]
    [point] = load_settings("sarg04", repetition_rate_hz=1e9, loss_profile=profile)
    assert len(shown(Result(point, "no-key"))) < 400


def test_the_rows_of_old_tables_can_be_shown(shown):
    rows = [
        row for path in ROOT.glob("tests/data/release-*/tables/*.csv") for row in read_table(path)
    ]
    assert rows
    assert all(f"{row.settings.label}: {row.status}" in shown(row) for row in rows)
