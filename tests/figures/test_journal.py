"""Figures of a given size and style, whatever the user's Matplotlib settings are."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from qkdrate import write_table
from qkdrate.figures.notation import in_notation
from tests.figures.drawing import axes_of, labels, results
from tests.support import ENVIRONMENT, invoke, refusal, start

COLUMN = (3.4, 2.6)


@pytest.fixture
def plot(in_empty_folder):
    write_table(results(loss_db="0:40:10", rounds="1e8,1e10"), "t.csv")
    return ["plot", "t.csv", "-o"]


def test_a_pdf_has_the_size_asked_for_and_truetype_fonts(plot):
    Path("s").write_text("pdf.fonttype: 3\nsavefig.bbox: tight\npdf.use14corefonts: True\n")
    invoke(*plot, "f.pdf", "--size", "3.4x2.6", "--style", "s")
    pdf = Path("f.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 244.8\d* 187.2\d* \]", pdf)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


@pytest.mark.parametrize("slope", [1, 0])
@pytest.mark.parametrize("rounds", ["1e8,1e10", "1e6:1e13:x10"])
def test_in_one_column_the_legend_is_inside_and_hides_no_curve(rounds, slope):
    table = [
        replace(row, key_rate=row.key_rate**slope * row.settings.rounds / 1e14)
        for row in results(loss_db="0:40:10", rounds=rounds)
    ]
    axes = axes_of({"t": table}, "loss_db", size=COLUMN)
    axes.figure.draw_without_rendering()
    legend, frame = axes.get_legend().get_window_extent(), axes.get_window_extent()
    assert frame.contains(*legend.min)
    assert frame.contains(*legend.max)
    for line in axes.lines:
        x, y = axes.transData.transform(line.get_xydata()).T
        across = np.linspace(x[0], x[-1], 500)
        assert not legend.count_contains(np.column_stack([across, np.interp(across, x, y)]))
    assert min(text.get_fontsize() for text in axes.get_legend().get_texts()) >= 7
    drawn = axes.get_tightbbox()
    assert axes.figure.bbox.contains(*drawn.min)
    assert axes.figure.bbox.contains(*drawn.max)


def test_a_legend_that_is_too_large_moves_or_is_refused(plot):
    write_table(results(loss_db="0,10,20", f_ec="1:1.09:0.01"), "ten.csv")
    write_table(results(loss_db="0,10,20", f_ec="1:1.4:0.01"), "forty.csv")
    options = ["-o", "f.png", "--size", "3.4x2.6", "--x", "loss_db", "--ylim", "1e-3:0.4"]
    assert "stands below" in invoke("plot", "ten.csv", *options).stderr
    assert "--legend none" in refusal("plot", "forty.csv", *options)
    assert invoke("plot", "forty.csv", *options, "--legend", "none").stderr == ""


def test_a_named_place_is_kept():
    tables = {"t": results(loss_db="0,10", rounds="1e8,1e10")}
    axes = axes_of(tables, legend="lower right")
    x, y = axes.transAxes.inverted().transform(axes.get_legend().get_window_extent()).mean(axis=0)
    assert 0 < y < 0.5 < x < 1
    assert axes_of(tables, legend="none").get_legend() is None


def test_limits_are_kept_and_an_open_end_follows_what_is_shown():
    tables = {"t": results(loss_db="0:60:10")}
    axes = axes_of(tables, xlim=(5, 25), ylim=(1e-4, 1))
    assert (*axes.get_xlim(), *axes.get_ylim()) == pytest.approx((5, 25, 1e-4, 1), rel=1e-12)
    bottom, top = axes_of(tables, xlim=(None, 20), ylim=(None, 2)).get_ylim()
    assert 1e-3 < bottom < 1 / 300
    assert top == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--size", "86x60"], "inches"),
        (["--size", "3,4x2,6"], "such as 3.4x2.6"),
        (["--xlim", "0,40"], "must be LOW:HIGH"),
        (["--xlim", "40:0"], "below the second"),
        (["--xlim", "nan:"], "not a finite number"),
        (["--xlim", "50:"], "values are from 0 to 40"),
        (["--ylim", "0:1"], "logarithmic"),
        (["--legend", "lower lft"], "did you mean lower left?"),
        (["--style", "absent.mplstyle"], "cannot be read"),
        (["--style", "t.csv"], "not a Matplotlib style"),
    ],
)
def test_bad_options_are_refused(plot, options, message):
    assert message in refusal(*plot, "f.png", *options)
    assert not Path("f.png").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_style_is_applied_and_its_faults_are_named(plot, encoding):
    lines = ["axes.prop_cycle: cycler(color=['123456'])", "text.usetex: True", "font.sise: 9"]
    Path("s").write_text("\r\n".join(lines), encoding=encoding)
    typo, latex = invoke(*plot, "f.svg", "--style", "s").stderr.splitlines()
    assert "font.sise" in typo
    assert "text.usetex is ignored" in latex
    assert "#123456" in Path("f.svg").read_text()


def test_the_users_matplotlib_settings_change_nothing(plot):
    invoke(*plot, "plain.svg")
    Path("matplotlibrc").write_text(
        "backend: QtAgg\ntext.usetex: True\nsavefig.dpi: 1e6\nfigure.autolayout: True\n"
        "font.size: 90\ntext.parse_math: False\nsvg.fonttype: none\n"
    )
    with start(*plot, "f.svg", env=ENVIRONMENT | {"MPLBACKEND": "inline-of-a-notebook"}) as run:
        assert run.communicate() == ("", "")
    assert Path("f.svg").read_text() == Path("plain.svg").read_text()


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("rounds", "1e10", "n = 10¹⁰"),
        ("rounds", "250000", "n = 2.5×10⁵"),
        ("attenuation_db_per_km", "0.16", "attenuation = 0.16 dB/km"),
        ("distance_km", "100", "distance = 100 km"),
        ("misalignment_rad", "-0.1", "misalignment = −0.1 rad"),
        ("intensities", "0.5 0.0002 0", "μ = (0.5, 2×10⁻⁴, 0)"),
        ("gamma", "auto", "γ: auto"),
        ("name", "pass 20260301", "pass 20260301"),
        ("table", "1e10", "table 1e10"),
    ],
)
def test_notation(name, value, expected):
    assert in_notation({name: value}) == [expected]


@pytest.mark.parametrize(
    ("name", "others"), [("x_basis_probability", {}), ("splitting_ratio", {"detection": "passive"})]
)
def test_a_key_that_also_takes_words_goes_on_the_x_axis(name, others):
    table = results("decoy-bb84", **{name: "auto,free,0.1,0.3,0.5"}, **others, rounds="1e8,1e9")
    for x in (name, None):
        axes = axes_of({"t": table}, x)
        assert list(axes.lines[0].get_xdata()) == [0.1, 0.3, 0.5]
        assert labels(axes) == ["n = 10⁸", "n = 10⁹"]


def test_the_y_label_stays_in_the_picture_above_a_tall_legend():
    table = results(loss_db="0,10,20", f_ec="1:1.15:0.01")
    axes = axes_of({"t": table}, "loss_db", size=COLUMN, legend="below")
    axes.figure.draw_without_rendering()
    assert axes.yaxis.label.get_window_extent().y1 <= axes.figure.bbox.y1


def test_on_a_dark_style_the_band_without_key_is_dark():
    table = results(loss_db="0,10,20")
    table[-1] = replace(table[-1], key_rate=0.0, status="no-key")
    axes = axes_of({"t": table}, "loss_db", style=Path("dark_background"))
    (band,) = axes.patches
    assert max(band.get_facecolor()[:3]) < 0.3
