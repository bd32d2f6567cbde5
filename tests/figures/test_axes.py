"""What goes on the axes, on which scale, and under which label."""

from dataclasses import replace

import pytest

from qkdrate import InputWarning, write_table
from tests.figures.drawing import axes_of, labels, results
from tests.support import invoke, refusal

REACH = {1e7: 140.96, 1e8: 188.9, 1e9: 227.15}
PASS = ((100, 25.71), (342, 40.84))


def limits(swept="rounds", found="distance_km", values=REACH, **keys):
    """Rows like those of `reach`, in which one key follows another."""
    return [results(**{swept: x, found: y}, **keys)[0] for x, y in values.items()]


def passes(*profiles, **keys):
    keys = {"repetition_rate_hz": 1e8} | (keys or {"loss_db": "0,5,10"})
    return [row for profile in profiles for row in results(loss_profile=profile, **keys)]


def notes(tmp_path, table, *options):
    write_table(table, tmp_path / "t.csv")
    return invoke("plot", tmp_path / "t.csv", "-o", tmp_path / "f.svg", *options).stderr


def test_a_reach_is_one_curve_against_the_rounds():
    axes = axes_of({"t": limits()}, y="distance_km")
    [line] = axes.lines
    assert dict(line.get_xydata()) == REACH
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "linear")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Signals sent", "Distance (km)")
    assert len(axes_of({"t": limits()}, y="loss_db").lines) == 1


def test_the_fewest_rounds_are_on_a_logarithmic_axis():
    table = limits("loss_db", "rounds", {0: 31_234, 10: 587_123, 20: 17_912_345})
    axes = axes_of({"t": table}, y="rounds")
    assert (len(axes.lines), axes.get_yscale()) == (1, "log")


def test_other_settings_and_tables_still_make_curves():
    table = limits(qber=0.01) + limits(values={1e7: 99.5, 1e8: 120.5}, qber=0.02)
    assert labels(axes_of({"t": table}, y="distance_km")) == ["QBER = 0.01", "QBER = 0.02"]
    tables = {"any": limits(), "much": limits(values={1e7: 9.5, 1e8: 20.5})}
    assert labels(axes_of(tables, y="distance_km")) == ["table any", "table much"]


def test_a_swept_setting_on_the_y_axis_makes_no_zigzag():
    axes = axes_of({"t": results(rounds="1e7,1e8", distance_km="10,20")}, y="distance_km")
    assert [list(line.get_ydata()) for line in axes.lines] == [[10, 10], [20, 20]]


def test_a_setting_of_zero_is_drawn_but_a_row_without_key_is_marked():
    table = limits(values={1e6: 30, 1e7: 0, 1e8: 50})
    table[0] = replace(table[0], status="no-key", key_rate=0.0)
    axes = axes_of({"t": table}, y="distance_km")
    assert list(axes.lines[0].get_ydata()[1:]) == [0, 50]
    [marks] = axes.collections
    assert list(marks.get_offsets()[:, 0]) == [1e6]
    height = marks.get_offset_transform().transform(marks.get_offsets())[0, 1]
    assert height < axes.transData.transform((1e7, 0))[1]


@pytest.mark.parametrize(
    ("x", "y", "values"),
    [
        ("rounds", "distance_km", REACH),
        ("rounds", "qber", {1e6: 0.09428, 1e7: 0.09691}),
        ("loss_db", "rounds", {0: 31_234, 10: 587_123, 20: 17_912_345}),
        ("dark_count_probability", "loss_db", {1.2345e-7: 50, 1.2345e-6: 40}),
    ],
)
def test_single_dots_get_a_note_whose_advice_works(tmp_path, x, y, values):
    [line] = notes(tmp_path, limits(x, y, values)).splitlines()
    assert line.endswith(f"use --x {x} --y {y}")
    advised = invoke("plot", tmp_path / "t.csv", "-o", tmp_path / "f.svg", *line.split()[-4:])
    assert advised.stderr == ""


@pytest.mark.parametrize(
    "keys", [{}, {"analysis": "geat,renyi"}, {"rounds": "1e7,1e8", "qber": "0.01,0.02"}]
)
def test_dots_that_no_axes_would_join_get_no_note(tmp_path, keys):
    assert notes(tmp_path, results(**keys), "--x", "loss_db") == ""


def test_an_impossible_y_is_refused(tmp_path):
    write_table(limits(), tmp_path / "t.csv")
    command = ["plot", tmp_path / "t.csv", "-o", tmp_path / "f.svg"]
    assert "did you mean distance_km?" in refusal(*command, "--y", "distance")
    assert "both rounds" in refusal(*command, "--x", "rounds", "--y", "Rounds")
    assert "has both rounds and duration_s" in refusal(*command, "--x=rounds", "--y=duration_s")


def test_a_logarithmic_sweep_from_zero_is_spread_evenly():
    axes = axes_of({"t": results(leak_probability="0,1e-6:1e-2:x10")})
    axes.figure.draw_without_rendering()
    pixels = axes.transData.transform(axes.lines[0].get_xydata())[:, 0]
    assert min(pixels[1:] - pixels[:-1]) > axes.get_window_extent().width / 8


def test_very_many_decades_get_few_ticks_and_no_negative_one():
    axes = axes_of({"t": results(leak_probability="0,1e-300,1e-30,1e-9,1e-3")})
    ticks = [tick for tick in axes.get_xticks() if tick >= axes.get_xlim()[0]]
    assert min(ticks) == 0
    assert len(ticks) <= 10


@pytest.mark.parametrize(
    "keys", [{"qber": "0:0.1:0.0005"}, {"qber": "0,0.01,0.02"}, {"loss_db": "0,0.1,1,10"}]
)
def test_even_steps_and_losses_stay_linear(keys):
    assert axes_of({"t": results(**keys)}).get_xscale() == "linear"


def test_profiles_are_labelled_by_duration_and_loss():
    with_outage = ((60, 30), (500, 1000))
    assert labels(axes_of({"t": passes(PASS, with_outage)})) == [
        "loss profile: 442 s at 25.7 to 40.8 dB",
        "loss profile: 60 s at 30 dB",
    ]


def test_profiles_that_read_the_same_stay_apart():
    assert labels(axes_of({"t": passes(((1, 20), (9, 30)), ((9, 20), (1, 30)))})) == [
        "loss profile: 10 s at 20 to 30 dB #1",
        "loss profile: 10 s at 20 to 30 dB #2",
    ]


def test_the_axis_says_that_the_loss_adds_to_a_profile():
    assert axes_of({"t": passes(PASS)}).get_xlabel() == "Loss added to the profile (dB)"
    with pytest.warns(InputWarning, match="is added to that of loss_profile"):
        fibre = passes(PASS, distance_km="0,5,10")
    assert axes_of({"t": fibre}).get_xlabel() == "Fibre added to the profile (km)"
    mixed = passes(PASS) + results(loss_db="0,5")
    assert axes_of({"t": mixed}).get_xlabel() == "Channel loss, on top of any profile (dB)"


def test_a_long_label_is_no_higher_than_the_axes():
    axes = axes_of({"t": results()}, y="dark_count_probability")
    axes.figure.draw_without_rendering()
    assert axes.yaxis.label.get_window_extent().height < 0.85 * axes.get_window_extent().height
