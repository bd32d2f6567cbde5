"""The legend is complete, and leaves room for the curves."""

from tests.figures.drawing import axes_of, labels, results


def share_of_picture(axes):
    """The area of the axes, over that of all that is drawn."""
    axes.figure.draw_without_rendering()
    inner, outer = axes.get_window_extent(), axes.get_tightbbox()
    return inner.width * inner.height / (outer.width * outer.height)


def test_long_labels_wrap_between_settings():
    channels = ("fibre-snspd", "fibre-apd")
    axes = axes_of({name: results("lim-2014", name, distance_km="0,20,40") for name in channels})
    assert share_of_picture(axes) > 0.5
    lines = labels(axes)[0].splitlines()
    assert len(lines) > 1
    assert all(line.endswith(",") for line in lines[:-1])
    assert " ".join(lines) == (
        "detector efficiency = 0.6, repetition rate = 10⁹ Hz, dark count rate = 100 Hz, "
        "gate: auto, afterpulse probability = 0, dead time = 5×10⁻⁸ s"
    )


def test_many_labels_stand_in_columns():
    axes = axes_of({"t": results(loss_db="0,5,10", qber="0.001:0.04:0.001")})
    assert labels(axes) == [f"QBER = {n / 1000}" for n in range(1, 41)]
    assert share_of_picture(axes) > 0.4


def test_a_few_short_labels_stand_beside_the_axes():
    axes = axes_of({"t": results(loss_db="0,5,10", rounds="1e9,1e12")})
    axes.figure.draw_without_rendering()
    assert axes.get_legend().get_window_extent().x0 > axes.get_window_extent().x1


def test_names_stay_text():
    names = ["plain", r"a $\not maths$"]
    axes = axes_of({name: results(loss_db="0,10", name=name) for name in names})
    axes.figure.draw_without_rendering()
    assert labels(axes) == names
