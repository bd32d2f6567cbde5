"""Curves, labels and picture files."""

import math
from dataclasses import replace

import pytest

from qkdrate import InputError, write_table
from qkdrate.figures.columns import x_column
from tests.figures.drawing import axes_of, labels, results
from tests.support import invoke, refusal


def test_one_labelled_curve_for_each_setting_that_varies():
    table = results(loss_db="20,0,10", rounds="1e9,1e12", analysis="geat,renyi,asymptotic")
    axes = axes_of({"t": table})
    assert labels(axes) == [
        "n = 10⁹, geat",
        "n = 10⁹, renyi",
        "n = 10¹², geat",
        "n = 10¹², renyi",
        "asymptotic",
    ]
    assert len({(line.get_color(), line.get_linestyle()) for line in axes.lines}) == 5
    assert list(axes.lines[0].get_xdata()) == [0, 10, 20]
    assert list(axes.lines[0].get_ydata()) == pytest.approx([1 / 3, 1 / 30, 1 / 300])
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "log")
    assert axes.get_xlabel() == "Channel loss (dB)"
    assert axes.get_ylabel() == "Key rate (bits per signal)"


def test_optimised_values_do_not_split_a_curve():
    table = results("decoy-bb84", distance_km="0,50", optimize_intensities="true,false")
    table[0] = replace(table[0], gamma=0.3, intensities=(0.4, 0.2, 0.1))
    axes = axes_of({"t": table})
    assert labels(axes) == ["optimize intensities: true", "optimize intensities: false"]
    assert axes.get_xlabel() == "Distance (km)"


def test_against_rounds_the_axis_is_logarithmic_and_the_limit_is_level():
    axes = axes_of({"t": results(rounds="1e6,1e9,1e12", analysis="geat,asymptotic")}, "rounds")
    assert axes.get_xscale() == "log"
    assert [list(line.get_xdata()) for line in axes.lines] == [[1e6, 1e9, 1e12], [1e6, 1e12]]


def test_tables_of_the_same_points_are_named_and_no_key_leaves_a_gap():
    old = results(loss_db="0,10")
    axes = axes_of({"old": old, "new": [replace(row, key_rate=0.0) for row in old]})
    assert labels(axes) == ["table old", "table new (no key)"]
    assert all(map(math.isnan, axes.lines[1].get_ydata()))


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="no row has any key"):
        axes_of({"t": [replace(row, key_rate=0.0) for row in results()]})
    with pytest.raises(InputError, match=r"101 curves.* depolarization on the axis"):
        axes_of({"t": results(depolarization="0:0.1:0.001")}, "loss_db")
    with pytest.raises(InputError, match="has both distance_km and key_rate"):
        axes_of({"t": results()}, "distance-km")


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("PDF", b"%PDF")])
def test_picture_formats(tmp_path, suffix, mark):
    write_table(results(loss_db="0,10"), tmp_path / "t.csv")
    figure = tmp_path / f"figure.{suffix}"
    invoke("plot", tmp_path / "t.csv", "-o", figure, "--title", r"$\not maths$")
    assert mark in figure.read_bytes()[:300]


def test_a_table_cannot_be_mistaken_for_the_figure(tmp_path):
    assert "must end in .png" in refusal("plot", tmp_path / "a.csv", "-o", tmp_path / "b.csv")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"rounds": "1e6:1e9:x10"}, "rounds"),
        ({"rounds": "1e6:1e9:x10", "distance_km": "10,50"}, "rounds"),
        ({"rounds": "1e6:1e9:x10", "distance_km": "10,50,90"}, "distance_km"),
        ({"rounds": "1e6,1e9", "loss_db": "0,5"}, "loss_db"),
        ({"attenuation_db_per_km": "0.16,0.2", "distance_km": 50}, "attenuation_db_per_km"),
        ({"analysis": "geat,asymptotic"}, "loss_db"),
    ],
)
def test_the_x_axis_is_the_key_that_varies(keys, expected):
    table = [replace(row, gamma=1 / (2 + index)) for index, row in enumerate(results(**keys))]
    assert x_column({"t": table}, None) == expected


def test_points_without_key_are_marked_below_the_curves():
    table = results(distance_km="0:200:40")
    table[-2:] = [replace(row, key_rate=0.0) for row in table[-2:]]
    axes = axes_of({"t": table})
    [marks] = axes.collections
    assert list(marks.get_offsets()[:, 0]) == [160, 200]
    assert axes.get_xlim()[1] > 200
    height = marks.get_offset_transform().transform(marks.get_offsets())[0, 1]
    assert height < axes.transData.transform((120, table[-3].key_rate))[1]
    assert [text.get_text() for text in axes.texts] == ["no key"]


def test_a_script_that_the_font_lacks_gets_one_note(tmp_path):
    write_table(results(loss_db="0,10"), tmp_path / "t.csv")
    command = ["plot", tmp_path / "t.csv", "-o", tmp_path / "f.png", "--title"]
    [line] = invoke(*command, "量子鍵 कुंजी 量子").stderr.splitlines()
    assert line.startswith("The font lacks the characters 量子鍵")
    assert invoke(*command, "Ключ γ").stderr == ""
