"""The terms of the key length, stacked."""

from dataclasses import replace

import pytest

from qkdrate import InputError, plot, read_table
from tests.figures.drawing import results
from tests.support import invoke, rows_of


def bars(axes):
    return {container.get_label(): list(container) for container in axes.containers}


def test_the_parts_of_real_rows_fill_the_entropy_over_decades(tmp_path):
    table = tmp_path / "t.csv"
    invoke("run", "qubit-bb84", "depolarizing", "--loss-db=0,30,90", "-o", table, "--jobs=1")
    invoke("plot", table, "--y", "terms", "--size", "3.4x2.6", "-o", tmp_path / "f.pdf")
    [axes] = plot(read_table(table), y="terms").axes
    parts = bars(axes)
    for index, row in enumerate(rows_of(table)[:2]):
        for name, column in [("key", "key_rate"), ("variance", "variance_term")]:
            share = 100 * float(row[column]) / float(row["entropy_term"])
            assert parts[name][index].get_height() == pytest.approx(share)
        top = parts["verification"][index].get_bbox()
        assert top.y1 == pytest.approx(100, abs=1e-3)
        assert top.x0 < float(row["loss_db"]) < top.x1
    assert [bar.get_height() for bar in parts["no key"]] == [0, 0, 100]


def test_each_curve_has_a_panel_and_all_fits_a_column():
    table = results(loss_db="0,10,20", rounds="1e9,1e12", analysis="geat,renyi")
    figure = plot(table, y="terms", size=(3.4, 2.6))
    assert [axes.get_title() for axes in figure.axes][:2] == ["n = 10⁹, geat", "n = 10⁹, renyi"]
    [legend] = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["key", "error correction"]
    assert all(figure.bbox.contains(*corner) for corner in legend.get_window_extent().corners())


def test_bars_are_equally_wide_on_a_logarithmic_axis():
    [axes] = plot(results(rounds="1e6:1e9:x10"), y="terms").axes
    ratios = [bar.get_bbox().x1 / bar.get_bbox().x0 for bar in bars(axes)["key"]]
    assert ratios == pytest.approx([10] * 4)


def test_a_lone_point_beside_a_sweep_stands_at_its_place():
    table = results(loss_db="0,10,20") + results(loss_db=10, analysis="renyi")
    [bar] = bars(plot(table, y="terms").axes[1])["key"]
    assert tuple(bar.get_bbox().intervalx) == (5, 15)


def test_single_points_are_compared_side_by_side_with_rates_that_are_not_rounded_up():
    table = [replace(row, key_rate=0.3339) for row in results(analysis="geat,renyi")]
    [axes] = plot(table, y="terms").axes
    assert [text.get_text() for text in axes.get_yticklabels()] == ["geat", "renyi"]
    assert [text.get_text() for text in axes.child_axes[0].get_yticklabels()] == ["0.333"] * 2


def test_what_cannot_be_stacked_is_refused():
    with pytest.raises(InputError, match="no row has any key"):
        plot([replace(row, status="no-key") for row in results()], y="terms")
    with pytest.raises(InputError, match="entropy_term"):
        plot([replace(row, terms=None) for row in results()], y="terms")
    with pytest.raises(InputError, match=r"31 stacks of terms.* depolarization on the axis"):
        plot(results(depolarization="0:0.03:0.001"), "loss_db", "terms")
    with pytest.raises(InputError, match="too small for its stacks"):
        plot(results(loss_db="0,5,9", qber="0:0.08:0.01"), y="terms", size=(2, 2))
