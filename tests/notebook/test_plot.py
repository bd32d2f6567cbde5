"""`qkdrate.plot`: the command's picture, as a figure that leaves the process alone."""

import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

import qkdrate
from qkdrate import InputError
from tests.figures.drawing import labels, results
from tests.support import invoke, modules_after

TABLE = results(loss_db="0,10,20", rounds="1e9,1e12")


def png(figure):
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


def test_a_frame_and_a_figure_in_three_lines():
    found = list(qkdrate.key_rates(qkdrate.load_settings("qubit-bb84", loss_db="0:20:10")))
    frame = qkdrate.to_frame(found)
    figure = qkdrate.plot(found)

    assert isinstance(figure, Figure)
    [line] = figure.axes[0].lines
    assert line.get_xydata().tolist() == frame[["loss_db", "key_rate"]].to_numpy().tolist()
    assert figure._repr_png_()[0].startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ([], {}),
        (
            ["--size=3.4x2.6", "--ylim=1e-4:", "--xlim=0:15", "--style=ggplot", "--title=$a"],
            {"size": (3.4, 2.6), "ylim": (1e-4, None), "xlim": "0:15"}
            | {"style": "ggplot", "title": "$a"},
        ),
        (["--y=terms", "--legend=none"], {"y": "terms", "legend": False}),
    ],
)
def test_a_figure_that_is_saved_later_is_the_picture_of_the_command(tmp_path, options, keywords):
    qkdrate.write_table(TABLE, tmp_path / "t.csv")
    invoke("plot", tmp_path / "t.csv", "-o", tmp_path / "command.png", *options)
    figure = qkdrate.plot(iter(TABLE), output=tmp_path / "output.png", **keywords)
    expected = (tmp_path / "command.png").read_bytes()
    assert (tmp_path / "output.png").read_bytes() == expected
    with mpl.rc_context({"font.size": 20, "axes.grid": False, "savefig.dpi": 20}):
        assert png(qkdrate.plot(TABLE, **keywords)) == expected
    assert len(figure.axes) == (2 if "y" in keywords else 1)


def test_one_result_and_named_tables():
    assert qkdrate.plot(TABLE[0]).axes[0].lines[0].get_xydata().tolist() == [[0, 1 / 3]]
    tables = {"old": TABLE[:3], "new": iter(TABLE[:3])}
    assert labels(qkdrate.plot(tables).axes[0]) == ["table old", "table new"]


def test_threads_get_the_pictures_of_one_thread_and_leave_the_settings_alone():
    def picture(style):
        return png(qkdrate.plot(TABLE, style=style, size=(3, 2), legend="none"))

    styles = [None, "ggplot", "dark_background"]
    before = dict.copy(mpl.rcParams)
    expected = list(map(picture, styles))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(picture, styles)) == expected
    assert dict.copy(mpl.rcParams) == before


def test_no_backend_is_chosen():
    code = "import qkdrate as q\nq.plot(q.Result(q.Settings('qubit-bb84'), 'ok', 0.1))._repr_png_()"
    assert not {"matplotlib.pyplot", "pandas"} & set(modules_after(code))


def test_a_note_of_the_command_is_a_warning():
    with pytest.warns(UserWarning, match="Leaving out 1 failed point"):
        qkdrate.plot([*TABLE[1:], replace(TABLE[0], status="failed")])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"size": 3}, "^size: must be a width and a height"),
        ({"xlim": (5, 1)}, "^xlim: the first end"),
        ({"legend": "nowhere"}, "^legend: unknown place"),
        ({"output": "a.csv"}, "must end in .png"),
    ],
)
def test_a_bad_option_is_refused_before_any_result_is_taken(keywords, message):
    waiting = iter(TABLE)
    with pytest.raises(InputError, match=message):
        qkdrate.plot(waiting, **keywords)
    assert list(waiting) == TABLE


@pytest.mark.parametrize(
    ("given", "message"),
    [([], "only once"), ("t.csv", "read_table"), ([TABLE[0].settings], "key_rates")],
)
def test_other_things_than_results_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        qkdrate.plot(given)
